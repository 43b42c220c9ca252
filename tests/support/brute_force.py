"""Whether a small railway can still be emptied, by trying every order of moves.

It knows only the scenario. A state has, for each train, its position (twice the number of a visit,
plus 1 in the section after it) and its track or line; then the turn-rounds' tracks, and the order
of the trains that wait in sections.
"""

import math
import random
from collections import Counter
from functools import cache
from itertools import pairwise

from meetpass.agents.rules.deadlock.guard import is_safe
from meetpass.agents.rules.state import codes
from meetpass.model import Railway, Simulator
from meetpass.model.state.sections import line_numbers
from meetpass.model.state.stations import track_counts
from meetpass.scenario import InputError, Plan, Scenario

OFF = -1, None


class BruteForce:
    def __init__(self, scenario):
        self.scenario, self.journeys = scenario, list(scenario.itineraries.values())
        number = {row.id: index for index, row in enumerate(scenario.trains)}
        self.after = [[number[name] for name in row.after] for row in scenario.trains]
        self.ends = [2 * len(visits) - 2 for visits in self.journeys]
        self.members = [
            [(number[name], self.ends[number[name]]) for name in turn.arriving]
            + [(number[name], 0) for name in turn.leaving]
            for turn in scenario.turns
        ]
        self.turn_at = {member: turn for turn, own in enumerate(self.members) for member in own}
        self.can_empty = cache(self._can_empty)

    def _can_empty(self, trains, turns, queue):
        if all(position == end for (position, _), end in zip(trains, self.ends, strict=True)):
            return True
        moves = (move for n in range(len(trains)) for move in self._moves(trains, turns, queue, n))
        return any(self.can_empty(*move) for move in moves)

    def _moves(self, trains, turns, queue, number):
        position, held = trains[number]
        if position == self.ends[number]:
            return
        if position < 0 and any(trains[n][0] < self.ends[n] for n in self.after[number]):
            return
        if (
            position > 0
            and position % 2
            and next(n for n in queue if trains[n][1] == held) != number
        ):
            return
        queue, target = tuple(n for n in queue if n != number), position + 1
        if target % 2:
            visit = self.journeys[number][target // 2 + 1]
            if self.scenario.network.sections[visit.section].reserve == "arrival":
                for line in self._lines(trains, queue, number, visit):
                    yield _with(trains, number, (target, line)), turns, (*queue, number)
                return
            target += 1
        turn = self.turn_at.get((number, target))
        if turn is not None and turns[turn]:
            yield _with(trains, number, (target, None)), turns, queue
            return
        for track in self._tracks(
            trains, turns, [(number, target)] if turn is None else self.members[turn]
        ):
            own = None if turn is not None or target == self.ends[number] else track
            held = turns if turn is None else _with(turns, turn, track)
            yield _with(trains, number, (target, own)), held, queue

    def line(self, visit, index):
        tracks = self.scenario.network.sections[visit.section].lines[index]
        return visit.section, index, visit.forward if tracks == 2 else None

    def _lines(self, trains, queue, number, visit):
        section = self.scenario.network.sections[visit.section]
        for line in (self.line(visit, index) for index in range(len(section.lines))):
            inside = [
                self.journeys[n][trains[n][0] // 2 + 1] for n in queue if trains[n][1] == line
            ]
            lengths_m = [self.scenario.trains[n].length_m for n in queue if trains[n][1] == line]
            queue_m = sum(max(each_m, section.spacing_m) for each_m in lengths_m)
            fits = (
                queue_m + max(self.scenario.trains[number].length_m, 1) <= section.length_km * 1000
            )
            follows = all(
                section.following != "block" and v.forward == visit.forward for v in inside
            )
            if follows and (fits or not inside):
                yield line

    def _tracks(self, trains, turns, users):
        visits = [self.journeys[number][position // 2] for number, position in users]
        station = self.scenario.network.stations[visits[0].station]
        long = max(self.scenario.trains[n].length_m for n, _ in users) > (
            station.loop_m or math.inf
        )
        taken = Counter(held for _, held in trains)
        for held, members in zip(turns, self.members, strict=True):
            taken[held] += any(position == 0 and trains[n][0] <= 0 for n, position in members)
        for group in self.scenario.network.track_groups(station.id):
            suits = group.kind == "main" or not (
                long or (group.kind == "plain" and any(v.stops for v in visits))
            )
            if (
                suits
                and group.side in (None, visits[0].side)
                and taken[station.id, group] < group.count
            ):
                yield station.id, group


def _with(items, index, item):
    return (*items[:index], item, *items[index + 1 :])


def guard_verdicts(scenario, plan=None):
    """Count the guard's answers on one day by (truly safe, granted)."""
    model, truth, verdicts = Railway(scenario, plan=plan), BruteForce(scenario), Counter()
    lines = line_numbers(scenario)
    groups = {
        row: (station.id, group)
        for station, own in zip(scenario.stations, track_counts(scenario), strict=True)
        for (row, _), group in zip(own, scenario.network.track_groups(station.id), strict=True)
    }

    def place(train, at, track, way):
        position = 2 * (at - train.first_call)
        if track == codes.NOBODY:
            visit = truth.journeys[train.number][position // 2]
            return position - 1, truth.line(visit, lines[visit.section].index(way >> 1))
        shares = (train.number, position) in truth.turn_at or at == train.last_call
        return position, None if shares else groups[track]

    def state_after(rail, mover):
        trains = [
            OFF
            if train.phase <= codes.QUEUED
            else (truth.ends[train.number], None)
            if train.phase == codes.GONE
            else place(train, train.call, train.track, rail.calls[train.call - 1].line_way)
            for train in rail.trains
        ]
        at = mover.call + (mover.phase == codes.STANDING)
        trains[mover.number] = place(mover, at, mover.offered_track, mover.offered_way)
        turns = [groups.get(turn.track) for turn in rail.turns]
        if rail.calls[at].turn != codes.NOBODY and mover.offered_track != codes.NOBODY:
            turns[rail.calls[at].turn] = groups[mover.offered_track]
        order = [n for inside in rail.inside for n in inside if n != mover.number] + [mover.number]
        return tuple(trains), tuple(turns), tuple(n for n in order if trains[n][0] % 2)

    def judged(rail, train):
        granted = is_safe(rail, train)
        verdicts[truth.can_empty(*state_after(rail, train)), granted] += 1
        return granted

    model.rail.replaced["allows_move"] = judged
    model.run()
    return verdicts


def tiny_railway(seed):
    """Three to five stations with few tracks, and trains that all come at about the same time."""
    generator = random.Random(seed)
    while True:
        try:
            scenario = Scenario.from_dict(_tiny(generator))
            _ = Simulator(scenario).layout
        except InputError:
            continue
        return scenario


def _tiny(generator):
    pick, names = generator.choice, "ABCDE"[: generator.randint(3, 5)]
    stations = [
        {"id": name, "tracks": pick([1, 1, 2, 2, 3]), "dwell_s": pick([0, 600])}
        | pick([{}, {}, {}, {"directional": True}, {"loop_m": 300}, {"platforms": 1}])
        for name in names
    ]
    sections = [
        {"from": pick(names[max(n - 2, 0) : n]), "to": names[n], "length_km": pick([3, 10])}
        | {"tracks": pick([1, 1, 2, 3]), "following": pick(["block", "headway"])}
        | pick([{}, {}, {"reserve": "arrival"}, {"two_way": True}])
        for n in range(1, len(names))
    ]
    trains = []
    for number in range(generator.randint(4, 6)):
        row = {"id": f"T{number}", "speed_kmh": pick([30, 90]), "length_m": pick([100, 100, 500])}
        row |= {
            "from": pick([names[0], names[-1], *names]),
            "depart": 600 + generator.randrange(300),
        }
        if trains and generator.random() < 0.35:
            row["from"] = pick(trains)["to"]
            ending = [other["id"] for other in trains if other["to"] == row["from"]]
            row |= {
                "after": sorted({pick(ending), pick(ending)}),
                "stabled": generator.random() < 0.2,
            }
            row["depart"] = 2000 * number
        trains.append(
            row | {"to": pick([n for n in (names[0], names[-1], *names) if n != row["from"]])}
        )
    return {"format": 2, "stations": stations, "sections": sections, "trains": trains}


def with_short_sections(scenario, seed):
    """Trains follow each other and queue, on sections that hold from one to a few of them."""
    pick = random.Random(seed).choice
    queues = {"following": "headway", "reserve": "arrival"}
    sections = [
        row.model_copy(update=queues | {"length_km": pick([0.3, 0.6, 0.7, 1.1])})
        for row in scenario.sections
    ]
    trains = [
        row.model_copy(update={"speed_kmh": row.speed_kmh / 10, "length_m": row.length_m or 300})
        for row in scenario.trains
    ]
    return scenario.replace(sections=sections, trains=trains)


def tiny_queues(seed):
    """Double track between two one-track halts, which full lines in both directions would lock."""
    pick = random.Random(seed).choice
    double = {"tracks": 2, "following": "headway"}
    return Scenario(
        format=2,
        stations=[
            {"id": name, "km": km, "tracks": tracks, "dwell_s": pick([0, 60, 200])}
            for name, km, tracks in (("A", 0, 8), ("B", 5, 1), ("C", 5.7, 1), ("D", 10.7, 8))
        ],
        sections=[{"from": a, "to": b, **double} for a, b in pairwise("ABCD")],
        trains=[
            {"id": f"T{n}", "from": "AD"[n % 2], "to": "DA"[n % 2], "speed_kmh": 20}
            | {"depart": 600 + pick([0, 30, 60]), "length_m": pick([300, 300, 500])}
            for n in range(6)
        ],
    )


def tiny_ring(seed):
    """Vehicles that go to and fro on double track with blocks, and some single track."""
    generator = random.Random(seed)
    pick, names = generator.choice, "ABCD"[: generator.randint(2, 4)]
    stations = [
        {"id": name, "tracks": pick([1, 2, 2, 2]), "dwell_s": pick([0, 900])} for name in names
    ]
    sections = [
        {"from": a, "to": b, "length_km": 5, "tracks": pick([1, 2, 2, 2, 2])}
        for a, b in pairwise(names)
    ]
    trains = []
    for vehicle in range(generator.randint(3, 5)):
        ends = generator.sample(pick([names[0] + names[-1], names[0] + names[-1], names]), 2)
        for leg in range(pick([2, 2, 3])):
            row = {"id": f"{vehicle}.{leg}", "from": ends[leg % 2], "to": ends[1 - leg % 2]}
            row |= {"depart": 900 + 6000 * vehicle + 1500 * leg, "speed_kmh": 60}
            trains.append(row | ({"after": f"{vehicle}.{leg - 1}"} if leg else {}))
    # The planned times must fit the platforms, so it is a plan that brings the vehicles together.
    scenario = Scenario(format=2, stations=stations, sections=sections, trains=trains)
    shifts = [{"train": row["id"], "shift_s": -6000 * int(row["id"][0])} for row in trains]
    return scenario, Plan(departures=shifts)
