"""Connects a user's function to the engine: what it reads of a train, and where its answer goes."""

from collections.abc import Mapping
from functools import cached_property, partial
from typing import Any

from .....agents.policies.dispatch import SlowDown
from .....agents.policies.parameters import Param, Tunable, places_of
from .....agents.rules.dispatch.records import ADVISES, KEY_PARTS, READABLE, Facts
from .....agents.rules.state.codes import NEVER, PHASES
from .....scenario import Scenario
from ....state.tables import dtype_of
from .arithmetic import is_below, is_true
from .machine_code import FLOAT, WORD, Code
from .operations import as_number, is_sequence, items_of, ranks, tabulate
from .parameters import parameter
from .translator import Return, translate
from .values import Items, Known, NotCompilable, Number, OneOf, TrainRecord, Value, WouldRaise

_FIELDS: Any = dtype_of(Facts).fields
_TYPES = {"f": float, "i": int, "b": bool}


def compile_rule(rule: Tunable, scenario: Scenario, parameters: Mapping[str, Param]) -> int:
    """The address of a function that writes a train's key. `parameters` fill `rail.parameters`."""
    call = _Call(scenario)
    code, kinds = call.code, set()
    for key, block in call.run(rule, parameters, code.first):
        code.builder.position_at_end(block)
        parts = items_of(key) if is_sequence(key) else (key,)
        if len(parts) > KEY_PARTS:
            raise NotCompilable(f"its key has more than {KEY_PARTS} parts")
        for place, part in enumerate(parts):
            number = ranks(code, [part])[0] if isinstance(part, OneOf) else as_number(part)
            code.write(code.second, 8 * place, number.register)
        code.builder.ret(WORD(1))
        kinds.add((is_sequence(key), *(isinstance(p, OneOf) and p.options for p in parts)))
    if len(kinds) > 1:
        raise NotCompilable("its keys are not all of one kind")
    return code.load()


def compile_hold(hold: Tunable, scenario: Scenario, parameters: Mapping[str, Param]) -> int:
    """The address of a function that gives 1 if the train waits, 0 if not, or `ADVISES`."""
    call = _Call(scenario)
    code = call.code
    for answer, block in call.run(hold, parameters, code.first, code.second):
        code.builder.position_at_end(block)
        if isinstance(answer, Known) and isinstance(answer.value, SlowDown):
            answer = Items(tuple(map(Known, answer.value)), SlowDown)
        if isinstance(answer, Items) and answer.type is SlowDown:
            _advise(call, *answer.items)
            continue
        number = FLOAT(0) if _is_none(answer) else as_number(answer).register
        code.builder.ret(code.builder.zext(is_true(code, number), WORD))
    return code.load()


def _advise(call: "_Call", speed_kmh: Value, run_s: Value, other: Value) -> None:
    """Leave the figures in the contender's record, which is filled afresh for each question."""
    code, figures = call.code, {"speed_kmh": speed_kmh, "run_s": run_s}
    given = [name for name, figure in figures.items() if not _is_none(figure)]
    if len(given) > 1 or not (_is_none(other) or other is call.trains[1]):
        raise NotCompilable("its SlowDown has two figures, or names another train than `other`")
    for name, figure in figures.items():
        number = as_number(figure).register if name in given else FLOAT(NEVER)
        if name in given:
            code.require(is_below(code, number, NEVER))
        code.write(code.second, _FIELDS[name][1], number)
    code.builder.ret(WORD(ADVISES))


def _is_none(value: Value) -> bool:
    return isinstance(value, Known) and value.value is None


class _Call:
    """A call of a user's function on the engine's records, in one scenario."""

    def __init__(self, scenario: Scenario) -> None:
        self.code, self._scenario = Code(), scenario

    def run(self, policy: Tunable, parameters: Mapping[str, Param], *records: Any) -> list[Return]:
        code = self.code
        self.trains = [TrainRecord(partial(self._read, record)) for record in records]
        places = places_of(parameters)
        values = {
            name: parameter(code, one, places[name].start)
            for name, one in policy.parameters.items()
        }
        try:
            return translate(code, policy.function, [*self.trains], values)
        except WouldRaise:
            raise NotCompilable("it cannot be called with a train") from None

    def _read(self, record: Any, name: str) -> Value:
        if name in READABLE:
            dtype, offset = _FIELDS[name][:2]
            return Number(self.code.read(record, offset, dtype.kind), _TYPES[dtype.kind])
        if name not in self._texts:
            raise NotCompilable(f"it reads {name!r}, which a train does not have")
        field, options = self._texts[name]
        found = OneOf(self.code.read(record, _FIELDS[field][1], "i"), options)
        return tabulate(self.code, found, bool) if name == "fixed" else found

    @cached_property
    def _texts(self) -> dict[str, tuple[str, tuple[Any, ...]]]:
        """Each of a train's names: the field of `Facts` that says which it is, and all of them."""
        trains = self._scenario.trains
        stations = tuple(station.id for station in self._scenario.stations)
        return {
            "id": ("train_index", tuple(train.id for train in trains)),
            "class_": ("train_index", tuple(train.class_ for train in trains)),
            "origin": ("train_index", tuple(train.from_ for train in trains)),
            "destination": ("train_index", tuple(train.to for train in trains)),
            "service": ("train_index", tuple(train.service for train in trains)),
            "fixed": ("train_index", tuple(train.fixed for train in trains)),
            "station": ("station_index", stations),
            "next_station": ("next_station_index", (None, *stations)),
            "status": ("phase", PHASES),
        }
