"""The records that dispatching adds to a `Rail`."""

from dataclasses import dataclass, fields

from ..state.codes import NEVER, NOBODY
from ..state.records import Amount, Directive

#: The longest tuple that a compiled rule may return.
KEY_PARTS = 4
#: What a user's compiled function returns where only Python knows the answer.
GAVE_UP = -1
#: What a compiled hold returns for speed advice. It leaves the figures in `Rail.other`.
ADVISES = 2
#: The most contenders that a hold is asked about.
MOST_CONTENDERS = 12


@dataclass(slots=True)
class DispatchState:
    """How trains are dispatched, and the dispatcher's state on one day."""

    futures: int = 0  # How many the look-ahead samples at most; 0 if it is off.
    fewest_futures: int = 0  # How many it samples before it may drop an alternative.
    horizon_s: float = NEVER
    reach: float = 1.0  # A contender is due at the section within so many runs through it.
    user_rule: int = 0  # The address of a user's compiled rule.
    user_hold: int = 0  # The same for a hold.
    holding: bool = False  # The policy has a hold.
    within_s: float = 0.0  # How soon a train must be due at a section for the hold to hear of it.
    entry_delay_s: float = 0.0  # How late a train appears on average.
    earliest_shift_s: float = NEVER  # No train is shifted earlier; `NEVER` until worked out.
    looking_ahead: bool = False
    skips_hopeless: bool = False  # The look-ahead does not try waits that cost far too much.
    choices: int = 0
    # A planner's plan takes the place of the hold until then, and of all the scenario's own meets.
    holds_from_s: float = -NEVER
    plan_first: int = 0  # The directives that a future is to try.
    plan_end: int = 0
    contenders: int = 0
    usual: int = NOBODY  # The contender that the hold would wait for, at the look-ahead's choice.
    formula_first: int = 0  # The directives that hold a plan's `hold_when`, step by step.
    formula_end: int = 0
    network_first: int = NOBODY  # The first directive of a plan's `network`.
    neural: bool = False  # The policy's hold is `Rail.network`.
    failed: bool = False  # A user's compiled function gave no answer, so the agents must run.


@dataclass(eq=False)
class Facts:
    """What a policy can read from a train, as it concerns one section. Times are seconds."""

    now_s: float = 0.0
    ready_s: float = 0.0
    waited_s: float = 0.0
    travelled_s: float = 0.0
    due_s: float = 0.0
    lateness: float = 0.0
    run_s: float = 0.0
    remaining_s: float = 0.0
    remaining_km: float = 0.0
    stations_left: int = 0
    direction: int = 0
    weight: float = 0.0
    speed_kmh: float = 0.0
    length_m: float = 0.0
    eta_s: float = 0.0
    opposing: bool = False
    slack_s: float = 0.0
    delay_cost: float = 0.0
    loss_s: float = 0.0
    free_here: int = 0
    free_ahead: int = 0
    queued_behind: int = 0
    weight_behind: float = 0.0
    loop_gap_s: float = 0.0
    next_run_s: float = 0.0
    stations_away: int = 0
    appeared: bool = False
    hindered: bool = False
    likely_delay_s: float = 0.0
    free_delay_s: float = 0.0
    held_s: float = 0.0
    times_held: int = 0
    # A policy reads these as text: the train's names, its stations, and its status.
    train_index: int = 0
    station_index: int = 0
    next_station_index: int = 0  # Counted from 1; 0 at the destination.
    phase: int = 0


#: The fields of `Facts` that a policy reads as numbers.
READABLE = tuple(field.name for field in fields(Facts))[:-4]
#: Those in a learning agent's observation. Trained agents rely on its shape, so it does not grow.
NUMBERS = READABLE[: READABLE.index("held_s")]


@dataclass(slots=True)
class Outlook:
    """What lies around one call, whatever the day."""

    next_user: int = NOBODY  # The next call to enter the same section, by planned time.
    to_loop_s: float = 0.0  # From its departure until it reaches a station with a loop.
    from_loop_s: float = 0.0  # From leaving the last such station until its departure.
    delay_cost: float = 1.0  # What a second's delay from here on adds to the objective.
    free_until_s: float = 0.0  # The latest departure that adds nothing to it.


@dataclass(slots=True)
class UserList:
    """Where the search for a section's contenders starts. Earlier calls have all departed."""

    first: int = NOBODY


@dataclass(slots=True)
class Alternative:
    """A train that another might wait for, and what waiting has cost in the futures so far."""

    call: int = NOBODY
    expected_s: float = 0.0
    futures: int = 0
    total: float = 0.0
    squares: float = 0.0


@dataclass(slots=True)
class DispatchTables:
    """The members of a `Rail` that belong to dispatching."""

    dispatch: DispatchState
    facts: Facts  # Of the train that asks.
    other: Facts  # Of one of its contenders.
    outlooks: list[Outlook]  # By call.
    user_lists: list[UserList]  # By section.
    contenders: list[Alternative]
    keys: list[Amount]  # By train: its rank, then what breaks ties.
    parameters: list[Amount]  # A policy's tunable numbers.
    network: list[Directive]  # The weights of a neural hold.
    stack: list[Amount]  # Scratch for working out a formula or a network.
    shortlist: list[int]  # Scratch for ranking requests.
