"""How the suite runs: on every core, with one compilation, and with Ctrl-C at its default."""

import os
import signal
import subprocess
import sys

import pytest

COMPILE = """
import meetpass as mp
from meetpass.optimize.local_search.graph.workspace import compile_search

mp.simulate(mp.load("corridor"), engine="compiled")
compile_search()
"""
MOST_PROCESSES = 4  # Each holds a browser, a solver and the engine.


class PlainFolders:
    """Pytest would import the root package under the clone's name, and so hide any namesake."""

    @pytest.hookimpl(tryfirst=True)
    def pytest_collect_directory(self, path, parent):
        return pytest.Dir.from_parent(parent, path=path)


def pytest_configure(config):
    config.pluginmanager.register(PlainFolders())
    # A shell starts its background jobs with SIGINT ignored, and their children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if getattr(config.option, "numprocesses", None) and not config.option.collectonly:
        # Otherwise every process would compile the engine for itself.
        subprocess.run([sys.executable, "-c", COMPILE], check=False)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """The whole suite takes the cores. Named tests start sooner in a single process."""
    return 0 if config.option.file_or_dir else min(os.cpu_count() or 1, MOST_PROCESSES)
