"""The table `runtimes`, shared out over the sections."""

from collections.abc import Sequence

from ..errors import Fault, InputError, refuse
from ..records.traction import Runtime
from ..routes.network import Network

#: A section's index, and whether a train runs from its `from` to its `to`.
Way = tuple[int, bool]


def given_runs_s(rows: Sequence[Runtime], network: Network) -> dict[str | None, dict[Way, float]]:
    """The times of each class. A row over several sections is shared by their lengths."""
    found: dict[str | None, dict[Way, float]] = {}
    row_of, problems = dict[tuple[str, Way], int](), []
    for number, row in enumerate(rows, 1):
        try:
            ways, own = network.ways(row.from_, row.to), found.setdefault(row.class_, {})
            shares = network.lengths_km(index for index, _ in ways) if ways[1:] else [1.0]
            for (index, forward), share in zip(ways, shares, strict=True):
                if (first := row_of.setdefault((row.class_, (index, forward)), number)) != number:
                    raise InputError(
                        f"class {row.class_!r} has a time for this direction of "
                        f"{network.sections[index].label} already, in row {first}"
                    )
                own[index, forward] = row.run_s * share / sum(shares)
                own.setdefault((index, not forward), own[index, forward])
        except InputError as error:
            problems.append(Fault(str(error), "runtimes", number))
    refuse(problems)
    return found
