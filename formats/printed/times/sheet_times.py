"""The journeys of all the trains in one reading of a sheet."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from ....scenario.errors import Fault, ScenarioError, first_few
from ....scenario.notation.clock import exact_time
from ....scenario.notation.text import folded
from ..cells import Cell
from ..reading import PrintedTrain
from .halves import apply_titles, in_their_halves, is_moved, out_of_order, says_its_half
from .journeys import PrintedJourney, journey
from .printed_times import PrintedTime, SheetHabits
from .running_times import UsualRunningTimes
from .zeros import is_zero, without_false_zeros

_OVERRULE = "if that is wrong, give --as-printed"


@dataclass
class SheetTimes:
    """`as_printed` takes every time as it stands: none is a filler, or in the other half."""

    trains: Sequence[PrintedTrain]
    as_printed: bool = False
    journeys: list[PrintedJourney] = field(default_factory=list)
    #: One for each train that cannot be read.
    faults: dict[PrintedTrain, Fault] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        apply_titles(self.trains)
        _settle_stop_marks(self.trains)
        self._habits = habits = SheetHabits(self.trains)
        habits.may_lack_halves &= not self.as_printed
        habits.has_letters &= habits.letters_are_sure or not self.as_printed
        printed = {}
        for train in self.trains:
            try:
                printed[train] = list(habits.times(train))
            except ScenarioError as error:
                self.faults[train] = error.problems[0]
        # Zeros are judged by the running times of the trains that have none.
        late = {t: times for t, times in printed.items() if any(map(is_zero, times))}
        found = self._read({t: times for t, times in printed.items() if t not in late})
        found |= self._read(late if self.as_printed else self._sifted(late, found.values()))
        self.journeys = in_their_halves([found[t] for t in self.trains if t in found], habits)
        self._note_guesses()
        self._note_directions()

    def _read(
        self, printed: Mapping[PrintedTrain, Sequence[PrintedTime]]
    ) -> dict[PrintedTrain, PrintedJourney]:
        found = {}
        for train, times in printed.items():
            if len({folded(train.calls[time.call].station) for time in times}) > 1:
                try:
                    found[train] = journey(train, times, self._habits.may_lack_halves)
                except ScenarioError as error:
                    self.faults[train] = error.problems[0]
            elif times:
                station = train.calls[times[0].call].station
                self.doubts.append(f"{train.title} is left out: it has times only at {station!r}")
        return found

    def _sifted(
        self,
        printed: Mapping[PrintedTrain, Sequence[PrintedTime]],
        others: Iterable[PrintedJourney],
    ) -> dict[PrintedTrain, list[PrintedTime]]:
        running = UsualRunningTimes(list(others) if printed else [])
        kept = {t: without_false_zeros(t, times, running) for t, times in printed.items()}
        zeros = [(t, time) for t, times in printed.items() for time in times if is_zero(time)]
        false_zeros = [(t, time) for t, time in zeros if time not in kept[t]]
        midnights = [(t, time) for t, time in zeros if time in kept[t]]
        if false_zeros:
            self.doubts.append(f"a zero is read as no time in {_cells(false_zeros)}; {_OVERRULE}")
        if false_zeros and midnights:
            self.doubts.append(
                f"a zero is read as midnight in {_cells(midnights)}, where a train is due then; "
                "if it stands for no time, clear the cell"
            )
        return kept

    def _note_guesses(self) -> None:
        habits = self._habits
        if habits.fillers:
            words = first_few(sorted(repr(cell.text) for cell in habits.fillers))
            self.doubts.append(f"among the times, {words} is read as no time and no stop")
        if habits.has_letters and not habits.letters_are_sure:
            self.doubts.append(f"a and p after a time are read as am and pm; {_OVERRULE}")
        guessed = [
            f"{found.train.title} from {exact_time(found.seconds[0])} to "
            f"{exact_time(found.seconds[-1])}"
            for found in self.journeys
            if (not says_its_half(found) if habits.says_halves else is_moved(found))
        ]
        if guessed:
            advice = "write am or pm where that is wrong" if habits.says_halves else _OVERRULE
            shown = first_few(guessed)
            self.doubts.append(f"without am or pm, the times are taken to show {shown}; {advice}")
        elif habits.may_lack_halves and (early := next(out_of_order(self.journeys), None)):
            self.doubts.append(
                f"{early.train.title} is read as leaving at {exact_time(early.seconds[0])}, "
                "hours before the train that it follows; if it runs after noon, write pm"
            )

    def _note_directions(self) -> None:
        """Two times are always in order one way or the other, so they alone prove no direction."""
        upward = [found for found in self.journeys if found.reads_up]
        proven = {f.train.table for f in upward if len({time.call for time in f.times}) > 2}
        if turned := [found.train.title for found in upward if found.train.table not in proven]:
            self.doubts.append(
                f"the second time is the earlier, so {first_few(turned)} is read against the "
                "printed order; if that time is on the next day, write it as 7:00+1"
            )


def _cells(times: Sequence[tuple[PrintedTrain, PrintedTime]]) -> str:
    return first_few([t.grid.address(time.placed.row, time.placed.column) for t, time in times])


def _settle_stop_marks(trains: Sequence[PrintedTrain]) -> None:
    """An `x` is no stop on a sheet where it also stands beyond the ends of a journey."""
    fillers = set[Cell]()
    for train in trains:
        timed = [at for at, call in enumerate(train.calls) if any(p.cell.times for p in call.cells)]
        beyond = train.calls[: timed[0]] + train.calls[timed[-1] + 1 :] if timed else []
        fillers |= {p.cell for call in beyond for p in call.cells if p.cell.says_stopping}
    for call in (call for train in trains for call in train.calls) if fillers else ():
        call.cells = [
            p._replace(cell=p.cell._replace(says_stopping=False)) if p.cell in fillers else p
            for p in call.cells
        ]
