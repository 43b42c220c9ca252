"""How the suite runs: on every core, with one compilation, and with Ctrl-C at its default."""

import os
import signal
import subprocess
import sys

import pytest

COMPILE = "import meetpass as mp; mp.simulate(mp.load('corridor'), engine='compiled')"
MOST_PROCESSES = 4  # Each holds a browser, a solver and the engine.


def pytest_configure(config):
    # A shell starts its background jobs with SIGINT ignored, and their children inherit that.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    if getattr(config.option, "numprocesses", None) and not config.option.collectonly:
        # Otherwise every process would compile the engine for itself.
        subprocess.run([sys.executable, "-c", COMPILE], check=False)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers(config):
    """The whole suite takes the cores. Named tests start sooner in a single process."""
    return 0 if config.option.file_or_dir else min(os.cpu_count() or 1, MOST_PROCESSES)
