"""Runs every trial of an experiment, here or on a cluster."""

import logging
from collections.abc import Iterable, Mapping, Sequence, Sized
from concurrent.futures import Executor
from contextlib import closing, nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from ...model.engines.effort import whole_job
from ...model.engines.workers import gather, pickled
from ...model.results.simulation import check_days
from ...model.state.setup import Setup
from ...scenario import InputError, Scenario
from ...scenario.checks.counts import check_count, check_seed
from ...scenario.options import checks_options
from ..control.driver import search
from ..control.progress import progress_bar
from ..methods import method_named
from .entries import DAY_OPTIONS, ExperimentEntry, Options, entries_of
from .result import Design, Experiment
from .resuming import FinishedTrials
from .trials import USUAL_TEST_DAYS, Line, Outcome, Trial, run_trial, tested_line

MOST_SEEDS = 100_000


@checks_options(search, "vary")
@whole_job()
def experiment(
    scenario: Scenario | Sequence[Scenario] | Mapping[Any, Scenario],
    methods: Any = None,
    parameters: Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] = 1,
    *,
    policies: Any = None,
    test_days: int | None = None,
    checkpoint: str | Path | None = None,
    resume: bool | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> Experiment:
    """Run every method and policy on every line with every seed, and judge them on unseen days.

    - `scenario`: one line, or a mapping from names to lines.
    - `methods`: one, a list, or a mapping from names. Each is a method's name, a `Method`
      subclass, a DEAP toolbox, a function of a `problem` or of a scenario, a policy, or a
      dictionary of a "method" and its options.
    - `parameters`: the values to try for each name. A method skips the names that it does not take.
    - `seeds`: a list, or how many from 0.
    - `policies`: as for `compare`. They come first, and the first entry is the baseline.
    - `test_days`: how many unseen days each entry runs, for each line and seed.
    - `checkpoint`: a file of the finished runs, which are not run again unless `resume` is False.
    - `executor`: it gets whole runs, each on one core.

    The other options are those of `search`. Ctrl-C returns the runs that are complete.
    """
    if "seed" in options:
        raise InputError("an experiment takes seeds, not a seed")
    if resume and checkpoint is None:
        raise InputError("there is nothing to resume from: name a checkpoint")
    lines, numbers = _lines(scenario), _seeds(seeds)
    first = tested_line(next(iter(lines.values())))
    entries = entries_of(methods, policies, parameters or {}, options, first)
    if not entries or not numbers:
        raise InputError("an experiment needs a method, a seed, and a value for each parameter")
    _check_training_sets(lines, entries)
    test_days = _test_days(test_days, entries, options)
    finished, by_label = FinishedTrials(), {entry.label: entry for entry in entries}
    if checkpoint is not None:
        finished.keep_in(checkpoint, resume, lines, entries, test_days)
    trials = [Trial(line, one.label, seed) for line in lines for one in entries for seed in numbers]
    waiting = [trial for trial in dict.fromkeys(trials) if trial not in finished.outcomes]
    kept = len(finished.outcomes) - (len(trials) - len(waiting))

    def status() -> tuple[float, str]:
        done = len(finished.outcomes) - kept
        return done / len(trials), f"{done:,} of {len(trials):,} runs"

    with progress_bar("experiment", status) if progress else nullcontext(), closing(finished):
        try:
            _run_all(waiting, lines, by_label, test_days, executor, finished)
        except KeyboardInterrupt:
            if finished.outcomes.keys().isdisjoint(trials):
                raise
            logging.getLogger("meetpass").warning("Interrupted after %s.", status()[1])
    judged = [_judging(line, options) for line in lines.values()]
    design = Design(
        lines={name: tested_line(line) for name, line in lines.items()},
        has_named_lines=isinstance(scenario, Mapping),
        objectives=[setup.objective_name for setup in judged],
        is_disturbed=any(setup.disturbed for setup in judged),
        is_tested=bool(test_days) or options.get("validation_days") != 0,
        entries={entry.label: entry.to_dict() for entry in entries},
        seeds=numbers,
        versions=finished.versions,
    )
    return Experiment.of(design, finished.outcomes, [*(parameters or {})])


def _lines(given: Any) -> dict[str, Line]:
    lines = {}
    for name, line in given.items() if isinstance(given, Mapping) else [(None, given)]:
        members = list(line) if isinstance(line, list | tuple) else [line]
        if strays := [one for one in members or [line] if not isinstance(one, Scenario)]:
            raise InputError(f"expected a Scenario, not {strays[0]!r}; `load` reads one")
        name = members[0].name if name is None else str(name)
        if name in lines:
            raise InputError(f"two lines have the name {name!r}")
        lines[name] = members if len(members) > 1 else members[0]
    if not lines:
        raise InputError("an experiment needs a line, and the mapping is empty")
    return lines


def _seeds(seeds: int | Iterable[int]) -> list[int]:
    if not isinstance(seeds, Iterable):
        check_count("seeds", seeds, 0)
        seeds = range(seeds)
    if isinstance(seeds, Sized) and len(seeds) > MOST_SEEDS:
        raise InputError(f"an experiment has a limit of {MOST_SEEDS:,} seeds")
    return [check_seed(seed) for seed in seeds]


def _check_training_sets(lines: Mapping[str, Line], entries: Sequence[ExperimentEntry]) -> None:
    searches = [method_named(one.method) for one in entries if one.kind == "search"]
    may_train = searches and all(kind.takes_several_scenarios for kind in searches)
    if not may_train and any(isinstance(line, list) for line in lines.values()):
        raise InputError(
            "only gp can train on a list of scenarios; to run on each of several lines, give a "
            "mapping, as in {line.name: line for line in lines}"
        )


def _test_days(
    given: int | None, entries: Sequence[ExperimentEntry], options: Options
) -> int | None:
    """None where every entry is a search, whose own validation then supplies the days."""
    names = ["validation_days"]
    if all(entry.kind == "policy" for entry in entries):
        names.append("days")  # Nothing is fitted, so it means what it does in `compare`.
        if idle := [name for name in options if name not in (*DAY_OPTIONS, *names)]:
            raise InputError(f"{idle[0]} is for search methods, and this experiment has none")
    counts = {"test_days": given} | {name: options.get(name) or None for name in names}
    counts = {name: count for name, count in counts.items() if count is not None}
    if len(counts) > 1:
        raise InputError(f"{' and '.join(counts)} both count the unseen days; give only one")
    for name, count in counts.items():
        check_count(name, count, 1)
    if given is None and all(entry.is_validated_alike for entry in entries):
        return None
    return check_days(next(iter(counts.values()), None) or USUAL_TEST_DAYS)


def _judging(line: Line, options: Options) -> Setup:
    chosen = {
        name: options[name] for name in ("objective", "disturbances", "motion") if name in options
    }
    return Setup.of(tested_line(line), **chosen)


def _run_all(
    trials: Sequence[Trial],
    lines: Mapping[str, Line],
    entries: Mapping[str, ExperimentEntry],
    test_days: int | None,
    executor: Executor | None,
    finished: FinishedTrials,
) -> None:
    if executor is None:
        for place, one in enumerate(trials):
            with whole_job(len(trials) - place):
                finished.add(
                    one, run_trial(lines[one.line], entries[one.label], one.seed, test_days)
                )
        return

    @cache
    def parcel(line: str, label: str) -> bytes:
        """Plain pickle, which most executors use, cannot send a user's policy or operator."""
        entry, alone = entries[label], {"workers": 1}
        options, test_options = alone | entry.options, alone | entry.test_options
        return pickled((lines[line], entry._replace(options=options, test_options=test_options)))

    calls = ((parcel(one.line, one.label), one, test_days) for one in trials)
    for done in gather(executor, _run_remotely, calls, lambda done: finished.add(*done)):
        finished.add(*done)


def _run_remotely(parcel: bytes, trial: Trial, test_days: int | None) -> tuple[Trial, Outcome]:
    line, entry = cloudpickle.loads(parcel)
    with whole_job():
        return trial, run_trial(line, entry, trial.seed, test_days)
