"""A network's weights as the directives that the engines work through, and back."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from ....scenario.records.neural import INPUTS, Layer, NeuralNetwork
from ...rules.dispatch.neural import OUTPUT, RELU, TANH
from ...rules.state.codes import NETWORK


def network_rows(network: NeuralNetwork | None) -> list[tuple[int, int, int, float]]:
    """The kind, target, other and value of a directive for each weight, if there is a network."""
    weights = _weights(network) if network else ()
    return [(NETWORK, place, *weight) for place, weight in enumerate(weights)]


def _weights(network: NeuralNetwork) -> Iterator[tuple[int, float]]:
    sources, top = [INPUTS.index(name) for name in network.inputs], len(INPUTS)
    activation = TANH if network.activation == "tanh" else RELU
    for number, layer in enumerate(network.layers, 1):
        for row, bias in zip(layer.weights, layer.biases, strict=True):
            yield from zip(sources, row, strict=True)
            yield OUTPUT if number == len(network.layers) else activation, bias
        sources, top = [*range(top, top + len(layer.biases))], top + len(layer.biases)


def network_from(rows: Iterable[Sequence[float]]) -> NeuralNetwork | None:
    """The network that some directives hold. Those of other kinds are passed over."""
    units: list[tuple[list[int], list[float], float]] = []
    sources, weights, is_tanh = list[int](), list[float](), False
    for _, _, other, value, *_ in (row for row in rows if row[0] == NETWORK):
        if other >= 0:
            sources.append(int(other))
            weights.append(value)
        else:
            units.append((sources, weights, value))
            sources, weights, is_tanh = [], [], is_tanh or other == TANH
    if not units:
        return None
    layers = (zip(*alike, strict=True) for _, alike in groupby(units, lambda unit: unit[0]))
    return NeuralNetwork(
        inputs=tuple(INPUTS[place] for place in units[0][0]),
        activation="tanh" if is_tanh else "relu",
        layers=tuple(Layer(weights=matrix, biases=biases) for _, matrix, biases in layers),
    )
