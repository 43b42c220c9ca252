"""Motion by cellular automaton, after Bahramian and Bagheri (2015).

Positions are whole cells and speeds whole cells per step. All the trains going one way in a
section are updated at once. Each has two runners: one kept up to the clock, and a copy that
is run on to the end of the section whenever something changes, to forecast its exit.
"""

import math

from ..disturbances.draws import SLOWING, fraction, speed_factor, train_bits
from ..disturbances.failures import blocked_until, share_at
from ..shared import separate, shared
from ..state.codes import EN_ROUTE, FAILURE, FOLLOWING, NEVER, NOBODY, SPEED
from ..state.events import note
from ..state.rail import Rail
from ..state.records import Runner, SectionState, Settings, TrainState
from ..waiting.reasons import record_wait

ACTUAL, FORECAST = range(2)
FAR = 2**60


@shared
def cells(settings: Settings, metres: float) -> int:
    return math.ceil(metres / settings.cell_m - 1e-6)


@shared
def stopping_speed(settings: Settings, room: int) -> int:
    """The highest speed from which a train can stop within so many cells."""
    braking = settings.braking
    speed = int(math.sqrt(2.0 * braking * room + braking * braking / 4) - braking / 2)
    return max(speed, min(room, braking))


@shared
def cruising_steps(settings: Settings, speed: int, room: int) -> int:
    """How many steps a train at a steady speed can surely take before it might have to brake."""
    return max((room - speed * speed // (2 * settings.braking)) // speed - 2, 1)


def lone_run(
    settings: Settings, length_m: float, limit: int, speed: int, stops: bool
) -> tuple[float, int]:
    """The running time and exit speed of a train that has the section to itself."""
    room, steps = cells(settings, length_m), 0
    while True:
        speed = min(speed + settings.acceleration, limit)
        speed = min(speed, stopping_speed(settings, room)) if stops else speed
        if speed >= room:
            return (steps + room / speed) * settings.step_s, 0 if stops else speed
        taken = cruising_steps(settings, speed, room) if speed == limit else 1
        room, steps = room - taken * speed, steps + taken


@shared
def join(rail: Rail, train: TrainState) -> None:
    """Put a train that has just entered at the start of the section."""
    call = rail.calls[train.call - 1]
    if len(rail.inside[call.line_way]) == 1:
        rail.ways[call.line_way].origin_s, rail.ways[call.line_way].steps = rail.day.now, 0
    runner = rail.runners[2 * train.number + ACTUAL]
    runner.cell, runner.part, runner.leader = 0, 0, NOBODY
    runner.failure_s = runner.following_s = 0.0
    runner.limit = _limit(rail, train, 0)
    runner.speed = train.exit_speed if call.arrival_s == rail.day.now else 0
    train.spaced_s = rail.day.now


@shared
def _limit(rail: Rail, train: TrainState, part: int) -> int:
    at = train.call - 1
    factor = speed_factor(rail, train, at, part, NEVER)
    return max(int(rail.calls[at].top_speed * factor), 1)


@shared
def keep_up(rail: Rail, section: SectionState, way: int) -> None:
    """Take every step that began before now."""
    clock = rail.ways[way]
    until = math.ceil((rail.day.now - clock.origin_s) / rail.settings.step_s - 1e-9)
    if len(rail.inside[way]) > 0 and until > clock.steps:
        _drive(rail, section, way, ACTUAL, until)
        clock.steps = until


@shared
def forecast(rail: Rail, section: SectionState, way: int) -> None:
    """Set the exit time of every train going this way."""
    for number in rail.inside[way]:
        actual, copy = rail.runners[2 * number + ACTUAL], rail.runners[2 * number + FORECAST]
        copy.cell, copy.speed, copy.part = actual.cell, actual.speed, actual.part
        copy.limit, copy.leader = _limit(rail, rail.trains[number], actual.part), actual.leader
        copy.failure_s, copy.following_s = actual.failure_s, actual.following_s
    _drive(rail, section, way, FORECAST, FAR)
    ahead, left_s = rail.ways[way].last_out, rail.ways[way].left_s
    for number in rail.inside[way]:
        train, runner = rail.trains[number], rail.runners[2 * number + FORECAST]
        earliest_s = max(rail.day.now, 0.0 if section.block else left_s + section.headway_s)
        if earliest_s > train.exit_s and train.approach == EN_ROUTE:
            runner.following_s, runner.leader = (
                runner.following_s + earliest_s - train.exit_s,
                ahead,
            )
            train.exit_s = earliest_s
        ahead, left_s = number, train.exit_s


@separate
def _drive(rail: Rail, section: SectionState, way: int, which: int, until: int) -> None:
    step, end = rail.ways[way].steps, cells(rail.settings, section.length_m)
    alone = len(rail.inside[way]) == 1 and rail.settings.slowing_probability == 0
    while step < until:
        leader, leader_cell, taken = NOBODY, FAR, 0
        for number in rail.inside[way]:
            train, runner = rail.trains[number], rail.runners[2 * number + which]
            cell = runner.cell
            if cell < end and (which == ACTUAL or train.approach == EN_ROUTE):
                _choose_speed(rail, train, runner, step, leader, leader_cell - cell)
                taken = 1
                if alone and runner.speed == runner.limit:
                    room = _part_end(rail, section, way, runner.part) - cell
                    taken = min(cruising_steps(rail.settings, runner.speed, room), until - step)
                _move(rail, train, runner, which, step, taken)
                leader, leader_cell = number, cell
        if taken == 0:
            break
        step += taken


@shared
def _part_end(rail: Rail, section: SectionState, way: int, part: int) -> int:
    return cells(rail.settings, section.length_m * share_at(rail, section, way, part + 1))


@shared
def _choose_speed(
    rail: Rail, train: TrainState, runner: Runner, step: int, leader: int, gap: int
) -> None:
    settings, call = rail.settings, rail.calls[train.call - 1]
    section = rail.sections[call.section]
    speed = min(runner.speed + settings.acceleration, runner.limit)
    if rail.calls[train.call].stops or train.call == train.last_call:
        speed = min(
            speed, stopping_speed(settings, cells(settings, section.length_m) - runner.cell)
        )
    failure = _speed_before_failure(rail, section, call.line_way, runner, step)
    if rail.ways[call.line_way].origin_s + step * settings.step_s < train.halt_end_s:
        failure = 0
    behind = FAR if leader == NOBODY else _speed_behind(settings, section, runner.speed, gap)
    if min(failure, behind) < speed:
        speed = min(failure, behind)
        lost_s = settings.step_s * (1 - speed / runner.limit)
        if behind < failure:
            runner.following_s, runner.leader = runner.following_s + lost_s, leader
        else:
            runner.failure_s += lost_s
    if settings.slowing_probability > 0:
        index = step - int((call.departure_s - rail.ways[call.line_way].origin_s) / settings.step_s)
        bits = train_bits(train, SLOWING, train.call - 1, index)
        if fraction(bits) < settings.slowing_probability:
            speed = max(speed - settings.acceleration, 0)
    runner.speed = speed


@shared
def _speed_behind(settings: Settings, section: SectionState, speed: int, gap: int) -> int:
    """Brake within stopping distance of the minimum gap, and never move into it."""
    room = max(gap - cells(settings, section.spacing_m), 0)
    needed = speed * speed // (2 * settings.braking)
    if room > needed:
        return room
    return min(room, speed if room == needed else max(speed - settings.braking, 0))


@shared
def _speed_before_failure(
    rail: Rail, section: SectionState, way: int, runner: Runner, step: int
) -> int:
    time_s = rail.ways[way].origin_s + step * rail.settings.step_s
    if time_s >= section.fails_s:
        for part in range(runner.part + 1, section.parts):
            if blocked_until(rail, section, way, part, time_s) > time_s:
                room = _part_end(rail, section, way, part - 1) - runner.cell
                return stopping_speed(rail.settings, room)
    return FAR


@shared
def _move(rail: Rail, train: TrainState, runner: Runner, which: int, step: int, steps: int) -> None:
    settings, at = rail.settings, train.call - 1
    section, way = rail.sections[rail.calls[at].section], rail.calls[at].line_way
    origin_s, start, end = rail.ways[way].origin_s, runner.cell, cells(settings, section.length_m)
    runner.cell += runner.speed * steps
    taken = (end - start) / runner.speed if runner.cell >= end else float(steps)
    end_s = origin_s + (step + taken) * settings.step_s
    if which == FORECAST:
        spaced = min(cells(settings, section.spacing_m), end)
        if start < spaced <= runner.cell:
            needed = math.ceil((spaced - start) / runner.speed)
            train.spaced_s = min(origin_s + (step + needed) * settings.step_s, end_s)
        if runner.cell >= end:
            train.exit_s = end_s
    elif rail.day.logging_speeds:
        speed_kmh = runner.speed * settings.cell_m / settings.step_s * 3.6
        start_s, place = origin_s + step * settings.step_s, min(runner.cell / end, 1.0)
        note(rail, SPEED, at, NOBODY, start_s, end_s, place, speed_kmh)
    while runner.part + 1 < section.parts and runner.cell > _part_end(
        rail, section, way, runner.part
    ):
        runner.part += 1
        runner.limit = _limit(rail, train, runner.part)


@shared
def account_run(rail: Rail, train: TrainState) -> None:
    """Record the time that the train has lost inside the section, and its speed at the end."""
    runner, at, now = rail.runners[2 * train.number + FORECAST], train.call - 1, rail.day.now
    train.exit_speed = 0 if rail.calls[train.call].stops else runner.speed
    slowed_s = now - runner.following_s
    record_wait(rail, FAILURE, at, NOBODY, slowed_s - runner.failure_s, slowed_s, math.nan)
    record_wait(rail, FOLLOWING, at, runner.leader, slowed_s, now, math.nan)
