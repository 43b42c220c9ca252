"""One day of a disturbed scenario as a scenario of its own, in which nothing is left to chance."""

from collections.abc import Iterator
from numbers import Integral

from ..agents.rules.disturbances import delays, draws
from ..agents.rules.disturbances.failures import failure_after
from ..agents.rules.journey import start_day
from ..agents.rules.state.codes import NEVER
from ..agents.rules.state.rail import Rail
from ..scenario import Disturbances, InputError, Scenario
from ..scenario.checks.limits import HORIZON_S
from ..scenario.notation.clock import DAY_S
from ..scenario.records.realised import Draw, RealisedDay, TrackFailure
from .engines.simulator import Simulator
from .state.layout import Layout
from .state.setup import check_seed


def realise(scenario: Scenario, seed: int, day: int) -> Scenario:
    """See `Scenario.realised`."""
    seed = check_seed(seed)
    if isinstance(day, bool) or not isinstance(day, Integral) or not 0 <= day < 2**49:
        raise InputError(f"the day must be a whole number from 0 to 2**49, not {day!r}")
    if not scenario.is_disturbed:
        return scenario
    simulator = Simulator(scenario, workers=1)
    rail = simulator.layout.start.rail()
    start_day(rail, seed, int(day))
    failures = []
    if any(section.mtbf_s for section in rail.sections):
        # Failures never cease, and a worse dispatcher's day lasts longer than this one.
        end_s = float(simulator.record(None, seed, day).departure_s.max())
        begin_s = min(train.appear_s for train in rail.trains)
        failures = list(_failures(scenario, rail, end_s + max(end_s - begin_s, DAY_S)))
    sound = {"mtbf_s": None, "repair_s": None}
    return scenario.replace(
        disturbances=Disturbances(),
        delays=(),
        sections=[row.model_copy(update=sound) for row in scenario.sections],
        draws=list(_draws(simulator.layout, rail)),
        failures=failures,
        realised_day=RealisedDay(
            seed=str(seed), day=day, mean_entry_shift_s=rail.dispatch.entry_delay_s
        ),
    )


def _draws(layout: Layout, rail: Rail) -> Iterator[Draw]:
    for at, call in enumerate(rail.calls):
        train, drawn = rail.trains[call.train], dict[str, object]()
        if at == train.first_call and not rail.earlier[train.number]:
            drawn["entry_shift_s"] = delays.entry_delay(rail, train, -NEVER)
        drawn["extra_dwell_s"] = delays.dwell_delay(rail, train, at, -NEVER)
        if at > train.first_call and rail.settings.has_delays:
            delays.draw_run_delay(rail, train, at - 1, -NEVER)
            drawn["extra_run_s"] = rail.calls[at - 1].extra_run_s
        if at > train.first_call:
            parts = range(rail.sections[rail.calls[at - 1].section].parts)
            factors = [draws.speed_factor(rail, train, at - 1, part, NEVER) for part in parts]
            drawn["speed_factors"] = factors if set(factors) != {1} else ()
        if any(drawn.values()):
            name, station = layout.call_names(at)
            yield Draw.model_validate({"train": name, "station": station, **drawn})


def _failures(scenario: Scenario, rail: Rail, until_s: float) -> Iterator[TrackFailure]:
    for section, row in zip(rail.sections, scenario.network.sections, strict=True):
        count, start_s, end_s, part = failure_after(rail, section, 0, 0.0)
        while start_s < until_s and end_s <= HORIZON_S:
            yield TrackFailure(from_=row.from_, to=row.to, start=start_s, end=end_s, part=part + 1)
            count, start_s, end_s, part = failure_after(rail, section, count + 1, end_s)
