"""The records that dispatching adds to a `Rail`."""

from dataclasses import dataclass

from ..state.codes import NEVER, NOBODY
from ..state.records import Amount


@dataclass(slots=True)
class DispatchState:
    """How trains are dispatched, and the dispatcher's state on one day."""

    futures: int = 0  # How many the look-ahead samples at most; 0 if it is off.
    horizon_s: float = NEVER
    reach: float = 1.0  # A contender is due at the section within so many runs through it.
    user_rule: int = 0  # The address of a user's compiled rule.
    looking_ahead: bool = False
    choices: int = 0
    contenders: int = 0
    formula_first: int = 0  # The directives that hold a plan's `hold_when`, step by step.
    formula_end: int = 0
    failed: bool = False  # A user's compiled function gave no answer, so the agents must run.


@dataclass(eq=False)
class Facts:
    """The numbers that a policy can read from a train. Times are seconds."""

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


@dataclass(slots=True)
class Alternative:
    """A train that the look-ahead might wait for, and what waiting has cost in each future."""

    call: int = NOBODY
    expected_s: float = 0.0
    futures: int = 0
    total: float = 0.0
    squares: float = 0.0


@dataclass(slots=True)
class DispatchTables:
    """The members of a `Rail` that belong to dispatching."""

    dispatch: DispatchState
    facts: Facts
    contenders: list[Alternative]
    keys: list[Amount]  # By train: its rank, then what breaks ties.
    parameters: list[Amount]  # A policy's tunable numbers.
    stack: list[Amount]  # Scratch for working out a formula.
    shortlist: list[int]  # Scratch for ranking requests.
