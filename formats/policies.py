"""Users' policies from `file.py:name`. Only the command line's own arguments lead here."""

import re
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from ..agents.policies.errors import describe_exception
from ..agents.policies.neural import NeuralHold
from ..scenario.errors import InputError, suggestion
from .overwriting import note_read


def load_policy(spec: str) -> Any:
    """The object that `file.py:name` names, or the network in a `.npz` file.

    Anything else is a built-in's name, and stays one. A ranking and a hold are joined by "+",
    and come as a pair.
    """
    file, _, name = spec.rpartition(":")
    pair = re.fullmatch(r"([\w-]+|.+\.py:\w+)\+(.+)", spec)
    is_network = spec.lower().endswith(".npz")
    is_one = Path(spec).is_file() if is_network else name.isidentifier() and Path(file).is_file()
    if pair and (file or is_network) and not is_one:
        return load_policy(pair[1]), load_policy(pair[2])
    if is_network:
        note_read(Path(spec))
        return NeuralHold.load(spec)
    if spec.endswith(".py"):
        raise InputError(f"{spec}: say which name in the file to use, as {spec}:name")
    if not file:
        return spec
    note_read(Path(file))
    names = _run(Path(file).resolve(), file)
    if name not in names:
        raise InputError(f"{file}: nothing in it is called {name!r}{suggestion(name, names)}")
    return names[name]


@cache
def _run(path: Path, shown: str) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{shown}: no such file")
    # The file may import its neighbours. Last on the path, they cannot shadow a library.
    sys.path.append(str(path.parent))
    module = ModuleType(f"meetpass_policy_{abs(hash(path))}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    cloudpickle.register_pickle_by_value(module)  # Other processes cannot import it by name.
    names = vars(module)
    try:
        exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), names)
    except SyntaxError as error:
        raise InputError(f"{shown}, line {error.lineno}: SyntaxError: {error.msg}") from error
    except Exception as error:
        raise InputError(f"{shown}: loading it raised {describe_exception(error)}") from error
    return names
