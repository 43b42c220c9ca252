"""Three ways to write the same railway, none of which may change a planner's answer.

All three keep the trains in their order, so results can be compared row by row.
"""

import random

from meetpass.planning.tables import section_rows
from meetpass.scenario import Call, Section, Station
from meetpass.scenario.routes.itinerary import planned_times

IDLE = "idle"


def with_idle_station(scenario, seed):
    """With one more station, `IDLE`, at which no train stops, waits or passes another.

    It is a halt in one of `idle_sections`. If there is none, it ends a spur that no train uses.
    Random dwells and speeds go by a call's place on its route, so a halt changes those draws.
    """
    dice, tables = random.Random(seed), _tables(scenario)
    if numbers := idle_sections(scenario):
        _add_halt(scenario, tables, dice.choice(numbers), dice.choice((0.25, 0.5, 0.75)))
    else:
        # A third section could change the sides of a station that has two typed head to head.
        rows = scenario.network.sections
        ends = [name for row in rows for name in (row.from_, row.to)]
        plain = [n for n in dict.fromkeys(ends) if ends.count(n) != 2 or ends[::2].count(n) == 1]
        anchor = dice.choice(plain)
        # The spur must not change whether its station has tracks for each direction by default.
        if anchor not in ends[::2]:
            place = list(scenario.network.stations).index(anchor)
            tables["stations"][place] = scenario.network.stations[anchor]
        tables["stations"].append(Station(id=IDLE, tracks=1))
        tables["sections"].append(Section(from_=anchor, to=IDLE, length_km=1, tracks=2))
    return scenario.replace(**tables)


def idle_sections(scenario):
    """Those in which a halt with a track for each direction changes nothing.

    Anywhere else it is a block post, a place to wait, to reserve a track or to change lines, or a
    point at which a headway is kept between trains that do not run at a steady speed.
    """
    network = scenario.network
    visits = (visit for own in scenario.itineraries.values() for visit in own)
    if scenario.motion.model == "cellular" or any(v.start_s or v.stop_s for v in visits):
        return []
    rows = [*scenario.maintenance, *scenario.restrictions]
    closed = {n for row in rows for n in network.sections_along(row.from_, row.to)}
    return [
        number
        for number, row in enumerate(network.sections)
        if (row.lines, row.following, row.reserve) == ((2,), "headway", "arrival")
        if row.length_km and not (row.spacing_m or row.mtbf_s or number in closed)
    ]


def _add_halt(scenario, tables, number, share):
    row = tables["sections"][number]
    ends = [scenario.network.stations[name] for name in (row.from_, row.to)]
    km = None if None in (posts := [end.km for end in ends]) else _between(*posts, share)
    place = 1 + min(list(scenario.network.stations).index(end.id) for end in ends)
    tables["stations"].insert(place, Station(id=IDLE, km=km, directional=True))
    tables["sections"][number : number + 1] = [
        _with(row, to=IDLE, length_km=row.length_km * share, parts_km=()),
        _with(row, from_=IDLE, length_km=row.length_km * (1 - share), parts_km=()),
    ]
    calls = {(call.train, call.station): call for call in scenario.calls}
    for index, train in enumerate(scenario.trains):
        visits = scenario.itineraries[train.id]
        route, times = [visit.station for visit in visits], planned_times(train, visits)
        for at in (at for at, visit in enumerate(visits) if visit.section == number):
            route.insert(at, IDLE)
            part = share if visits[at].forward else 1 - share
            if call := calls.get((train.id, visits[at].station)):
                run_s = call.run_s and call.run_s * part
                arrive = call.arrive and _between(times[at - 1].depart_s, call.arrive, part)
                calls[train.id, call.station] = _with(call, run_s=run_s and call.run_s - run_s)
                calls[train.id, IDLE] = Call(
                    train=train.id, station=IDLE, run_s=run_s, arrive=arrive
                )
        tables["trains"][index] = _with(train, via=tuple(route[1:-1]))
    tables["calls"] = list(calls.values())


def new_name(name):
    """What `renamed` calls a station or a train. It turns the alphabetical order round."""
    return "n" + "".join(f"{0x1FFFFF - ord(letter):06x}" for letter in name) + "z"


def renamed(scenario):
    """With `new_name` for each station, train and service. Random draws go by names, and change."""

    def anew(value):
        return tuple(map(new_name, value)) if isinstance(value, tuple) else new_name(value)

    naming = {"from_", "to", "via", "stops", "after", "service", "station", "train"}
    tables = _tables(scenario)
    for table in ("classes", "meets", "maintenance", "restrictions", "profile", "prayer_times"):
        tables[table] = getattr(scenario, table)
    for table, rows in tables.items():
        columns = naming if table == "classes" else naming | {"id"}
        tables[table] = [
            _with(row, **{key: anew(value) for key, value in row if key in columns and value})
            for row in rows
        ]
    return scenario.replace(**tables)


def mirrored(scenario):
    """Typed from the other end: stations, kilometres and sections all run the other way.

    The sections stay as they are where their direction means something: it says which track a
    possession closes, and which side of a station has the odd platform.
    """
    tables, network = _tables(scenario), scenario.network
    end_km = max(row.km or 0 for row in scenario.stations)
    tables["stations"] = [
        _with(row, km=None if row.km is None else end_km - row.km) for row in tables["stations"]
    ][::-1]
    sides = (
        [[group[1:] for group in network.track_groups(name) if group.side == n] for n in (0, 1)]
        for name in network.stations
    )
    if all(a == b for a, b in sides) and not any(row.tracks_closed for row in scenario.maintenance):
        tables["sections"] = [
            _with(row, from_=row.to, to=row.from_, parts_km=row.parts_km[::-1])
            for row in reversed(tables["sections"])
        ]
    return scenario.replace(**tables)


def _tables(scenario):
    """The rows, with the sections, lengths and routes spelt out. Other defaults stay defaults."""
    network = scenario.network
    routes = ([visit.station for visit in visits] for visits in scenario.itineraries.values())
    return {
        "stations": list(scenario.stations),
        "sections": [
            _with(row, length_km=known.length_km)
            for row, known in zip(section_rows(scenario), network.sections, strict=True)
        ],
        "trains": [
            row if network.is_tree else _with(row, via=tuple(route[1:-1]))
            for row, route in zip(scenario.trains, routes, strict=True)
        ],
        "calls": list(scenario.calls),
        "connections": list(scenario.connections),
    }


def _with(row, **changes):
    return row.model_copy(update=changes)


def _between(first, last, share):
    return first + share * (last - first)
