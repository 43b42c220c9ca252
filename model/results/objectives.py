"""What a day cost. Every objective is minimised, is in seconds, and includes penalties."""

from dataclasses import dataclass

from ...agents.rules.shared import shared
from ...agents.rules.state import codes
from ...agents.rules.state.rail import Rail

# In the order of `meetpass.scenario.OBJECTIVES`.
TRAVEL_TIME, LATENESS, UNPLANNED_STOPS, TOTAL_DELAY, STOP_LATENESS = range(5)


@dataclass(slots=True)
class Metrics:
    """One day's figures. `value` is the objective's, with the penalties."""

    value: float = 0.0
    mean_travel_time_s: float = 0.0
    lateness_s: float = 0.0
    unplanned_stops_s: float = 0.0
    total_delay_s: float = 0.0
    opposing_wait_s: float = 0.0
    following_wait_s: float = 0.0
    maintenance_wait_s: float = 0.0
    failure_wait_s: float = 0.0
    prayer_s: float = 0.0
    missed_prayers: int = 0
    stop_lateness_s: float = 0.0
    punctuality: float = 1.0  # The share of the timed calls that are on time.
    fixed_delay_s: float = 0.0
    missed_connections: int = 0
    connection_penalty_s: float = 0.0
    meets_given_up: int = 0
    guard_gave_up: int = 0  # Moves that the deadlock guard refused without knowing them unsafe.


@shared
def _opposing_wait(rail: Rail) -> float:
    # A move is unsafe only because of trains that must come the other way.
    waited = rail.waited
    meeting_s = waited[codes.OPPOSING].value + waited[codes.UNSAFE].value + waited[codes.MEET].value
    meeting_s += waited[codes.ADVISED].value + waited[codes.LOOP_LOSS].value
    return meeting_s + waited[codes.ARRIVAL_GAP].value + waited[codes.STOPPING_LOSS].value


@shared
def _following_wait(rail: Rail) -> float:
    waited = rail.waited
    return waited[codes.FOLLOWING].value + waited[codes.NO_TRACK].value + waited[codes.HELD].value


@shared
def _unplanned_stops(rail: Rail) -> float:
    weight = rail.settings.following_weight
    return weight * _following_wait(rail) + (1 - weight) * _opposing_wait(rail)


@shared
def _total_delay(rail: Rail) -> float:
    # Holds count too, or a search could hide a wait for maintenance by holding earlier.
    waited = rail.waited
    held_s = waited[codes.HELD].value + waited[codes.MEET].value + waited[codes.ADVISED].value
    stopped_s = waited[codes.MAINTENANCE].value + waited[codes.PRAYER].value
    stopped_s += waited[codes.RESTRICTED].value
    return rail.settings.planned_dwell_s + stopped_s + held_s


@shared
def objective_value(rail: Rail) -> float:
    settings, day = rail.settings, rail.day
    penalty_s = settings.prayer_penalty_s * day.missed_prayers + day.connection_penalty_s
    if settings.objective == TRAVEL_TIME:
        return (day.travel_s + penalty_s) / settings.trains
    if settings.objective == LATENESS:
        return day.lateness_s + penalty_s
    if settings.objective == UNPLANNED_STOPS:
        return _unplanned_stops(rail) + penalty_s
    if settings.objective == STOP_LATENESS:
        return day.stop_lateness_s + penalty_s
    return _total_delay(rail) + penalty_s


@shared
def measure(rail: Rail, metrics: Metrics) -> None:
    metrics.value = objective_value(rail)
    metrics.mean_travel_time_s = rail.day.travel_s / rail.settings.trains
    metrics.lateness_s = rail.day.lateness_s
    metrics.unplanned_stops_s = _unplanned_stops(rail)
    metrics.total_delay_s = _total_delay(rail)
    metrics.opposing_wait_s = _opposing_wait(rail)
    metrics.following_wait_s = _following_wait(rail)
    metrics.maintenance_wait_s = rail.waited[codes.MAINTENANCE].value
    metrics.failure_wait_s = rail.waited[codes.FAILURE].value
    metrics.prayer_s = rail.waited[codes.PRAYER].value
    metrics.missed_prayers = rail.day.missed_prayers
    metrics.stop_lateness_s = rail.day.stop_lateness_s
    metrics.punctuality = 1 - rail.day.late_calls / rail.settings.timed_calls
    metrics.fixed_delay_s = rail.day.fixed_delay_s
    metrics.missed_connections = rail.day.missed_connections
    metrics.meets_given_up = rail.day.meets_given_up
    metrics.guard_gave_up = rail.day.guard_gave_up
    metrics.connection_penalty_s = rail.day.connection_penalty_s
