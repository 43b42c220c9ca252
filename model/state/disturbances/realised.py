"""The part of a layout that fixes one day: its draws and its failures."""

from collections.abc import Mapping

import numpy as np

from ....agents.rules.state import records
from ....scenario import Scenario
from ..tables import Table, dtype_of, table


def realised_tables(
    scenario: Scenario, tables: Mapping[str, Table], call_number: Mapping[tuple[str, str], int]
) -> dict[str, Table]:
    """`samples` and `failures`. The trains, calls and sections learn of their own."""
    trains, calls, sections = tables["trains"], tables["calls"], tables["sections"]
    samples = tables["samples"]["value"].tolist()
    for row in scenario.draws:
        at = call_number[row.train, row.station]
        trains["entry_shift_s"][calls["train"][at]] += row.entry_shift_s
        calls["extra_dwell_s"][at] = row.extra_dwell_s
        calls["extra_run_s"][at - 1] += row.extra_run_s
        if row.speed_factors:
            calls["first_factor"][at - 1] = len(samples)
            samples += row.speed_factors
    failures = sorted(
        (scenario.network.section_between(row.from_, row.to) or 0, row.start, row.end, row.part - 1)
        for row in scenario.failures
    )
    sections["listed_failures"] = np.bincount([row[0] for row in failures], minlength=len(sections))
    sections["first_failure"] = sections["listed_failures"].cumsum() - sections["listed_failures"]
    return {
        "samples": table(records.Amount, len(samples), value=samples),
        "failures": np.array([row[1:] for row in failures], dtype_of(records.ListedFailure)),
    }
