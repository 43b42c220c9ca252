"""The trials that are finished, and the checkpoint that keeps them."""

import logging
import platform
import threading
from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...scenario import InputError
from ...scenario.files import up_to_date
from ..control.checkpoint import Checkpoint
from .entries import ExperimentEntry
from .fingerprints import fingerprint
from .trials import Line, Outcome, Trial

#: Of the runs, in a checkpoint and in a saved experiment.
FORMAT = 1

_WORTH_S = 1.0
_LIBRARIES = ("deap", "mesa", "numba", "numpy", "pandas", "scipy")
#: These change no result.
_INCIDENTAL = ("engine", "workers", "on_plan")

Outcomes = dict[Trial, Outcome]


def versions() -> dict[str, str]:
    """Of all that a result may depend on."""
    found = {"meetpass": version("meetpass"), "python": platform.python_version()}
    return found | {name: version(name) for name in _LIBRARIES}


def runs_as_data(outcomes: Outcomes) -> list[dict[str, Any]]:
    """For JSON."""
    return [trial._asdict() | outcome.to_dict() for trial, outcome in outcomes.items()]


def runs_from_data(runs: Iterable[dict[str, Any]]) -> Outcomes:
    """The reverse of `runs_as_data`."""
    return {Trial(*(run[name] for name in Trial._fields)): Outcome.from_dict(run) for run in runs}


class FinishedTrials:
    """Further lines, entries and seeds extend a checkpoint. A name must keep its meaning.

    Trials that this call does not ask for stay in the file. Any thread may `add`.
    """

    def __init__(self) -> None:
        self.outcomes: Outcomes = {}
        self._file: Checkpoint | None = None
        self._design: dict[str, Any] = {}
        self._lock, self._is_closed = threading.Lock(), False

    def keep_in(
        self,
        path: str | Path,
        resume: bool | None,
        lines: Mapping[str, Line],
        entries: Iterable[ExperimentEntry],
        test_days: int | None,
    ) -> None:
        """Take up what the file has, unless `resume` is False, and keep it up to date."""
        file = Checkpoint(path, {"experiment format": FORMAT, "test_days": test_days})
        file.check_replaceable()
        is_resumed = resume is not False and file.exists and up_to_date(file.path).stat().st_size
        if is_resumed and file.stored("method"):
            raise InputError(f"{path} is the checkpoint of a search, and not of an experiment")
        self._design = {
            "versions": versions(),
            "lines": {name: {"scenario": fingerprint(line)} for name, line in lines.items()},
            "entries": {entry.label: _fingerprints(entry) for entry in entries},
        }
        if (is_resumed or resume) and (saved := file.load()):
            self._take_up(saved, path)
        self._file = file
        self._save()  # A folder that cannot be written should not cost the first trial.

    def _take_up(self, saved: dict[str, Any], path: str | Path) -> None:
        self.outcomes = runs_from_data(saved["runs"])
        begun = {"lines": {one.line for one in self.outcomes}}
        begun["entries"] = {one.label for one in self.outcomes}
        for part, names in begun.items():
            for name in sorted(names):
                then = saved[part][name]
                now = self._design[part].setdefault(name, then)
                if changed := [key for key in then | now if then.get(key) != now.get(key)]:
                    raise InputError(
                        f"cannot resume from {path}: {name!r} has changed in its {changed[0]}; "
                        "give it another name, or start again with resume=False"
                    )
        for name, now in self._design["versions"].items():
            if now not in (earlier := saved["versions"].get(name, now).split(", ")):
                message = "The runs in %s were made with %s %s, and this is %s."
                logging.getLogger("meetpass").warning(message, path, name, earlier[-1], now)
            self._design["versions"][name] = ", ".join(dict.fromkeys([*earlier, now]))

    @property
    def versions(self) -> dict[str, str]:
        """Where a library has changed since the first trial, each of its versions."""
        found: dict[str, str] = self._design.get("versions") or versions()
        return found

    def add(self, trial: Trial, outcome: Outcome) -> None:
        """Keep it, and write the file if that is due."""
        with self._lock:
            if not self._is_closed and trial not in self.outcomes:
                self.outcomes[trial] = outcome
                # A run that took a while is always worth the write.
                if self._file and (self._file.is_due or outcome.figures["elapsed_s"] > _WORTH_S):
                    self._save()

    def close(self) -> None:
        """Write the file a last time. A worker that finishes after this changes nothing."""
        with self._lock:
            self._is_closed = True
            self._save()

    def _save(self) -> None:
        if self._file:
            self._file.save(self._design | {"runs": runs_as_data(self.outcomes)})


def _fingerprints(entry: ExperimentEntry) -> dict[str, str]:
    judging = {f"{name} on the test days": value for name, value in entry.test_options.items()}
    parts = {"method": entry.method, "parameters": entry.parameters, **entry.options, **judging}
    return {
        name: fingerprint(value)
        for name, value in parts.items()
        if value is not None and name.split()[0] not in _INCIDENTAL
    }
