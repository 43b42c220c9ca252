"""What a plan decides, as a table for each kind of decision."""

from meetpass.model import Simulation
from meetpass.model.orders import decode, encode
from meetpass.scenario.clock import format_clock
from meetpass.scenario.plan import Meet, Shift
from meetpass.view.report.tables import section_name, station_labels
from meetpass.view.text import duration, printable
from meetpass.view.wording import Table, first_of

MAX_DECISIONS = 100


def decision_tables(simulation: Simulation) -> dict[str, Table]:
    """By caption, and only the kinds that the plan has."""
    layout, labels = simulation.setup.layout, station_labels(simulation.first_day)
    # As it is carried out: a later row replaces an earlier, and no train starts before midnight.
    plan = decode(layout, encode(layout, simulation.plan))
    departs = {train.id: train.depart for train in simulation.scenario.trains}
    tables = {
        "Departures moved": Table(
            ("train", "from", "to", ">by"),
            [_shift(shift, departs[shift.train]) for shift in plan.departures],
        ),
        "Planned meets and overtakes": Table(
            ("train", "waits at", "for", "until that train"),
            [_meet(meet, labels) for meet in plan.meets],
        ),
        "Prayer stations": Table(
            ("train", "prayer", "station"),
            [[stop.train, stop.prayer, labels[stop.station]] for stop in plan.prayers],
        ),
        "Section rules": Table(
            ("section", "rule"),
            [[section_name(labels[row.from_], labels[row.to]), row.rule] for row in plan.rules],
        ),
        "Holds": Table(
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
    }
    return {caption: _cut_short(table) for caption, table in tables.items() if table.rows}


def _shift(shift: Shift, depart_s: float) -> list[str]:
    change = f"{duration(abs(shift.shift_s))} {'later' if shift.shift_s > 0 else 'earlier'}"
    return [shift.train, format_clock(depart_s), format_clock(depart_s + shift.shift_s), change]


def _meet(meet: Meet, labels: dict[str, str]) -> list[str]:
    until = f"has left {labels[meet.leaves]}" if meet.leaves else "has entered the section ahead"
    return [meet.train, labels[meet.station], meet.after, until]


def _cut_short(table: Table) -> Table:
    shown = [[printable(cell) for cell in row] for row in table.rows[:MAX_DECISIONS]]
    note = first_of(len(shown), len(table.rows))
    return Table(table.headings, shown, note and f"{note} The others are in the plan's file.")
