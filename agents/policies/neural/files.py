"""A network in a NumPy `.npz` file or a plan's file. Reading either runs no code."""

import io
import zipfile
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from ....scenario import InputError, Plan
from ....scenario.files import write_atomically
from ....scenario.records.neural import NeuralNetwork

FORMAT = 1
_MOST_BYTES = 10_000_000
_PLAN_SUFFIXES = ".json", ".toml"


def _formats() -> ModuleType:
    return import_module("....formats", __package__)  # It lies above the agents, and imports them.


def read_plan(path: Path) -> Plan | None:
    """The plan, if the file is named as one."""
    return _formats().load_plan(path) if path.suffix.lower() in _PLAN_SUFFIXES else None


def read_arrays(path: Path, options: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The weights for a `NeuralHold`, and its options with those that the file has."""
    try:
        arrays = _arrays(path)
    except OSError as error:
        raise InputError(error.strerror or str(error)) from None
    except InputError:
        raise
    except Exception as error:  # Damaged archives and arrays raise errors of many types.
        raise InputError(f"it is no .npz file: {error}") from None
    if (number := np.asarray(arrays.pop("format", FORMAT)).tolist()) != FORMAT:
        raise InputError(f"this Meetpass reads network format {FORMAT}, not {number}")
    stored = {key: arrays.pop(key).tolist() for key in ("inputs", "activation") if key in arrays}
    for key in stored.keys() & options.keys():
        if np.asarray(options[key]).tolist() != stored[key]:
            raise InputError(f"it has the {key} {stored[key]!r}, not {options[key]!r}")
    return arrays, options | stored


def _arrays(path: Path) -> dict[str, Any]:
    """By name, in the order in which they were saved."""
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
            raise InputError("it is far larger than any network that a hold may have")
        return {
            name.removesuffix(".npy"): np.lib.format.read_array(
                io.BytesIO(archive.read(name)), allow_pickle=False
            )
            for name in archive.namelist()
        }


def write_network(path: Path, network: NeuralNetwork) -> None:
    """As arrays, with the names of the inputs and of the activation, or as a plan."""
    if path.suffix.lower() in _PLAN_SUFFIXES:
        _formats().save_plan(Plan(network=network), path)
        return
    if path.suffix.lower() != ".npz":
        raise InputError(f"{path}: a network is saved as .npz, .json or .toml")
    arrays: dict[str, Any] = {"format": FORMAT, "inputs": network.inputs}
    arrays["activation"] = network.activation
    for number, layer in enumerate(network.layers):
        arrays |= {f"{number}.weight": layer.weights, f"{number}.bias": layer.biases}
    np.savez(buffer := io.BytesIO(), **arrays)
    write_atomically(path, buffer.getvalue())
