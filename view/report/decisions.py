"""What a plan decides, as a table for each kind of decision."""

from ...agents.policies.parameters import flattened
from ...model import Simulation
from ...model.state.directives import decode, encode
from ...scenario.notation.clock import format_clock
from ...scenario.plan import Meet, Plan, Shift
from ..text.names import section_name, station_labels
from ..text.quantities import duration, printable
from ..text.wording import TextTable, first_of

MAX_DECISIONS = 100


def decision_tables(simulation: Simulation) -> dict[str, TextTable]:
    """By caption, and only the kinds that the plan has."""
    layout, labels = simulation.setup.layout, station_labels(simulation.scenario)
    # As it is carried out: a later row replaces an earlier, and no train starts before midnight.
    plan = decode(layout, encode(layout, simulation.plan))
    given = simulation.plan or Plan()
    departs = {train.id: train.depart for train in simulation.scenario.trains}
    tables = {
        "Departures moved": TextTable(
            ("train", "from", "to", ">by"),
            [_shift(shift, departs[shift.train]) for shift in plan.departures],
        ),
        "Planned meets and overtakes": TextTable(
            ("train", "waits at", "for", "until that train"),
            [_meet(meet, labels) for meet in plan.meets],
        ),
        "Prayer stations": TextTable(
            ("train", "prayer", "station"),
            [[stop.train, stop.prayer, labels[stop.station]] for stop in plan.prayers],
        ),
        "Section rules": TextTable(
            ("section", "rule"),
            [[section_name(labels[row.from_], labels[row.to]), row.rule] for row in plan.rules],
        ),
        "Holds": TextTable(
            ("train", "held at", "until"),
            [
                [
                    hold.train,
                    labels[hold.station] if hold.station else "the entry to the railway",
                    format_clock(hold.until_s),
                ]
                for hold in plan.holds
            ],
        ),
        "Slower runs": TextTable(
            ("train", "arrives at", "no sooner than"),
            [
                [row.train, labels[row.station or ""], format_clock(row.until_s)]
                for row in plan.arrivals
            ],
        ),
        "Holding rule": TextTable(
            ("a train waits for another when",), [[given.hold_when]] if given.hold_when else []
        ),
        "Neural hold": TextTable(
            ("the network has",), [[given.network.describe()]] if given.network else []
        ),
        "Policy's parameters": TextTable(
            ("parameter", ">value"),
            [[name, f"{value:g}"] for name, value in parameter_numbers(given).items()],
        ),
    }
    return {caption: _cut_short(table) for caption, table in tables.items() if table.rows}


def parameter_numbers(plan: Plan) -> dict[str, float]:
    """Each number in a plan's parameters, under a name such as `caution` or `w[0]`."""
    parts = (flattened(value, name) for name, value in plan.parameters.items())
    return {name: number for part in parts for name, number in part.items()}


def _shift(shift: Shift, depart_s: float) -> list[str]:
    change = f"{duration(abs(shift.shift_s))} {'later' if shift.shift_s > 0 else 'earlier'}"
    return [shift.train, format_clock(depart_s), format_clock(depart_s + shift.shift_s), change]


def _meet(meet: Meet, labels: dict[str, str]) -> list[str]:
    until = f"has left {labels[meet.leaves]}" if meet.leaves else "has entered the section ahead"
    return [meet.train, labels[meet.station], meet.after, until]


def _cut_short(table: TextTable) -> TextTable:
    shown = [[printable(cell) for cell in row] for row in table.rows[:MAX_DECISIONS]]
    note = first_of(len(shown), len(table.rows))
    return TextTable(table.headings, shown, note and f"{note} The others are in the plan's file.")
