"""Faults and likely slips in the tables and columns from which running times are worked out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Fault, suggestion
from ..traction.stalls import no_restart

if TYPE_CHECKING:
    from ..scenario import Scenario

#: A line with gradients, but none steeper than this, more likely has them in per cent.
_FLATTEST = 3.0


def traction_problems(scenario: "Scenario", before: "Scenario | None") -> Iterator[Fault]:
    """Rows that nothing would use. A copy with fewer trains may keep those that it had `before`."""
    if not (scenario.effort or scenario.runtimes):
        return
    known = {row.id for row in scenario.classes}
    known |= {row.class_ for row in scenario.trains if row.class_}
    for table in ("effort", "runtimes"):
        seen = known | {row.class_ for row in getattr(before, table, ())}
        for number, row in enumerate(getattr(scenario, table), 1):
            if row.class_ not in seen:
                seen.add(row.class_)
                hint = suggestion(row.class_, known) or "; no train and no row of classes has it"
                yield Fault(f"unknown class {row.class_!r}{hint}", table, number, "class")
    if scenario.runtimes and scenario.motion.model == "cellular":
        yield Fault("cellular motion works out running times itself; remove the table", "runtimes")


def traction_slips(scenario: "Scenario") -> Iterator[Fault]:
    """What can be run, but is hardly meant."""
    gradients = [abs(row.gradient) for row in scenario.profile]
    if (steepest := max(gradients, default=0.0)) <= _FLATTEST and any(g % 1 for g in gradients):
        message = (
            f"the steepest gradient is only {steepest:g} per mille; if the gradients are in per "
            "cent, multiply them by 10"
        )
        yield Fault(message, "profile", gradients.index(steepest) + 1, "gradient")
    rows = {row.id: number for number, row in enumerate(scenario.typed("trains"), 1)}
    told = set()
    for train in (train for train in scenario.trains if train.mass_t):
        visits, timer = scenario.itineraries[train.id], scenario.run_timer
        drive = timer.drive(train, visits)
        stalls = timer.figures(drive, visits).stalls
        slips = [no_restart(stall, at, visits, scenario.network) for at, stall in stalls]
        if train.resistance_kn is None:
            slips.append("it has no resistance_kn, so nothing but gradients holds it back")
        effort = drive.traction.effort if drive.traction else ()
        if effort[1:] and effort[-1][0] < drive.top_kmh and effort[-1][1] and not train.power_kw:
            slips.append(
                f"its table of effort ends at {effort[-1][0]:g} km/h, so the last effort is taken "
                f"to hold up to its speed of {drive.top_kmh:g} km/h"
            )
        for slip in slips:
            if (train.class_, slip) not in told:
                told.add((train.class_, slip))
                number = rows.get(train.id) or rows[train.service]
                yield Fault(f"train {train.id!r}: {slip}", "trains", number)
