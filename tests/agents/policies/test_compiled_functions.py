"""A compiled function gives Python's answer, gives up, or is not compiled."""

import ctypes
import math
import random
from collections import defaultdict, namedtuple
from functools import partial
from random import random as toss
from types import SimpleNamespace

import numpy as np
import pytest
from support.railways import line, train

from meetpass.agents.policies.parameters import Param, Tunable
from meetpass.agents.rules.dispatch.records import GAVE_UP, KEY_PARTS, READABLE, Facts
from meetpass.model.engines.compiled.user_functions.compiling import compile_hold, compile_rule
from meetpass.model.engines.compiled.user_functions.values import NotCompilable
from meetpass.model.state.tables import table

IDS, CLASSES = ["IC1", "F2", "Łódź"], ["express", "freight", None]
LINE = line((2, 2), [train(n, "AB", class_=c) for n, c in zip(IDS, CLASSES, strict=True)])
FLOATS = [0.0, 0.1, 0.5, 1.0, 1.5, 2.0, 2.5, 3.0, -0.5, -2.0, -7.3, 600.0, 1e9, 1e300, math.inf]
WHOLES = [0, 1, 2, 3, -1, -4, 7, 40, 10**9]
FUNCTION = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_void_p] * 3)

PRIORITY = {"express": 3, "freight": 1.5}
GENES = np.array([0.5, 2.0, -1.0])
SETTINGS = SimpleNamespace(margin_s=60)
POINT = namedtuple("Point", "x y")(1, 2.5)


def some_train(draw):
    row, view = table(Facts, 1), SimpleNamespace()
    for name in READABLE:
        choices = {"f": FLOATS, "i": WHOLES, "b": [False, True]}[row.dtype[name].kind]
        setattr(view, name, draw.choice(choices))
        row[name] = getattr(view, name)
    row["train_index"], row["next_station_index"] = number, ahead = (
        draw.randrange(3),
        draw.randrange(3),
    )
    view.id, view.class_, view.station = IDS[number], CLASSES[number], "A"
    view.next_station = [None, "A", "B"][ahead]
    return row, view


def in_python(function, *views):
    try:
        with np.errstate(all="ignore"):
            return function(*views)
    except Exception as error:
        return error


def scaled(train, factor=2):
    if train.opposing:
        return factor, train.run_s
    return train.weight * factor, 0


def sum_of_a_loop(t):
    total = gene = weight = 0
    for weight, gene in ((1, 0), (2.5, 1), (-3, 2)):
        if t.run_s > weight:
            total += weight * GENES[gene]
        elif t.opposing:
            break
    return total


def doubling(t):
    total = 1
    for step in range(1, min(t.stations_left, 70)):
        total = total * 2 + step
    return total


def halving(t):
    left, steps = min(t.run_s, 1e9), 0
    while left > 1:
        left, steps = left / 2, steps + 1
    return steps


def swapping(t):
    a, b = t.run_s, t.weight
    for _ in range(min(t.stations_left, 5)):
        a, b = b, a
    first, second = scaled(t, factor=a)
    return first, second, b


def complaining(t):
    if t.weight < 0:
        raise ValueError(f"{t.id} weighs {t.weight}")
    if t.opposing:
        sometimes = 1
    return sometimes


KEYS = [
    lambda t: t.stations_left**-1,
    lambda t: t.stations_left ** min(t.direction, 50),
    lambda t: t.run_s**t.weight,
    lambda t: t.stations_left * 10**9 * 10**9 % 7,
    lambda t: (t.stations_left if t.opposing else 0.5) * 10**15 + 1,
    lambda t: t.run_s - t.weight,
    lambda t: t.run_s * t.weight,
    lambda t: (t.run_s / t.weight, t.stations_left / t.direction),
    lambda t: (t.run_s // t.weight, t.run_s % t.weight),
    lambda t: (t.stations_left // t.direction, t.stations_left % t.direction),
    lambda t: (round(t.run_s), int(t.weight), math.floor(t.due_s), math.ceil(t.now_s)),
    lambda t: (math.sqrt(t.run_s), math.log(t.weight)),
    lambda t: (math.exp(t.run_s), math.tanh(t.weight), math.isinf(t.now_s)),
    lambda t: (min(t.run_s, t.stations_left, 2), max([t.run_s, 1]), abs(t.weight), -t.opposing),
    lambda t: (t.stations_left & 6, t.opposing | t.appeared, t.opposing + t.appeared),
    lambda t: (t.opposing and t.weight or t.stations_left) + (0 < t.run_s <= 2),  # noqa: RUF021
    lambda t: (1, 2.5, 4)[t.stations_left],
    lambda t: GENES[0] * t.weight + GENES[1] / t.run_s + SETTINGS.margin_s + POINT.y,
    lambda t: PRIORITY[t.class_],
    lambda t: -PRIORITY.get(t.class_, 0) + {"IC1": 1}.get(t.id, 5),
    lambda t: (t.class_ == "express", t.id in {"F2", "Łódź"}, t.next_station is None),
    lambda t: (t.id.startswith("IC"), t.class_.upper()[:1] != "F", "2" in t.id, len(t.id)),
    lambda t: int(t.id[-1]),
    lambda t: math.inf if t.stations_left in (1, 2.0) else 1e30,
    partial(scaled, factor=0.25),
    sum_of_a_loop,
    doubling,
    halving,
    swapping,
    complaining,
]


@pytest.mark.parametrize("function", KEYS)
def test_a_compiled_key_is_pythons_exactly_or_is_given_up(function):
    compiled = FUNCTION(compile_rule(Tunable(function, ("train",)), LINE, {}))
    draw, answered = random.Random(1), 0
    for _ in range(300):
        (row, view), key = some_train(draw), np.zeros(KEY_PARTS)
        if compiled(row.ctypes.data, key.ctypes.data, None) != GAVE_UP:
            wanted = in_python(function, view)
            wanted = list(wanted) if isinstance(wanted, tuple) else [wanted]
            assert key[: len(wanted)].tolist() == wanted, vars(view)
            answered += 1
    assert answered > 15


ARRAY, GRID = Param([0.1, 0.2, 0.3], 0, 1), Param([[1, 2, 3], [4, 5, 6]], 0, 9)
CLASSES_PARAM = Param({"freight": 1.5, "express": 3}, 0, 9)


def looping(t, grid=GRID, w=ARRAY):
    total, (first, _, last) = 0, w
    for row in grid:
        for place in range(len(row)):
            if t.run_s > row[place]:
                total += row[place] * w[place]
    return total, first, last


@pytest.mark.parametrize(
    "function",
    [
        lambda t, w=ARRAY: (w[t.stations_left], w[-1] / t.weight),
        lambda t, w=ARRAY: (sum(w), min(w), max(w), len(w)),
        lambda t, w=ARRAY, grid=GRID: (grid[t.direction, 2], grid[1][t.free_here], grid.shape[1]),
        lambda t, w=ARRAY, by=CLASSES_PARAM: (by[t.class_], by["freight"]),
        lambda t, by=CLASSES_PARAM: (by.get(t.class_, t.run_s), t.class_ in by),
        looping,
    ],
)
def test_the_numbers_of_an_array_or_dictionary_are_pythons_too(function):
    rule = Tunable(function, ("train",))
    compiled = FUNCTION(compile_rule(rule, LINE, rule.parameters))
    elements = [one for name, p in rule.parameters.items() for one in p.elements(name).values()]
    draw, values = random.Random(1), np.array([one.default for one in elements])
    for _ in range(100):
        (row, view), key = some_train(draw), np.zeros(KEY_PARTS)
        wanted = in_python(rule, view)
        if compiled(row.ctypes.data, key.ctypes.data, values.ctypes.data) == GAVE_UP:
            assert isinstance(wanted, Exception) or view.weight == 0
        else:
            assert key[: len(wanted)].tolist() == list(wanted)


def by_class(t, o, margin=Param(2, low=0, high=3)):  # noqa: B008
    if t.class_ == o.class_ or t.next_station in (o.station, "B"):
        return None
    return o.weight > margin and t.id < o.id


@pytest.mark.parametrize("function", [by_class, lambda t, o: t.free_here and o.run_s])
def test_a_compiled_hold_always_gives_pythons_answer(function):
    hold = Tunable(function, ("train", "other"))
    compiled = FUNCTION(compile_hold(hold, LINE, {"another": Param(0, 0, 1), **hold.parameters}))
    draw, values, answers = random.Random(2), np.array([0.0, 2.0]), set()
    for _ in range(300):
        (row, view), (other_row, other) = some_train(draw), some_train(draw)
        answer = compiled(row.ctypes.data, other_row.ctypes.data, values.ctypes.data)
        assert answer == bool(hold(view, other))
        answers.add(answer)
    assert answers == {0, 1}


def test_text_in_a_key_keeps_its_order():
    compiled = FUNCTION(compile_rule(Tunable(lambda t: (0, t.id), ("train",)), LINE, {}))
    keys = np.zeros((3, KEY_PARTS))
    for number, key in enumerate(keys):
        row = table(Facts, 1, train_index=number)
        compiled(row.ctypes.data, key.ctypes.data, None)
    assert [IDS[n] for n in np.argsort(keys[:, 1])] == sorted(IDS)


def counting():
    calls = 0

    def rule(t):
        nonlocal calls
        calls += 1
        return calls

    return rule


def appending(t, seen=[]):  # noqa: B006
    seen += [1]
    return len(seen)


def recursive(t):
    return recursive(t) if t.opposing else 0


def catching(t):
    try:
        return 1 / t.weight
    except ZeroDivisionError:
        return 0


def reassigning(t):
    x, y = (x := t.run_s + t.run_s), (y := (x := 2))
    return x, y


def long_in_all(t):
    total = 0
    for _ in range(10):
        total += t.stations_left in range(900)
    return total


@pytest.mark.parametrize(
    "function",
    [
        reassigning,
        lambda t: (late := t.lateness) * late,
        lambda t: t.stations_left in range(10**12),
        long_in_all,
        lambda t: toss(),
        lambda t: random.uniform(0, 1),
        lambda t: np.random.rand(),
        lambda t: t.stations_left + 2**64,
        lambda t: 1 << t.stations_left,
        lambda t: math.nan if t.opposing else 1.0,
        lambda t: (GENES[0] > t.weight) + (GENES[1] > t.weight),
        lambda t: round(t.run_s, 1),
        lambda t: (1, 2)[t.weight],
        lambda t: t.run_s & 1,
        lambda t: t.opposing is True,
        lambda t: (1, 2) if t.opposing else (1,),
        lambda t: t.id if t.opposing else 1,
        lambda t, counts=defaultdict(int): counts[t.id],
        lambda t: print(t.id) or 0,
        lambda t: t.no_such_thing,
        counting(),
        appending,
        recursive,
        catching,
    ],
)
def test_what_might_differ_from_python_is_not_compiled(function):
    with pytest.raises(NotCompilable):
        compile_rule(Tunable(function, ("train",)), LINE, {})


def test_a_function_is_compiled_again_only_if_it_or_what_it_reads_has_changed():
    weights = {"express": 2}
    rule = Tunable(lambda t: weights.get(t.class_, 1) * t.run_s, ("train",))
    first = compile_rule(rule, LINE, {})
    assert compile_rule(rule, LINE, {}) == first
    weights["express"] = 3
    assert compile_rule(rule, LINE, {}) != first
