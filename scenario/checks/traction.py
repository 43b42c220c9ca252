"""Faults and likely slips in the tables and columns from which running times are worked out."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..errors import Fault, suggestion
from ..records.traction import PER_CENT
from ..records.trains import Train
from ..traction.course import SAME_PLACE_M, at_the_limits_s, limited
from ..traction.stalls import no_restart
from ..traction.timing import FASTEST_KMH
from ..traction.typical import TYPICAL

if TYPE_CHECKING:
    from ..scenario import Scenario

#: Few lines have gradients but none steeper than this, and most have none steeper in per cent.
_FLATTEST = 3.0
#: Nobody surveys a line that is flatter than this. A spreadsheet holds 1.2% as 0.012.
_A_RATIO = 0.1
#: Lengths and running times are rounded, so a run may seem this much too fast.
SPEED_LEEWAY = 1.02


def traction_problems(scenario: "Scenario", before: "Scenario | None") -> Iterator[Fault]:
    """Rows that cannot be meant. A copy with fewer trains may keep those that it had `before`."""
    steepest, row_number = _steepest(scenario)
    if 0 < steepest < _A_RATIO:
        message = f"the steepest is only {steepest:g}, as if it were a ratio; {PER_CENT}"
        yield Fault(message, "profile", row_number, "gradient")
    if not (scenario.effort or scenario.runtimes):
        return
    known = {row.id for row in scenario.classes}
    known |= {row.class_ for row in scenario.trains if row.class_}
    for table in ("effort", "runtimes"):
        seen = known | {row.class_ for row in getattr(before, table, ())}
        for number, row in enumerate(getattr(scenario, table), 1):
            if row.class_ not in seen:
                seen.add(row.class_)
                hint = suggestion(row.class_, known) or "; no train and no row of classes has it"
                yield Fault(f"unknown class {row.class_!r}{hint}", table, number, "class")
    if scenario.runtimes and scenario.motion.model == "cellular":
        yield Fault("cellular motion works out running times itself; remove the table", "runtimes")


def traction_slips(scenario: "Scenario") -> Iterator[Fault]:
    """What can be run, but is hardly meant."""
    steepest, row_number = _steepest(scenario)
    if 0 < steepest <= _FLATTEST:
        message = (
            f"the steepest gradient is only {steepest:g} per mille; if the gradients are in per "
            "cent, multiply them by 10"
        )
        yield Fault(message, "profile", row_number, "gradient")
    yield from _lapsed_limit(scenario)
    yield from _runtimes_too_short(scenario)
    timed = [train for train in scenario.trains if train.mass_t or scenario.profile]
    rows = {row.id: n for n, row in enumerate(scenario.typed("trains") if timed else (), 1)}
    told = set()
    for train in timed:
        for slip in _train_slips(scenario, train):
            if (train.class_, slip) not in told:
                told.add((train.class_, slip))
                number = rows.get(train.id) or rows[train.service]
                yield Fault(f"train {train.id!r}: {slip}", "trains", number)


def _steepest(scenario: "Scenario") -> tuple[float, int]:
    """The steepest gradient either way, and its row."""
    gradients = [0.0, *(abs(row.gradient) for row in scenario.profile)]
    return max(gradients), gradients.index(max(gradients))


def _lapsed_limit(scenario: "Scenario") -> Iterator[Fault]:
    """A list of gradients that is merged with one of limits has blanks that mean "as above"."""
    network, above = scenario.network, dict[tuple[str, str], float | None]()
    for number, row in enumerate(scenario.profile, 1):
        ends = row.from_, row.to
        if above.get(ends) and not row.max_speed_kmh:
            sections = [index for index, _ in network.ways(*ends)]
            holds = row.km < sum(network.lengths_km(sections)) - SAME_PLACE_M
            if holds and not all(network.sections[index].max_speed_kmh for index in sections):
                message = (
                    f"a blank means no limit, so that of {above[ends]:g} km/h ends at km "
                    f"{row.km:g}; give each row its limit"
                )
                yield Fault(message, "profile", number, "max_speed_kmh")
                return
        above[ends] = row.max_speed_kmh


def _runtimes_too_short(scenario: "Scenario") -> Iterator[Fault]:
    """A given time overrides the limits. Each class is named once."""
    named = set()
    for number, row in enumerate(scenario.runtimes, 1):
        line = scenario.run_timer.line(scenario.network.ways(row.from_, row.to))
        least_s = sum(at_the_limits_s(limited(own, FASTEST_KMH)) for own in line)
        if row.run_s * SPEED_LEEWAY < least_s and row.class_ not in named:
            named.add(row.class_)
            message = (
                f"no train can run from {row.from_!r} to {row.to!r} in {row.run_s:g} s and keep "
                "the limits; if these are minutes, call the column run_min"
            )
            yield Fault(message, "runtimes", number, "run_s")


def _train_slips(scenario: "Scenario", train: Train) -> Iterator[str]:
    visits, timer = scenario.itineraries[train.id], scenario.run_timer
    drive = timer.drive(train, visits)
    if not drive.traction:
        if not train.speed_kmh and any(timer.source(train, v) == "speed" for v in visits[1:]):
            hint = suggestion(train.class_ or "", TYPICAL)
            if train.class_ in TYPICAL:
                hint = "; a class that has a row in classes or runtimes is not the typical one"
            yield f"it has no speed_kmh or traction, so it runs at the limits on any climb{hint}"
        return
    for at, stall in timer.figures(drive, visits).stalls:
        yield no_restart(stall, at, visits, scenario.network)
    if train.resistance_kn is None:
        yield "it has no resistance_kn, so nothing but gradients holds it back"
    effort = drive.traction.effort
    if effort[1:] and effort[-1][0] < drive.top_kmh and effort[-1][1] and not train.power_kw:
        yield (
            f"its table of effort ends at {effort[-1][0]:g} km/h, so the last effort is taken "
            f"to hold up to its speed of {drive.top_kmh:g} km/h"
        )
