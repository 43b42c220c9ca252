"""Where the trains of a state find room: which line each runs on, and which track it holds."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import accumulate

from ...agents.rules.state import codes
from ...agents.rules.state.codes import NOBODY, TRACK_TYPES
from ...agents.rules.state.rail import Rail
from ...agents.rules.state.records import SectionState
from ...agents.rules.track.admission import exit_gap
from ...agents.rules.track.possessions import possession_end
from ...agents.rules.track.tracks import FREE, best_track
from ...model.state.layout import Layout
from ...scenario import Maintenance, ScenarioError
from ...scenario.errors import Fault
from .positions import Position

_SHORTAGES = {
    codes.PLAIN_LOOP: "tracks",
    codes.PLATFORM_LOOP: "tracks with a platform",
    codes.MAIN: "tracks that are long enough",
}


def names(positions: Sequence[Position]) -> str:
    """The trains' ids for a message, marking those whose place the state does not give."""
    *others, last = (p.id + " (placed as planned)" * p.is_assumed for p in positions)
    return f"{', '.join(others)} and {last}" if others else last


def suitable_tracks(rail: Rail, station: int) -> list[int]:
    """By type of track: how many at a station are of that type or better, on either side."""
    counts = [0] * TRACK_TYPES
    for row, tracks in enumerate(rail.tracks[: rail.settings.pools * TRACK_TYPES]):
        if tracks.place == station:
            counts[row % TRACK_TYPES] += tracks.free
    return list(accumulate(counts))


class Accommodation:
    """The trains of a state on their lines and tracks. Raises if they cannot all be there."""

    def __init__(
        self, layout: Layout, positions: Sequence[Position], blockages: Sequence[Maintenance]
    ) -> None:
        self._layout, self._rail, self._blockages = layout, layout.start.rail(), blockages
        #: The running trains, leaders first, each with its line and any later arrival.
        self.running: list[Position] = []
        #: By call: the row of `Rail.tracks` that it holds.
        self.tracks: dict[int, int] = {}
        inside = defaultdict(list)
        for position in positions:
            if position.status == "running":
                inside[self._rail.calls[position.call - 1].section].append(position)
        faults = [fault for item in inside.items() for fault in self._give_lines(*item)]
        faults += self._give_tracks(positions)
        if faults:
            raise ScenarioError(Fault(f"the state is impossible: {fault}") for fault in faults)
        self._reserve_for_the_wrong_line()

    def _direction(self, position: Position) -> int:
        return self._rail.calls[position.call - 1].way & 1

    def _give_lines(self, number: int, inside: list[Position]) -> Iterator[str]:
        section, lines = self._rail.sections[number], [number]
        while (line := self._rail.lines[lines[-1]].next_line) != NOBODY:
            lines.append(line)
        entries_known = all(p.report.left is not None or p.is_assumed for p in inside)
        inside.sort(key=lambda p: (p.left_s if entries_known else 0.0, p.arrival_s))
        # Where it can, each train gets a line on which no slower one holds it up.
        for may_queue in (False, True):
            on_line: dict[int, list[Position]] = {line: [] for line in lines}
            faults = []
            for position in inside:
                objections = [
                    self._objection(section, line, on_line[line], position, may_queue)
                    for line in lines
                ]
                if all(objections):
                    faults.append(objections[0] if len(lines) == 1 else self._full(number, inside))
                else:
                    on_line[lines[objections.index("")]].append(position)
            if not faults:
                break
        yield from dict.fromkeys(faults)
        for place, line in enumerate(lines):
            self._put_off_arrivals(section, place, [replace(p, line=line) for p in on_line[line]])

    def _objection(
        self,
        section: SectionState,
        line: int,
        there: Sequence[Position],
        position: Position,
        may_queue: bool,
    ) -> str:
        """Why a train cannot be on a line with these others, or nothing."""
        label = self._layout.scenario.network.sections[section.number].label
        ahead = [p for p in there if self._direction(p) == self._direction(position)]
        if len(ahead) < len(there) and not self._rail.lines[line].double:
            trains = names(sorted([*there, position], key=self._direction))
            return f"{trains} run in opposite directions on {label}, which is single track"
        if ahead and section.block:
            trains = names([*ahead, position])
            return f"{trains} follow each other on {label}, which holds one at a time"
        is_sooner = bool(ahead) and position.arrival_s < ahead[-1].arrival_s
        if is_sooner and (position.report.expected is not None or not may_queue):
            return f"{position.id} would overtake {names(ahead[-1:])} on {label}"
        return ""

    def _full(self, section: int, inside: Sequence[Position]) -> str:
        row = self._layout.scenario.network.sections[section]
        return f"{names(inside)} cannot all be on the {row.tracks} tracks of {row.label}"

    def _put_off_arrivals(self, section: SectionState, place: int, there: list[Position]) -> None:
        """Arrivals that were not reported wait for blockages and for the trains ahead."""
        network = self._layout.scenario.network
        row = network.sections[section.number]
        stoppages = sorted(
            (closure.start, closure.end)
            for closure in self._blockages
            if section.number in network.sections_along(closure.from_, closure.to)
            and row.closed_on_lines(closure.tracks_closed or row.tracks)[place] == row.lines[place]
        )
        leaders_s = [-codes.NEVER] * 2
        for position in there:
            arrival_s, direction = position.arrival_s, self._direction(position)
            if position.report.expected is None:
                gap_s = exit_gap(section, self._rail.calls[position.call - 1].run_s)
                arrival_s = max(
                    _after_stoppages(arrival_s, stoppages), leaders_s[direction] + gap_s
                )
            leaders_s[direction] = arrival_s
            self.running.append(replace(position, arrival_s=arrival_s))

    def _holds(self, positions: Sequence[Position]) -> list[list[tuple[Position, int]]]:
        """The trains and calls of each track that is held. A turn-round has several."""
        rail, holds, turns = self._rail, [], defaultdict(list)
        for position in positions:
            for at in (position.train.first_call, position.train.last_call):
                if rail.calls[at].turn != NOBODY:
                    turns[rail.calls[at].turn].append((position, at))
            if rail.calls[position.call].turn == NOBODY and self._holds_track(
                position, position.call
            ):
                holds.append([(position, position.call)])
        for members in turns.values():
            has_begun = any(p.is_past(at) or self._holds_track(p, at) for p, at in members)
            if has_begun and not all(p.is_past(at) for p, at in members):
                holds.append(sorted(members, key=lambda member: member[0].is_past(member[1])))
        return holds

    def _holds_track(self, position: Position, at: int) -> bool:
        if position.call != at or not position.is_on_railway:
            return False
        section = self._rail.sections[self._rail.calls[at - 1].section]
        return position.status == "standing" or not section.reserves_on_arrival

    def _give_tracks(self, positions: Sequence[Position]) -> Iterator[str]:
        calls, by_station = self._rail.calls, defaultdict(list)
        for members in self._holds(positions):
            by_station[calls[members[0][1]].station].append(members)
        for station, holds in by_station.items():
            counts, first = suitable_tracks(self._rail, station), [members[0] for members in holds]
            name = self._layout.station_ids[station]
            for track_type, kind in _SHORTAGES.items():
                present = [position for position, at in first if calls[at].fits <= track_type]
                if len(present) > counts[track_type]:
                    yield (
                        f"{names(present)} are at {name} or running towards it, and need "
                        f"{len(present)} {kind}, but it has {counts[track_type]}"
                    )
                    break
            else:
                # The trains with the fewest choices choose first.
                holds.sort(key=lambda members: calls[members[0][1]].fits)
                if not all(self._take([at for _, at in members]) for members in holds):
                    yield (
                        f"{names([position for position, _ in first])} are at {name} or running "
                        "towards it, but it has too few suitable tracks for their directions"
                    )

    def _take(self, calls: Sequence[int]) -> bool:
        call = self._rail.calls[calls[0]]
        track = best_track(self._rail, call.station, call.pool, call.fits, FREE)
        if track != NOBODY:
            self._rail.tracks[track].free -= 1
            self.tracks |= dict.fromkeys(calls, track)
        return track != NOBODY

    def _reserve_for_the_wrong_line(self) -> None:
        """Past a closed track a train reserves its station track, as do those ahead of it."""
        rail, short = self._rail, Counter[int]()
        for position in self.running:
            line, call = rail.lines[position.line], rail.calls[position.call]
            closed_s = possession_end(rail, line, True, position.left_s, position.arrival_s)
            if self._direction(position) and position.call not in self.tracks:
                may = (
                    closed_s > position.left_s and call.turn == NOBODY and not short[position.line]
                )
                short[position.line] += not (may and self._take([position.call]))


def _after_stoppages(arrival_s: float, stoppages: Sequence[tuple[float, float]]) -> float:
    """The blocked part may lie ahead of the train, so it stands for as long as that is blocked."""
    moving_s = 0.0
    for start_s, end_s in stoppages:
        if start_s < arrival_s and end_s > moving_s:
            arrival_s, moving_s = arrival_s + end_s - max(start_s, moving_s), end_s
    return arrival_s
