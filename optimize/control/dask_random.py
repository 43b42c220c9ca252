"""Our one reach into Dask's and Tornado's modules: they are kept off the global `random`.

DEAP's operators, and users' own, draw from the global `random`. So do Dask's background threads,
at any moment, to size a message, pick a peer or vary a heartbeat. Each of their draws would send
a search in the same process another way, and neither library has a setting for it.
"""

import random
import sys
from types import SimpleNamespace

_MODULES = ("distributed.", "dask.sizeof", "tornado.ioloop")


def keep_dask_apart() -> None:
    """Give Dask, if it is loaded, a generator of its own."""
    if "distributed" not in sys.modules:
        return
    generator = random.Random()
    own = {name: getattr(generator, name, getattr(random, name)) for name in random.__all__}
    for name, module in sys.modules.copy().items():
        if name.startswith(_MODULES) and module:
            names = vars(module)
            if names.get("random") is random:
                names["random"] = SimpleNamespace(**own)
            if names.get("randint") is random.randint:
                names["randint"] = generator.randint
