"""What evolved rules are made of, as a strongly typed primitive set of `deap.gp`.

Every part of a tree is a time, a plain number or a truth. Keeping them apart spares the search
from rules that add a weight to a time, and keeps the result readable.
"""

import random
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

from deap import gp

from ...model.state.dispatch.formula import rows_for
from ...scenario.errors import InputError, suggestion
from ...scenario.notation.formula import Formula, Operation, parse, spell
from ..genes.kinds import Fitness


class _Kind(type):
    def __hash__(cls) -> int:
        # DEAP's crossover chooses from a set of types, whose order must be the same in every run.
        return len(cls.__name__)


class Seconds(metaclass=_Kind):
    """A time, with or without a weight."""


class Factor(metaclass=_Kind):
    """A weight, a count or another plain number."""


class Truth(metaclass=_Kind):
    """Yes or no."""


_SUMS = [(Seconds, Seconds, Seconds), (Factor, Factor, Factor)]
#: By name: the symbol, and for each of its forms the kind of the result and of each operand.
_PRIMITIVES: dict[str, tuple[str, Sequence[tuple[type, ...]]]] = {
    "add": ("+", _SUMS),
    "sub": ("-", _SUMS),
    "mul": ("*", [(Seconds, Factor, Seconds), (Factor, Factor, Factor)]),
    "div": ("/", [(Factor, Seconds, Seconds), (Seconds, Seconds, Factor), (Factor,) * 3]),
    "min": ("min", _SUMS),
    "max": ("max", _SUMS),
    "if": ("if", [(Seconds, Truth, Seconds, Seconds), (Factor, Truth, Factor, Factor)]),
    "gt": (">", [(Truth, Seconds, Seconds), (Truth, Factor, Factor)]),
    "and": ("and", [(Truth,) * 3]),
    "or": ("or", [(Truth,) * 3]),
    "not": ("not", [(Truth,) * 2]),
}
PRIMITIVES = tuple(name for name in _PRIMITIVES if name != "div")
_OF_BOTH = (
    *("loss_s", "run_s", "free_delay_s", "loop_gap_s", "next_run_s", "remaining_s"),
    *("delay_cost", "free_here", "free_ahead", "queued_behind", "weight_behind", "stations_left"),
)
TERMINALS = (
    *(f"{who}.{field}" for field in _OF_BOTH for who in ("train", "other")),
    *("train.waited_s", "other.eta_s", "other.likely_delay_s", "other.stations_away"),
    *("other.opposing", "other.appeared", "other.hindered"),
)
_FLAGS = ("opposing", "appeared", "hindered")
_LOGIC = ("<", "<=", ">", ">=", "==", "!=", "and", "or", "not")


class Tree(gp.PrimitiveTree):  # type: ignore[misc]
    """A rule as DEAP's operators take it."""

    def __init__(self, nodes: Iterable[Any]) -> None:
        super().__init__(nodes)
        self.fitness = Fitness()

    def __deepcopy__(self, memo: Any = None) -> Self:
        clone = type(self)(self)
        clone.fitness = Fitness(self.fitness.values)
        return clone


def rounded(number: float) -> float:
    """Two digits are as many as noisy days can tell apart, and are easy to read."""
    return float(f"{number:.2g}")


def _some_seconds() -> float:
    return rounded(30 * 60 ** random.random())


def _some_factor() -> float:
    return (
        float(random.randint(0, 3))
        if random.random() < 0.3
        else rounded(4 ** random.uniform(-1, 1))
    )


def kind_of(formula: Formula) -> type:
    """A guess that is right for fields, and for what is sensibly made of them."""
    if isinstance(formula, str):
        field = formula.rpartition(".")[2]
        return Truth if field in _FLAGS else Seconds if field.endswith(("_s", "ness")) else Factor
    if not isinstance(formula, Operation):
        return Factor
    if formula.symbol in _LOGIC:
        return Truth
    kinds = [kind_of(operand) for operand in formula.operands]
    is_ratio = formula.symbol == "/" and kinds[1] is Seconds
    return Seconds if Seconds in kinds and not is_ratio else Factor


def checked_formula(text: str, role: str) -> Formula:
    """A user's formula, whose fields must exist."""
    try:
        formula = parse(text)
        rows_for(formula)
    except ValueError as error:
        raise InputError(f"gp cannot use the {role} {text!r}: {error}") from None
    return formula


class Grammar:
    """Turns formulas into trees of `pset`, and back. A terminal may be any formula."""

    def __init__(self, primitives: Sequence[str], terminals: Sequence[str]) -> None:
        self.pset = pset = gp.PrimitiveSetTyped("hold", [], Truth)
        self._forms: dict[tuple[str, type], list[gp.Primitive]] = {}
        self._leaves: dict[tuple[Formula, type], gp.Terminal] = {}
        for name in dict.fromkeys([*primitives, "gt"]):
            if name not in _PRIMITIVES:
                hint = suggestion(name, _PRIMITIVES) or f"; choose from {', '.join(_PRIMITIVES)}"
                raise InputError(f"gp has no primitive {name!r}{hint}")
            symbol, forms = _PRIMITIVES[name]
            for kind, *operands in forms:
                label = "_".join([name, *(operand.__name__.lower() for operand in operands)])
                pset.addPrimitive(symbol, operands, kind, label)
                self._forms.setdefault((symbol, kind), []).append(pset.mapping[label])
        if not pset.primitives[Seconds]:
            raise InputError("gp needs one of the primitives add, sub, mul, div, min, max and if")
        for text in terminals:
            formula = checked_formula(text, "terminal")
            self._add_leaf(formula, kind_of(formula))
        if not pset.terminals[Truth]:
            self._add_leaf(1.0, Truth)
        pset.addEphemeralConstant("seconds", _some_seconds, Seconds)
        pset.addEphemeralConstant("factor", _some_factor, Factor)

    def _add_leaf(self, formula: Formula, kind: type) -> None:
        if (name := spell(formula)) not in self.pset.mapping:
            self.pset.addTerminal(formula, kind, name)
            self._leaves[formula, kind] = self.pset.mapping[name]

    def fields(self, kind: type) -> list[Formula]:
        """The terminals of a kind, but for constants."""
        return [formula for formula, its_kind in self._leaves if its_kind is kind]

    def tree(self, formula: Formula) -> Tree:
        """A formula that the primitives cannot spell becomes a single terminal."""
        return Tree(self.nodes(formula, Truth) or [self._opaque(formula)])

    def nodes(self, formula: Formula, kind: type) -> list[Any] | None:
        """The formula as a subtree of this kind, if it can be one."""
        return self._nodes(formula, kind, {})

    def _nodes(self, formula: Formula, kind: type, seen: dict[Any, Any]) -> list[Any] | None:
        if leaf := self._leaves.get((formula, kind)):
            return [leaf]
        if isinstance(formula, float):
            return self._constant(formula, kind)
        if isinstance(formula, str):
            return None
        if (key := (id(formula), kind)) not in seen:  # Or failures would be tried again and again.
            seen[key] = None
            for primitive in self._forms.get((formula.symbol, kind), ()):
                pairs = zip(formula.operands, primitive.args, strict=True)
                operands = [self._nodes(operand, its_kind, seen) for operand, its_kind in pairs]
                if all(operands):
                    seen[key] = [primitive, *(node for nodes in operands for node in nodes or ())]
                    break
        found: list[Any] | None = seen[key]
        return found

    def _constant(self, number: float, kind: type) -> list[Any] | None:
        if kind is Truth:
            return [self._opaque(number)] if number in (0, 1) else None
        ephemeral = self.pset.mapping[kind.__name__.lower()]
        node = ephemeral.__new__(ephemeral)  # Calling it would draw a value.
        node.value = number
        return [node]

    @staticmethod
    def _opaque(formula: Formula) -> gp.Terminal:
        return gp.Terminal(spell(formula), True, Truth)

    def formula(self, nodes: Iterable[Any]) -> Formula:
        """What a tree or a subtree says."""
        remaining = iter(nodes)
        try:
            formula = self._read(remaining)
        except (StopIteration, AttributeError, LookupError, TypeError, RecursionError):
            formula = None
        if formula is None or next(remaining, None) is not None:
            raise InputError(f"an operator of gp must give trees made of toolbox.pset, not {nodes}")
        return formula

    def _read(self, nodes: Iterator[Any]) -> Formula:
        node, meanings = next(nodes), self.pset.context
        if node.arity:
            return Operation(meanings[node.name], tuple([self._read(nodes) for _ in node.args]))
        if not isinstance(node.value, str):
            return float(node.value)
        leaf: Formula = meanings[node.value] if node.value in meanings else parse(node.value)
        return leaf
