"""A neural network that holds trains, as the data that a plan keeps."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ..errors import suggestion
from .fields import Number, Record

#: What a network may read, in the order of `agents.rules.dispatch.neural.inputs_of`.
INPUTS = (
    *("cost", "cost_beyond_slack", "priority", "opposing", "soon", "faster_behind"),
    *("full_here", "last_track_ahead", "distance", "queue", "other_queue", "near_end"),
    *("other_near_end", "halt_ahead", "other_unseen", "other_hindered", "held", "times_held"),
)
#: In all the hidden layers together. The engines keep room for so many.
MOST_UNITS = 128
MOST_WEIGHT = 1e6

Weight = Annotated[Number, Field(ge=-MOST_WEIGHT, le=MOST_WEIGHT)]


class Layer(Record):
    """For each unit, a row of `weights` with one for each unit of the layer before, and a bias."""

    weights: tuple[tuple[Weight, ...], ...]
    biases: tuple[Weight, ...]


class NeuralNetwork(Record):
    """The train waits if the last layer's one unit, which has no activation, is above 0."""

    inputs: tuple[str, ...]
    activation: Literal["relu", "tanh"]
    layers: tuple[Layer, ...]

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if not (self.inputs and self.layers and all(layer.weights for layer in self.layers)):
            raise ValueError("it needs an input and a layer, and each layer needs a unit")
        for name in self.inputs:
            if name not in INPUTS:
                hint = suggestion(name, INPUTS) or f"; choose from {', '.join(INPUTS)}"
                raise ValueError(f"unknown input {name!r}{hint}")
            if self.inputs.count(name) > 1:
                raise ValueError(f"the input {name!r} is listed twice")
        width = len(self.inputs)
        for number, layer in enumerate(self.layers, 1):
            rows = len(layer.weights)
            if wrong := {len(row) for row in layer.weights} - {width}:
                hint = "; transpose its weights" if rows == width else ""
                cause = f"needs {width} weights in each row, not {min(wrong)}"
                raise ValueError(f"layer {number} {cause}{hint}")
            if len(layer.biases) != rows:
                raise ValueError(f"layer {number} needs {rows} biases, not {len(layer.biases)}")
            width = rows
        if width != 1:
            raise ValueError(f"the last layer must have one unit, not {width}")
        if sum(self.hidden) > MOST_UNITS:
            raise ValueError(
                f"{sum(self.hidden):,} hidden units are over the limit of {MOST_UNITS}"
            )
        return self

    @property
    def hidden(self) -> tuple[int, ...]:
        """How many units each hidden layer has."""
        return tuple(len(layer.biases) for layer in self.layers[:-1])

    def describe(self) -> str:
        """Its size in words."""
        units = " + ".join(map(str, self.hidden))
        hidden = f"{units} hidden {self.activation} units" if units else "no hidden units"
        weights = sum(len(row) + 1 for layer in self.layers for row in layer.weights)
        return f"{len(self.inputs)} inputs, {hidden} and {weights:,} weights"
