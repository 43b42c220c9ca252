"""The state of a railway, as flat records of numbers that both engines share.

Each field's default is its value before a day starts. Fields that name a train, call,
station, section or way hold its index in that table of the `Rail`.
"""

from dataclasses import dataclass

from .codes import EN_ROUTE, EXPECTED, GO, NEVER, NO_LIMIT, NO_TYPE, NOBODY, PLAIN_LOOP


@dataclass(slots=True)
class Settings:
    """What holds for the whole railway on every day."""

    trains: int = 0
    sections: int = 0
    objective: int = 0
    following_weight: float = 0.0
    planned_dwell_s: float = 0.0
    disturbed: bool = False
    has_delays: bool = False  # Those of a scenario's table, in `Rail.exposures`.
    day_sigma: float = 0.0  # The standard deviation of the logarithm of `DayState.factor`.
    realised: bool = False  # The day's draws and failures are listed.
    seed: int = NOBODY  # With `day`, the realised one, whichever day is asked for.
    day: int = 0
    customised: bool = False  # A user's code replaces some rule, so none may be skipped as idle.
    slow_loops: bool = False  # Trains choose between main track and loop, by `Rail.callers`.
    restricted: bool = False  # `Rail.restricted_runs` has rows.
    slowed: bool = False  # Either of those two.
    guarded: bool = True
    ordinary: bool = True  # Every station has two or more tracks that suit all its trains.
    watch_words: int = 1
    stations: int = 0
    pools: int = 0  # Of station tracks: one for each station, then two for each directional one.
    track_rows: int = 0
    stretches: int = 0
    turns: int = 0
    branches_only: bool = False  # No ring of sections, no turn-round, and no queue on a line.
    timed_calls: int = 0  # Those whose lateness counts.
    prayers: int = 0
    prayer_policy: int = 0
    prayer_stop_s: float = 0.0
    prayer_penalty_s: float = 0.0
    cellular: bool = False
    step_s: float = 1.0
    cell_m: float = 1.0
    acceleration: int = 1  # In cells per step, per step.
    braking: int = 1
    slowing_probability: float = 0.0


@dataclass(slots=True)
class DayState:
    """The clock and the running totals of one simulated day."""

    now: float = 0.0
    stream: int = 0
    factor: float = 1.0  # Scales the day's everyday delays, and its chance of incidents.
    patience_s: float = NEVER  # How long a train waits to keep a planned meet.
    meets_from_s: float = 0.0
    unfinished: int = 0
    travel_s: float = 0.0
    lateness_s: float = 0.0
    stop_lateness_s: float = 0.0
    late_calls: int = 0
    fixed_delay_s: float = 0.0
    missed_prayers: int = 0
    missed_connections: int = 0
    connection_penalty_s: float = 0.0
    meets_given_up: int = 0
    retried: bool = False  # The guard has reconsidered everyone since the last move.
    awaiting: int = 0  # Trains held for other trains.
    checks: int = 0  # Stamps the stations that one deadlock check has seen.
    entries: int = 0  # Numbers the guard's steps, so that it knows which train is ahead on a line.
    searched: bool = False  # Every train that is in the way has steps in the clearing sequence.
    ends_on_order: bool = False  # The sequence ends in a state of the planned order instead.
    rehearsal_due: bool = False  # The engine can work that order out, and has not yet.
    saved_steps: int = 30_000  # That the guard's searches may still spend; see `deadlock.trail`.
    entries_before_search: int = 0
    last_entry: int = 0  # That the search under way may make.
    guard_gave_up: int = 0
    next_step: int = 0  # The first of `Rail.clearing` that has not been taken.
    logging: bool = False
    logging_speeds: bool = False
    logged: int = 0
    log_capacity: int = 0
    events: int = 0


@dataclass(eq=False, slots=True)
class TrainState:
    """A train. `call` is the station where it stands, or the one ahead while it runs."""

    number: int = 0
    key: int = 0  # A hash of its id, so its draws do not depend on the other trains.
    first_call: int = 0
    last_call: int = 0
    first_passage: int = 0
    weight: float = 1.0
    speed_kmh: float = 0.0
    length_m: float = 0.0
    appear_s: float = 0.0  # This and `due_s` are before any shift.
    due_s: float = 0.0
    arrive_s: float = 0.0  # When it would reach its destination unhindered.
    start_s: float = 0.0  # The time lost in starting from a stand.
    stop_s: float = 0.0
    turn_s: float = 0.0
    on_time_s: float = 0.0
    prayer_margin_s: float = 0.0
    published: bool = False  # Its times stay as printed when it enters late.
    fixed: bool = False
    allowed_delay_s: float = 0.0
    plan_shift_s: float = 0.0
    entry_shift_s: float = 0.0  # On a realised day.
    enter_after_s: float = 0.0
    shift_s: float = 0.0  # The plan's shift and the day's together.
    stream: int = 0
    phase: int = EXPECTED
    call: int = 0
    track: int = NOBODY  # The row of `Rail.tracks` that it holds at `call`.
    offered_track: int = NOBODY  # What its request would get, if it needs a track now.
    offered_way: int = NOBODY
    open_lines: int = 0  # One bit for each line of the section ahead that could take it now.
    retry_s: float = NEVER  # When its request may get another answer; past, if that is due.
    approach: int = EN_ROUTE
    reached_s: float = 0.0  # When it was first in line at the end of its section.
    vehicle_s: float = -NEVER  # When the turn-round ends, by the trains that have come in so far.
    rolling: bool = (
        False  # It asks to run through a station, and has not cleared the section behind.
    )
    ready_s: float = NEVER
    event_s: float = NEVER
    event_order: float = 0.0
    event_slot: int = NOBODY
    reason: int = GO
    blocker: int = NOBODY
    since_s: float = 0.0
    closed_holds_s: float = 0.0  # Spent held, before `since_s`.
    held_calls: int = 0  # How many of its calls that was at, and the last of them.
    last_held_call: int = NOBODY
    watching: bool = False
    involved: bool = False  # Listed in `Rail.involved`.
    awaits: int = NOBODY  # A call that the dispatcher lets go first.
    awaits_until_s: float = NEVER
    is_awaited: bool = False  # Some train is held until this one moves.
    decided_s: float = -NEVER
    excused: bool = False  # From meets and holds at this station.
    excused_connection: bool = False
    transferring: bool = False  # The train that it connects with has come in.
    run_s: float = 0.0  # Planned, for the section that it is in or asks for.
    starting_s: float = 0.0  # The part of `run_s` that is lost in starting.
    hindered: bool = False  # Its run may have lost time to a failure or a leader.
    advised_s: float = -NEVER  # A hold has advised it to reach the end of the section no sooner.
    advised_for: int = NOBODY  # The train that it slows down for.
    halt_end_s: float = -NEVER  # It stands until then, short of a blockage.
    halt_share: float = 0.0
    exit_s: float = NEVER
    spaced_s: float = 0.0  # When a follower may enter behind it.
    wrong_line: bool = False
    prayer_end_s: float = 0.0
    exit_speed: int = 0  # 0 if it came into its station to a stand.

    # Where the deadlock guard has it, which during a search is further on than it is.
    guard_step: int = NOBODY
    first_step: int = 0
    last_step: int = 0
    claim: int = NOBODY  # The row of `Rail.tracks` that it takes from the spare ones.
    entry: int = 0  # The number of its last step.
    undecided_step: int = NOBODY  # The last that it was refused because the search gave up.
    seen: int = 0
    family: int = NOBODY  # The first of the trains that it joins or divides with, or is linked to.
    must_finish: bool = False  # A join or a division lies ahead of its vehicle.
    family_started: bool = False


@dataclass(slots=True)
class CallState:
    """One train at one station, and its run to the next."""

    train: int = 0
    station: int = 0
    section: int = NOBODY  # None at the destination.
    way: int = NOBODY  # Twice the section, plus 1 against its direction.
    line_way: int = NOBODY  # The same for the line that the train took.
    run_s: float = 0.0  # The least, with the two losses below.
    start_s: float = 0.0  # Lost in starting from a planned stand here.
    stop_s: float = 0.0  # Lost in braking to a planned stand at the next station.
    brake_s: float = 0.0  # What the run to here takes longer if it ends in an unplanned stop.
    restart_s: float = 0.0  # What the run from here then takes longer.
    top_speed: int = 0  # In cells per step.
    dwell_s: float = 0.0
    stops: bool = False
    has_booked_line: bool = False  # It takes `line_way` if that is free.
    fits: int = PLAIN_LOOP  # The highest type of track that will do.
    precedence: int = 0  # Over other requests of the same instant for a track here.
    side: int = 0  # Where it comes into the station from.
    pool: int = NOBODY  # The tracks kept for that side, at a directional station.
    turn: int = NOBODY  # The turn-round that it starts or ends with.
    step: int = 0
    arrive_s: float = -NEVER  # It keeps to this arrival, if it has time in hand.
    pace_s: float = -NEVER  # It means to be at the end of the section by then.
    due_s: float = NEVER  # Lateness here counts from this.
    due_to_depart: bool = False
    first_connection: int = 0
    connections: int = 0  # Those that it waits for here.
    feeds: bool = False  # Another train waits for its passengers.
    first_published_meet: int = NOBODY
    not_before_s: float = -NEVER
    planned_s: float = 0.0  # The unhindered departure.
    offset_s: float = 0.0  # Running and dwelling alone, up to this departure.
    remaining: float = 0.0  # Kilometres; seconds of running if some section has no length.
    remaining_km: float = 0.0
    first_meet: int = NOBODY
    hold_until_s: float = -NEVER
    planned_prayers: int = 0  # One bit for each prayer.
    delay_s: float = 0.0
    extra_dwell_s: float = 0.0  # On a realised day, as are the run's speeds in `Rail.samples`.
    first_factor: int = NOBODY
    extra_run_s: float = 0.0  # Drawn as the train departs. It is negative if time is made up.
    arrival_s: float = NEVER
    departure_s: float = NEVER
    track: int = NOBODY


@dataclass(eq=False, slots=True)
class StationState:
    """A station. Its tracks are counted in `Rail.tracks`."""

    number: int = 0
    mosque: bool = False
    arrival_gap_s: float = 0.0
    loop_loss_s: float = 0.0
    first_caller: int = NOBODY  # The calls before it in `Caller`'s order have their tracks.
    ordinary: bool = False  # It has two or more tracks, and each suits all its trains.
    spare: int = 0  # Of all its tracks.
    seen: int = 0
    watched: bool = False  # A refusal as unsafe may lapse when a track here is freed.


@dataclass(slots=True)
class Caller:
    """What is known before the day of a call's choice between the main track and a loop."""

    booked: bool = False
    loop: bool = False  # What is booked.
    needs_main: bool = False  # No loop suits it.
    sets_off_s: float = 0.0  # From its last station with a loop, or its origin; before any shift.
    next_caller: int = NOBODY  # At the same station, by that time.


@dataclass(slots=True)
class Side:
    """One of the two sides from which trains come into a station."""

    pool: int = NOBODY
    strictest: int = NO_TYPE  # Types up to this suit every train from here.
    arrived_s: float = -NEVER
    last_in: int = NOBODY


@dataclass(slots=True)
class Tracks:
    """Station tracks that are alike, or one track of a section on which trains may wait."""

    place: int = 0  # The station, or the number of stations plus the section.
    stretch: int = NOBODY  # The one-way stretch that they are part of.
    free: int = 0
    spare: int = 0  # Free, or held by a train that is sure to leave.
    final: int = 0  # Spare once the guard's clearing sequence has been carried out.


@dataclass(slots=True)
class StretchState:
    """Two or more places that trains go through one after another, all the same way."""

    spare: int = 0  # Its places, less the trains that claim one.
    final: int = 0


@dataclass(slots=True)
class TurnState:
    """Trains that share a vehicle, and one track, at a station."""

    track: int = NOBODY
    unfinished: int = 0
    claimed: bool = False  # This and `standing` are as the guard has it.
    standing: int = 0


@dataclass(slots=True)
class ConnectionState:
    """The call `onward` waits for passengers from the call `feeder`."""

    feeder: int = 0
    onward: int = 0
    transfer_s: float = 0.0
    max_wait_s: float = NEVER
    penalty_s: float = 0.0


@dataclass(eq=False, slots=True)
class SectionState:
    """A section, and its failure under way or next to come."""

    number: int = 0
    key: int = 0
    rule: int = 0
    double: bool = False  # This and the possessions are those of its first line.
    reserves_on_arrival: bool = False
    controlled: bool = False  # A train may be kept at its end.
    block: bool = True
    length_m: float = 0.0
    headway_s: float = 0.0
    spacing_m: float = 0.0
    holds_queues: bool = False  # The scenario lets trains enter before they have a track beyond.
    max_trains: int = NO_LIMIT
    sure_room: int = NO_LIMIT  # Any so many of its trains fit on one track.
    clearance_s: float = 0.0
    first_part: int = 0
    parts: int = 1
    first_possession: int = 0
    possessions: int = 0
    mtbf_s: float = 0.0
    repair_s: float = 0.0
    first_failure: int = 0
    listed_failures: int = 0
    stream: int = 0
    failures: int = 0
    fails_s: float = NEVER
    repaired_s: float = NEVER
    failed_part: int = 0


@dataclass(slots=True)
class Line:
    """A track used both ways, or a pair. A section's first line has the section's number."""

    double: bool = False
    next_line: int = NOBODY
    first_possession: int = 0
    possessions: int = 0


@dataclass(slots=True)
class Way:
    """One direction of travel on a line."""

    last_in: int = NOBODY
    entered_s: float = -NEVER
    expected_exit_s: float = -NEVER  # By planned speeds, which is all that a dispatcher knows.
    last_out: int = NOBODY
    left_s: float = -NEVER
    wrong_line: int = 0  # Trains on the other direction's track.
    wrong_line_left_s: float = -NEVER
    origin_s: float = 0.0  # The cellular clock: steps count from here.
    steps: int = 0


@dataclass(slots=True)
class Boundary:
    """Where two parts of a section meet, as a share of its length from its `from` end."""

    share: float = 0.0


@dataclass(slots=True)
class PartRun:
    """A running train's times over one part of its section."""

    start_s: float = NEVER
    run_s: float = 0.0
    end_s: float = NEVER
    halted_s: float = 0.0  # Spent standing short of a blockage.
    slowed_s: float = 0.0  # The part of `run_s` that is lost by following advice.
    stood_for: int = GO
    leader: int = NOBODY


@dataclass(slots=True)
class Runner:
    """A running train in the cellular automaton."""

    cell: int = 0
    speed: int = 0
    part: int = 0
    limit: int = 0
    failure_s: float = 0.0
    following_s: float = 0.0
    leader: int = NOBODY


@dataclass(slots=True)
class Possession:
    """A maintenance window on one line."""

    start_s: float = 0.0
    duration_s: float = 0.0
    daily: bool = True
    partial: bool = False  # One track of two.


@dataclass(slots=True)
class RestrictedRun:
    """One run under one speed restriction. A call's first such row has the call's number."""

    run_s: float = 0.0  # Without the losses at its ends.
    start_s: float = 0.0
    duration_s: float = 0.0
    daily: bool = False
    next_row: int = NOBODY


@dataclass(slots=True)
class ListedFailure:
    """A failure of a realised day."""

    start_s: float = 0.0
    end_s: float = 0.0
    part: int = 0


@dataclass(slots=True)
class PrayerWindow:
    """One prayer's window at one station, on the first day."""

    opens_s: float = NEVER
    closes_s: float = -NEVER


@dataclass(slots=True)
class DutyState:
    """One train's account of one daily prayer."""

    opens_s: float = NEVER  # At the first station of its route that has a window.
    closes_s: float = NEVER  # At the last.
    planned: bool = False
    first_day: int = 0
    next_day: int = 0
    made: int = 0  # One bit for each day from the first.


@dataclass(slots=True)
class Variate:
    """A distribution. What `a`, `b` and `c` mean depends on its kind; see `draws`."""

    kind: int = 0
    a: float = 0.0
    b: float = 0.0
    c: float = 0.0


@dataclass(slots=True)
class Exposure:
    """The row of a scenario's delays that one entry, dwell or run is subject to."""

    key: int = 0  # A hash of its place, so that a new station changes no other draw.
    chance: float = 0.0
    scale_s: float = 0.0  # This and 1 / shape are those of a Weibull distribution.
    power: float = 0.0
    incident_chance: float = 0.0
    incident_s: float = 0.0
    start: float = 0.0  # The part of the row's stretch that this section is, as shares.
    end: float = 1.0
    saves_s: float = 0.0  # What a late train makes up here.


@dataclass(slots=True)
class Amount:
    """A number in a table of its own."""

    value: float = 0.0


@dataclass(slots=True)
class Bits:
    """Part of a set of small numbers."""

    value: int = 0


@dataclass(slots=True)
class Directive:
    """One decision of a plan; `waiting.directives.obey` says what each kind means."""

    kind: int = 0
    target: int = 0
    other: int = 0
    value: float = 0.0
    next_meet: int = NOBODY


@dataclass(slots=True)
class Event:
    """A place in the compiled engine's calendar."""

    time_s: float = 0.0
    order: float = 0.0
    train: int = NOBODY


@dataclass(slots=True)
class LogEntry:
    """A line in a day's log."""

    kind: int = 0
    subject: int = 0  # A call; a section for a failure.
    other: int = NOBODY  # The train that caused a wait, the prayer, or the failed part.
    start_s: float = 0.0
    end_s: float = 0.0
    place: float = 0.0  # How far into the section ahead, as a share; NaN if spread over it.
    speed_kmh: float = 0.0


@dataclass(slots=True)
class Step:
    """A train's entry into a station, or into a line that it can wait on, as the guard sees it."""

    train: int = 0
    call: int = 0
    place: int = 0
    on_line: bool = False
    clears: bool = False  # From here the train can be in no circle of waiting trains.
    next_ordinary: int = NOBODY  # The next other ordinary station, if no stretch comes first.

    # In the planned order.
    order: int = NOBODY
    planned_track: int = NOBODY

    # In the clearing sequence.
    rank: float = NEVER
    track: int = NOBODY
    spare: int = 0  # What it leaves of that track's row.
    guessed: bool = False

    # In the search under way.
    tried_track: int = NOBODY
    tried_spare: int = 0
    from_claim: int = NOBODY
    from_entry: int = 0
    choice: int = NOBODY  # Its place among the alternatives, if it is a guess.
