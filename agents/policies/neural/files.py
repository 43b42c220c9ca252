"""A network's arrays in a NumPy `.npz` file, which is read without running any code."""

import io
import zipfile
from pathlib import Path
from typing import Any

import numpy as np

from ....scenario import InputError
from ....scenario.files import write_atomically
from ....scenario.records.neural import NeuralNetwork

FORMAT = 1
_MOST_BYTES = 10_000_000


def read_arrays(path: str | Path) -> dict[str, Any]:
    """By name, in the order in which they were saved."""
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it is far larger than any network that a hold may have")
            return {
                name.removesuffix(".npy"): _array(archive.read(name)) for name in archive.namelist()
            }
    except zipfile.BadZipFile:
        cause = "it is no .npz file; for a plan, use NeuralHold(load_plan(path))"
    except OSError as error:
        cause = error.strerror or str(error)
    except Exception as error:  # Damaged archives and arrays raise errors of many types.
        cause = str(error)
    raise InputError(f"cannot read a network from {path}: {cause}")


def _array(data: bytes) -> Any:
    return np.lib.format.read_array(io.BytesIO(data), allow_pickle=False)


def write_arrays(path: str | Path, network: NeuralNetwork) -> None:
    """Each layer's weights and biases, with the names of the inputs and of the activation."""
    if Path(path).suffix.lower() != ".npz":
        raise InputError(f"{path}: a network is saved as .npz")
    arrays: dict[str, Any] = {"format": FORMAT, "inputs": network.inputs}
    arrays["activation"] = network.activation
    for number, layer in enumerate(network.layers):
        arrays |= {f"{number}.weight": layer.weights, f"{number}.bias": layer.biases}
    np.savez(buffer := io.BytesIO(), **arrays)
    write_atomically(path, buffer.getvalue())
