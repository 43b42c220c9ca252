"""Breaks the source on purpose, one fault at a time, and shows that a test catches each.

    ./run python benchmarks/breakages.py            # all of breakages.toml
    ./run python benchmarks/breakages.py prayer     # those with this word in their names

Each fault goes into a temporary copy, where only the tests named beside it run.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
TESTS_FAILED = 1  # Any other status of pytest means that the tests did not run.


def run_tests(copy, tests):
    command = [sys.executable, "-m", "pytest", "-qx", "--tb=no", "-p", "no:cacheprovider", *tests]
    # Bytecode is trusted by size and second, and so could outlive a small change.
    environment = os.environ | {"PYTHONPATH": str(copy.parent), "PYTHONDONTWRITEBYTECODE": "1"}
    return subprocess.run(command, cwd=copy, env=environment, capture_output=True, text=True)


def attempt(copy, breakage):
    """Whether a test caught the fault, and which one, or else why not."""
    place, old = copy / breakage["in"], breakage["old"]
    sources = {path: path.read_text(encoding="utf-8") for path in place.rglob("*.py")}
    found = [path for path, source in sources.items() for _ in range(source.count(old))]
    if len(found) != 1:
        return False, f"out of date: its text occurs {len(found)} times"
    (path,) = found
    path.write_text(sources[path].replace(old, breakage["new"]), encoding="utf-8")
    try:
        outcome = run_tests(copy, breakage["tests"])
    finally:
        path.write_text(sources[path], encoding="utf-8")
    failed = re.search(r"^FAILED (\S+)", outcome.stdout, re.M)
    if outcome.returncode == TESTS_FAILED and failed:
        return True, failed[1]
    return False, "survived" if outcome.returncode == 0 else outcome.stdout + outcome.stderr


def main(words):
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    chosen = {name: row for name, row in listed.items() if any(w in name for w in words or [""])}
    if not chosen:
        sys.exit("No breakage has such a name.")
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "meetpass")
        shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "*.egg-info"))
        unbroken = run_tests(copy, sorted({t for row in chosen.values() for t in row["tests"]}))
        if unbroken.returncode:
            sys.exit(f"The tests must pass before anything is broken:\n{unbroken.stdout}")
        caught = 0
        for name, breakage in chosen.items():
            is_caught, detail = attempt(copy, breakage)
            caught += is_caught
            print(f"{'caught' if is_caught else 'MISSED'}  {name}\n        {detail}", flush=True)
    print(f"{caught} of {len(chosen)} breakages fail a test.")
    return caught < len(chosen)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
