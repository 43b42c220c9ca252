"""Pairs of trains on one line of a section."""

from collections.abc import Iterable, Iterator, Sequence

from ...scenario import Section
from ...scenario.notation.clock import format_clock
from .conflict import Conflict, Kind, duration
from .journeys import Passage
from .leeway import Leeway

Pair = tuple[Passage, Passage]


def section_conflicts(
    section: Section, tracks: int, runs: Sequence[Passage], leeway: Leeway
) -> Iterator[Conflict]:
    """Trains that meet, or follow too closely, on a line of one track or two."""
    margin_s = section.clearance_s - leeway.slack_s
    if tracks == 1:
        for pair in close_pairs(runs, margin_s, opposing=True):
            yield _shared_track("head-on", section, pair, leeway.slack_s)
    if section.following == "block":
        for pair in close_pairs(runs, margin_s, opposing=False):
            yield _shared_track("block", section, pair, leeway.slack_s)
    else:
        for pair in _leaders_and_followers(runs):
            if conflict := _following_conflict(section, pair, leeway):
                yield conflict


def close_pairs(runs: Iterable[Passage], margin_s: float, *, opposing: bool) -> Iterator[Pair]:
    """Opposing, or else following, runs of which neither ends `margin_s` before the other."""
    recent: dict[bool, list[Passage]] = {True: [], False: []}
    for run in runs:
        side = run.forward != opposing
        recent[side] = [other for other in recent[side] if other.exit_s + margin_s > run.entry_s]
        for other in recent[side]:
            if run.exit_s + margin_s > other.entry_s:
                yield other, run
        recent[run.forward].append(run)


def pair_conflict(
    kind: Kind, section: Section, pair: Pair, times: tuple[float, float], message: str
) -> Conflict:
    """A conflict between two trains on a section, lasting from one of `times` to the other."""
    trains, ends = (pair[0].train, pair[1].train), (section.from_, section.to)
    return Conflict(kind, trains, ends, min(times), max(times), message)


def _shared_track(kind: Kind, section: Section, pair: Pair, slack_s: float) -> Conflict:
    first, second = pair
    if first.exit_s - slack_s > second.entry_s and second.exit_s - slack_s > first.entry_s:
        message = (
            f"{first.train} and {second.train} are both on {section.label} at "
            f"{format_clock(second.entry_s)}, "
            + ("in opposite directions" if kind == "head-on" else "which holds one at a time")
        )
        times = second.entry_s, min(first.exit_s, second.exit_s)
        return pair_conflict(kind, section, pair, times, message)
    message = (
        f"{second.train} enters {section.label} {duration(second.entry_s - first.exit_s)} after "
        f"{first.train} leaves it, but the clearance is {duration(section.clearance_s)}"
    )
    return pair_conflict("clearance", section, pair, (first.exit_s, second.entry_s), message)


def _leaders_and_followers(runs: Sequence[Passage]) -> Iterator[Pair]:
    """Each run behind the last to enter before it and, if that is another, the last to leave."""
    for forward in (True, False):
        leaders: list[Passage] = []
        for follower in (run for run in runs if run.forward == forward):
            yield from ((leader, follower) for leader in leaders)
            leaders = [run for run in leaders[:1] if run.exit_s > follower.exit_s] + [follower]


def _following_conflict(section: Section, pair: Pair, leeway: Leeway) -> Conflict | None:
    leader, follower = pair
    entries, exits = (leader.entry_s, follower.entry_s), (leader.exit_s, follower.exit_s)
    if min(entries[1] - entries[0], exits[0] - exits[1]) > leeway.slack_s:
        message = f"{follower.train} overtakes {leader.train} on {section.label}"
        return pair_conflict("overtaking", section, pair, (entries[1], exits[1]), message)
    # The leader must have covered the spacing when the follower enters, and the follower
    # must still have it to cover when the leader leaves, even at their top speeds.
    share = min(1.0, section.spacing_m / 1000 / section.length_km) if section.length_km else 0.0
    for verb, times, mover in (("enters", entries, leader), ("leaves", exits, follower)):
        gap_s = abs(times[1] - times[0])
        kind: Kind
        if gap_s < section.headway_s - leeway.slack_s:
            kind, rule = "headway", f"the headway is {duration(section.headway_s)}"
        elif gap_s < leeway.fastest_s(share * mover.planned_s) - leeway.slack_s:
            kind, rule = "spacing", f"they must stay {section.spacing_m:g} m apart"
        else:
            continue
        message = (
            f"{follower.train} {verb} {section.label} {duration(gap_s)} from {leader.train}, "
            f"but {rule}"
        )
        return pair_conflict(kind, section, pair, times, message)
    return None
