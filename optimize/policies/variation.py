"""First trees and mutations for `gp`.

Nearly every blind change ruins a good rule. Most mutations here therefore refine it: they move a
constant, or add a small correction that depends on one more fact.
"""

import random
from collections.abc import Callable
from functools import partial

from deap import gp

from ...scenario.notation.formula import Formula, Operation
from .grammar import Factor, Grammar, Seconds, Tree, Truth, rounded


def random_tree(grammar: Grammar) -> Tree:
    """From one to three levels deep."""
    return Tree(gp.genHalfAndHalf(grammar.pset, 1, 3))


def mutate(tree: Tree, grammar: Grammar) -> tuple[Tree]:
    """One of our refinements, or one of DEAP's mutations."""
    pset = grammar.pset
    shares: dict[Callable[[Tree], tuple[Tree]], float] = {
        partial(refine, grammar=grammar): 10,
        move_constants: 5,
        partial(_cut, grammar=grammar): 2,
        partial(gp.mutNodeReplacement, pset=pset): 2,
        partial(gp.mutUniform, expr=partial(gp.genGrow, min_=0, max_=2), pset=pset): 1,
    }
    (chosen,) = random.choices(list(shares), list(shares.values()))
    return chosen(tree)


def move_constants(tree: Tree) -> tuple[Tree]:
    """Scale one constant, and perhaps a few more."""
    places = [n for n, node in enumerate(tree) if not node.arity and isinstance(node.value, float)]
    for place in random.sample(places, min(random.choice((1, 1, 2, 3)), len(places))):
        moved = type(tree[place])()
        if tree[place].value:
            moved.value = rounded(tree[place].value * random.lognormvariate(0, 0.4))
        tree[place] = moved
    return (tree,)


def _cut(tree: Tree, grammar: Grammar) -> tuple[Tree]:
    """Put in the place of a subtree a part of it or, for a factor, 1."""
    place = random.randrange(len(tree))
    span, kind = tree.searchSubtree(place), tree[place].ret
    inner = [n for n in range(place + 1, span.stop) if tree[n].ret is kind]
    if inner and (kind is not Factor or random.random() < 0.7):
        tree[span] = tree[tree.searchSubtree(random.choice(inner))]
    elif kind is Factor:
        tree[span] = grammar.nodes(1.0, Factor)
    return (tree,)


def refine(tree: Tree, grammar: Grammar) -> tuple[Tree]:
    """Wrap a subtree in a correction."""
    place = random.randrange(len(tree))
    span, kind = tree.searchSubtree(place), tree[place].ret
    refined = _corrected(grammar.formula(tree[span]), kind, grammar)
    tree[span] = grammar.nodes(refined, kind) or tree[span]
    return (tree,)


def _corrected(part: Formula, kind: type, grammar: Grammar) -> Formula:
    if kind is Truth:
        return _of(random.choice(("and", "and", "or")), part, _test(grammar))
    share = rounded(0.05 * 20 ** random.random())
    factor = rounded(random.uniform(1.2, 2.5) ** random.choice((-1, 1)))
    sign, field = random.choice("+-"), _field(grammar, kind)
    match random.choices(range(6), (2, 5, 6, 1, 1, 2))[0]:
        case 0:
            return _of("*", factor, part)
        case 1:
            return _of("*", _of("if", _test(grammar), factor, 1.0), part)
        case 2:
            return _of(sign, part, _of("*", share, field))
        case 3:
            return _of(sign, part, _level(kind, share))
        case 4:
            return _of(
                random.choice(("min", "max")),
                part,
                random.choice((field, _level(kind, 3 * factor))),
            )
    return _of("*", _of(sign, 1.0, _of("*", rounded(share / 2), _field(grammar, Factor))), part)


def _test(grammar: Grammar) -> Formula:
    """A flag, or a field against a level or another field."""
    kind = random.choice((Truth, Factor, Seconds))
    field = _field(grammar, kind)
    if kind is Truth:
        return field if random.random() < 0.5 else _of("not", field)
    level = (
        float(random.randint(0, 3)) if kind is Factor else _level(kind, 4 ** random.uniform(-1, 1))
    )
    pair = [field, level if random.random() < 0.6 else _field(grammar, kind)]
    random.shuffle(pair)
    return _of(">", *pair)


def _field(grammar: Grammar, kind: type) -> Formula:
    return random.choice(grammar.fields(kind) or [1.0])


def _level(kind: type, size: float) -> float:
    return rounded(size * (300 if kind is Seconds else 1))


def _of(symbol: str, *operands: Formula) -> Operation:
    return Operation(symbol, operands)
