"""`NeuralHold`: a holding rule that is a small neural network."""

import pickle
from collections.abc import Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ....scenario import InputError, Plan
from ....scenario.options import checks_options
from ....scenario.records.neural import INPUTS, MOST_UNITS, MOST_WEIGHT, NeuralNetwork
from ...rules.dispatch.neural import inputs_of, network_output
from ...rules.state.records import Amount, Directive
from ..holding import HoldingRule
from ..views import TrainView
from .files import read_arrays, read_plan, write_network
from .weights import network_rows

Array = NDArray[np.float64]

_USUAL_HIDDEN = (3,)
#: Untrained, it waits where `cost` is above this: going would cost half as much again as waiting.
_UNTRAINED_THRESHOLD = 0.2


@checks_options()
class NeuralHold(HoldingRule):
    """A hold that is a small network. A search with `vary="policy"` trains it.

    - `weights`: a matrix and a vector of biases for each layer, with a row for each unit, as in
      PyTorch. They may come in pairs, in a list, as a `state_dict`, or as a `Plan` or its network.
    - `hidden`: without weights, the number of units in each hidden layer.
    - `inputs`: the names of those that it reads, by default all of `NeuralHold.INPUTS`.
    - `activation`: of the hidden layers, "relu" unless you say "tanh".
    """

    INPUTS = INPUTS

    def __init__(
        self,
        weights: Any = None,
        *,
        hidden: int | Sequence[int] | None = None,
        inputs: Sequence[str] | None = None,
        activation: str | None = None,
        name: str = "neural",
    ) -> None:
        super().__init__(self.__call__)
        if weights is not None and hidden is not None:
            raise InputError("give a network either weights or hidden, not both")
        weights = Plan(network=weights) if isinstance(weights, NeuralNetwork) else weights
        if isinstance(weights, Plan) and (inputs, activation) != (None, None):
            raise InputError("a plan's network has its own inputs and activation")
        if not isinstance(weights, Plan):
            names = INPUTS if inputs is None else inputs
            if not isinstance(names, list | tuple):
                raise InputError(f"a network's inputs must be a list of names, not {inputs!r}")
            pairs = _untrained(hidden, names) if weights is None else _pairs(weights)
            layers = [{"weights": rows.tolist(), "biases": more.tolist()} for rows, more in pairs]
            given = {"inputs": names, "activation": activation or "relu", "layers": layers}
            weights = Plan(network=given)
        if weights.network is None:
            raise InputError("the plan has no network")
        #: As a plan keeps it.
        self.network: NeuralNetwork = weights.network
        self.name = name
        self._rows = [Directive(*row) for row in network_rows(self.network)]

    @classmethod
    def load(cls, path: str | Path, **options: Any) -> Self:
        """From a plan's file, or the arrays of a `.npz` file. `options` are those of the class."""
        plan = read_plan(Path(path))
        try:
            weights, options = (plan, options) if plan else read_arrays(Path(path), options)
            return cls(weights, **options)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None

    def save(self, path: str | Path) -> None:
        """Write a `.npz` file, or a plan as `.json` or `.toml`."""
        write_network(Path(path), self.network)

    @property
    def weights(self) -> list[tuple[Array, Array]]:
        """A copy of each layer's matrix and biases."""
        return [(np.array(one.weights), np.array(one.biases)) for one in self.network.layers]

    def inputs(self, train: TrainView, other: TrainView) -> Array:
        """The vector that the first layer gets."""
        every = dict(zip(INPUTS, inputs_of(train, other), strict=True))
        return np.array([every[name] for name in self.network.inputs])

    def output(self, train: TrainView, other: TrainView) -> float:
        """The last layer's value."""
        stack = [Amount() for _ in range(len(INPUTS) + sum(self.network.hidden))]
        return network_output(self._rows, 0, stack, train, other)

    def __call__(self, train: TrainView, other: TrainView) -> bool:
        """Whether the train waits for the other."""
        return self.output(train, other) > 0

    def __init_subclass__(cls) -> None:
        for name in {"inputs", "hold", "rank"} & vars(cls).keys():
            message = f"the engines would not call a NeuralHold's {name!r}"
            raise InputError(f"{message}; override `output`, or call it from your own policy")

    def __getstate__(self) -> bytes:
        return pickle.dumps(vars(self) | {"function": None})  # It leads back to this object.

    def __setstate__(self, state: bytes) -> None:
        vars(self).update(pickle.loads(state), function=self.__call__)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {self.network.describe()}>"


def network_of(policy: object) -> NeuralNetwork | None:
    """The network that the engines can run in place of this hold, unless a subclass changes it."""
    kind = type(policy)
    if isinstance(policy, NeuralHold) and all(
        getattr(kind, name) is getattr(NeuralHold, name) for name in ("__call__", "output")
    ):
        return policy.network
    return None


def _untrained(hidden: Any, inputs: Sequence[str]) -> list[tuple[Array, Array]]:
    """Two units of each layer pass on `cost`, one its excess and one its shortfall."""
    given = _USUAL_HIDDEN if hidden is None else hidden
    sizes = [*given] if isinstance(given, list | tuple) else [given]
    if not _are_counts(sizes) or sum(sizes) > MOST_UNITS:
        raise InputError(f"hidden must be counts of units, {MOST_UNITS} at most, not {hidden!r}")
    layers = []
    reading = np.array([name == "cost" for name in inputs], float)
    bias = -_UNTRAINED_THRESHOLD
    for units in (*sizes, 1):
        signs = np.array([1.0, -1.0, *[0.0] * units][:units])
        layers.append((np.outer(signs, reading) + 0.0, signs * bias + 0.0))  # No -0.0.
        reading, bias = signs, 0.0
    return layers


def _are_counts(given: Any) -> bool:
    sizes: Sequence[Any] = given if isinstance(given, list | tuple) else [given]
    return all(n is not True and isinstance(n, Integral) and int(n) > 0 for n in sizes)


def _pairs(weights: Any) -> list[tuple[Array, Array]]:
    wanted = "a network's weights must be a matrix and a vector of biases for each layer"
    if isinstance(weights, str | Path):
        raise InputError(f"{wanted}; NeuralHold.load reads a file")
    if _are_counts(weights) and weights:
        raise InputError(f"{wanted}; for the size of a new network, write hidden={weights!r}")
    try:
        parts = [*(weights.values() if isinstance(weights, Mapping) else weights)]
        if parts and all(_is_pair(part) for part in parts):
            parts = [array for pair in parts for array in pair]
        arrays = [np.asarray(part).astype(float, casting="same_kind") for part in parts]
    except (TypeError, ValueError) as error:
        raise InputError(f"{wanted}: {error}") from None
    # Some libraries save by the alphabet, which puts each "bias" before its "weight".
    matrices, biases = ([one for one in arrays if one.ndim == ndim] for ndim in (2, 1))
    if not 0 < len(arrays) == 2 * len(matrices) == 2 * len(biases):
        raise InputError(f"{wanted}, not arrays of the shapes {[one.shape for one in arrays]}")
    pairs = list(zip(matrices, biases, strict=True))
    for number, pair in enumerate(pairs, 1):
        for part, array in zip(("weights", "biases"), pair, strict=True):
            # Training that diverged spoils them all, and a plan would list every one.
            if (wrong := array[~(abs(array) <= MOST_WEIGHT)]).size:
                cause = f"that are not numbers within ±{MOST_WEIGHT:,.0f}, such as {wrong[0]:g}"
                raise InputError(f"layer {number} has {part} {cause}")
    return pairs


def _is_pair(part: Any) -> bool:
    return isinstance(part, list | tuple) and len(part) == 2 and np.ndim(part[0]) == 2
