"""The state of a railway, as flat records of numbers that both engines share.

Each field's default is its value before a day starts. Fields that name a train, call,
station, section or way hold its index in that table of the `Rail`.
"""

from dataclasses import dataclass

from .codes import EXPECTED, GO, NEVER, NO_TYPE, NOBODY, PLAIN_LOOP


@dataclass(slots=True)
class Settings:
    """What holds for the whole railway on every day."""

    trains: int = 0
    sections: int = 0
    objective: int = 0
    following_weight: float = 0.0
    planned_dwell_s: float = 0.0
    disturbed: bool = False
    guarded: bool = True
    ordinary: bool = True  # Every station has two or more tracks that suit all its trains.
    watch_words: int = 1
    max_moves: int = 0  # The longest way out that the deadlock guard can remember.
    prayers: int = 0
    prayer_policy: int = 0
    prayer_stop_s: float = 0.0
    prayer_margin_s: float = 0.0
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
    patience_s: float = NEVER  # How long a train waits to keep a planned meet.
    meets_from_s: float = 0.0
    unfinished: int = 0
    travel_s: float = 0.0
    lateness_s: float = 0.0
    missed_prayers: int = 0
    retried: bool = False  # The guard has reconsidered everyone since the last move.
    awaiting: int = 0  # Trains held for other trains.
    checks: int = 0  # Stamps the stations that one deadlock check has seen.
    trail_length: int = 0
    moves_left: int = 0  # In the remembered way out.
    logging: bool = False
    logging_speeds: bool = False
    logged: int = 0
    log_capacity: int = 0
    events: int = 0


@dataclass(eq=False)
class TrainState:
    """A train. `call` is where it holds a track: the station ahead while it runs."""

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
    plan_shift_s: float = 0.0
    enter_after_s: float = 0.0
    shift_s: float = 0.0  # The plan's shift and the day's together.
    stream: int = 0
    phase: int = EXPECTED
    call: int = 0
    track_type: int = NO_TYPE
    offered_type: int = NO_TYPE  # The track that its request would get.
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
    watching: bool = False
    involved: bool = False  # Listed in `Rail.involved`.
    awaits: int = NOBODY  # A call that the dispatcher lets go first.
    awaits_until_s: float = NEVER
    is_awaited: bool = False  # Some train is held until this one moves.
    decided_s: float = -NEVER
    excused: bool = False  # From waiting for other trains at this station.
    run_s: float = 0.0  # Planned, for the section that it is in or asks for.
    exit_s: float = NEVER
    spaced_s: float = 0.0  # When a follower may enter behind it.
    wrong_line: bool = False
    prayer_end_s: float = 0.0
    exit_speed: int = 0


@dataclass(slots=True)
class CallState:
    """One train at one station, and its run to the next."""

    train: int = 0
    station: int = 0
    section: int = NOBODY  # None at the destination.
    way: int = NOBODY  # Twice the section, plus 1 against its direction.
    run_s: float = 0.0
    restart_s: float = 0.0  # What a cellular run takes longer after an unplanned stop.
    top_speed: int = 0  # In cells per step.
    dwell_s: float = 0.0
    stops: bool = False
    fits: int = PLAIN_LOOP  # The highest track_type of track that will do.
    not_before_s: float = -NEVER
    planned_s: float = 0.0  # The unhindered departure.
    offset_s: float = 0.0  # Running and dwelling alone, up to this departure.
    remaining: float = 0.0  # Kilometres; seconds of running if some section has no length.
    remaining_km: float = 0.0
    first_meet: int = NOBODY
    hold_until_s: float = -NEVER
    planned_prayers: int = 0  # One bit for each prayer.
    delay_s: float = 0.0
    arrival_s: float = NEVER
    departure_s: float = NEVER
    track_type: int = NO_TYPE


@dataclass(eq=False)
class StationState:
    """A station. Its tracks are counted in `Rail.tracks`."""

    number: int = 0
    mosque: bool = False
    strictest: int = PLAIN_LOOP  # Grades up to this suit every train that comes here.
    seen: int = 0
    watched: bool = False  # A refusal as unsafe may lapse when a track here is freed.


@dataclass(slots=True)
class Tracks:
    """The tracks of one track_type at one station."""

    free: int = 0
    spare: int = 0  # Free, or held by a train at its destination, which is sure to leave.


@dataclass(eq=False)
class SectionState:
    """A section, and its failure under way or next to come."""

    number: int = 0
    key: int = 0
    rule: int = 0
    double: bool = False
    block: bool = True
    length_m: float = 0.0
    headway_s: float = 0.0
    spacing_m: float = 0.0
    clearance_s: float = 0.0
    first_part: int = 0
    parts: int = 1
    first_possession: int = 0
    possessions: int = 0
    mtbf_s: float = 0.0
    repair_s: float = 0.0
    stream: int = 0
    failures: int = 0
    fails_s: float = NEVER
    repaired_s: float = NEVER
    failed_part: int = 0


@dataclass(slots=True)
class Way:
    """One direction of travel on a section."""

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
    """A maintenance window on one section."""

    start_s: float = 0.0
    duration_s: float = 0.0
    daily: bool = True
    partial: bool = False  # One track of two.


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
class Amount:
    """A number in a table of its own."""

    value: float = 0.0


@dataclass(slots=True)
class Bits:
    """Part of a set of small numbers."""

    value: int = 0


@dataclass(slots=True)
class Directive:
    """One decision of a plan; `directives.obey` says what each kind means."""

    kind: int = 0
    target: int = 0
    other: int = 0
    value: float = 0.0
    next_meet: int = NOBODY


@dataclass(slots=True)
class Move:
    """A step in a way to empty the railway: one train runs on while the others stand."""

    train: int = 0
    from_call: int = 0
    from_type: int = 0
    to_call: int = 0
    guessed: bool = False
    choice: int = NOBODY  # Its place among the alternatives, if this search guessed it.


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
