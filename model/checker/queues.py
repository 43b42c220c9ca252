"""More trains on one track of a section than it has room for."""

from collections.abc import Iterator, Sequence

from ...scenario import Section
from ...scenario.notation.clock import format_clock
from .conflict import Conflict
from .journeys import Passage

_SLACK_M = 1e-4


def crowded(section: Section, runs: Sequence[Passage], slack_s: float) -> Iterator[Conflict]:
    """Trains that enter a line without room for them, if all these runs use it."""
    inside: list[Passage] = []
    for run in runs if section.following == "headway" else ():
        inside = [other for other in inside if other.exit_s - slack_s > run.entry_s]
        if conflict := crowded_out(section, run, inside, slack_s):
            yield conflict
        inside.append(run)


def crowded_out(
    section: Section, run: Passage, earlier: Sequence[Passage], slack_s: float
) -> Conflict | None:
    """The conflict, if the train would not fit behind the earlier ones once they had closed up."""
    ahead = [
        other
        for other in earlier
        if other.forward == run.forward and other.exit_s - slack_s > run.entry_s
    ]
    if not ahead or section.following == "block":
        return None
    left_m = (section.length_km or sum(section.parts_km) or float("inf")) * 1000
    left_m -= sum(max(other.length_m, section.spacing_m) for other in ahead)
    if section.max_trains and len(ahead) >= section.max_trains:
        why = f"it holds {section.max_trains} at most"
    elif left_m < _SLACK_M or (section.reserve == "arrival" and left_m + _SLACK_M < run.length_m):
        why = f"they leave it {max(left_m, 0):.0f} m"
        why += f", and it is {run.length_m:g} m long" * (left_m >= _SLACK_M)
    else:
        return None
    names = [other.train for other in ahead]
    message = (
        f"{run.train} enters {section.label} at {format_clock(run.entry_s)} behind "
        f"{', '.join(names)}, but {why}"
    )
    end_s = min(other.exit_s for other in ahead)
    ends = section.from_, section.to
    return Conflict("queue-length", (*names, run.train), ends, run.entry_s, end_s, message)
