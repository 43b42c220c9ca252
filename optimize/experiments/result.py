"""What an experiment found: a row for each run, and the ranks and tests that follow from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from ...model.results.table import ResultTable
from ...model.state.dispatch_choice import known_name
from ...scenario import InputError, Plan, Scenario
from ...scenario.options import checks_options
from ...scenario.result import Result, presenters, records
from . import statistics
from .resuming import FORMAT, Outcomes, runs_as_data, runs_from_data
from .trials import Trial

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FIGURES = (
    *("seed", "baseline", "best", "gain", "fresh_gain", "fresh_ci95", "best_generation"),
    *("evaluations", "elapsed_s", "stopped_by", "plan", "value"),
)
_HISTORY = ["generation", "evaluations", "elapsed_s", "best"]


@dataclass(frozen=True)
class Design:
    """What was to be run, without a user's code."""

    lines: dict[str, Scenario]
    has_named_lines: bool
    objectives: list[str]
    is_disturbed: bool
    #: False if the searches were judged on the days that they were fitted to.
    is_tested: bool
    #: By label, as `ExperimentEntry.to_dict` gives them.
    entries: dict[str, dict[str, Any]]
    seeds: list[int]
    versions: dict[str, str]

    @property
    def objective(self) -> str:
        """That of all the lines, if they agree."""
        return self.objectives[0] if len(set(self.objectives)) == 1 else "value"

    @property
    def trials(self) -> list[Trial]:
        """In the order of the rows."""
        return [
            Trial(line, label, seed)
            for line in self.lines
            for label in self.entries
            for seed in self.seeds
        ]


class Experiment(ResultTable):
    """A row for each run. Its `value` is the objective's mean on the test days.

    `history` has the histories of all the searches.
    """

    _metadata = ["_facts", "history", "design", "_outcomes", "_grid"]  # noqa: RUF012 (for pandas)
    history: pd.DataFrame
    design: Design
    _outcomes: Outcomes
    _grid: Sequence[str]

    @classmethod
    def of(cls, design: Design, outcomes: Outcomes, grid: Sequence[str]) -> Self:
        """The finished trials of a design. The parameters of the `grid` come first."""
        trials = [trial for trial in design.trials if trial in outcomes]
        if not trials:
            raise InputError("an experiment needs at least one finished run")
        # A time limit may have cut a validation short, and all must be judged on the same days.
        days: dict[tuple[str, int], int] = {}
        for line, label, seed in trials:
            if (count := len(outcomes[Trial(line, label, seed)].values)) > 1:
                days[line, seed] = min(count, days.get((line, seed), count))
        rows, histories, kept = [], [], {}
        for trial in trials:
            found, entry = outcomes[trial], design.entries[trial.label]
            kept[trial] = found._replace(values=found.values[: days.get((trial.line, trial.seed))])
            keys = {"label": trial.label, "method": entry["method"]}
            keys |= {"line": trial.line} if design.has_named_lines else {}
            keys["seed"] = trial.seed
            last = {"plan": found.plan, "value": float(kept[trial].values.mean())}
            rows.append(keys | entry["parameters"] | keys | found.figures | last)
            if found.history:
                history = pd.DataFrame(found.history)
                histories.append(
                    history.astype({"mean": float} if "mean" in history else {}).assign(**keys)
                )
        frame = pd.DataFrame(rows)
        first = [name for name in ("label", "method", "line", *grid) if name in frame]
        figures = [name for name in _FIGURES if name in frame and name not in first]
        table = cls(frame[[*first, *frame.columns.drop([*first, *figures]), *figures]])
        table.design, table._outcomes, table._grid = design, kept, grid
        table.history = pd.concat(histories or [pd.DataFrame(columns=_HISTORY)], ignore_index=True)
        table.history.attrs = {"objective": design.objective}
        if histories and len(design.lines) == 1:
            table.history.attrs["baseline"] = float(frame["baseline"].median())
        elif histories:
            searched = frame[frame["label"] == table.history["label"].iloc[0]]
            table.history.attrs["baselines"] = searched.groupby("line")["baseline"].mean().to_dict()
        names = [line.name for line in design.lines.values()]
        table._facts = {"scenario": names[0] if len(names) == 1 else f"{len(names):,} lines"}
        return table

    @property
    def is_complete(self) -> bool:
        """False if Ctrl-C cut the experiment short."""
        return len(self._outcomes) == len(set(self.design.trials))

    @property
    def yardsticks(self) -> list[str]:
        """The entries that know the day beforehand. The others are measured against the first."""
        labels = list(self.scores().columns)
        found = [label for label in labels if self.design.entries[label]["yardstick"]]
        return found if len(found) < len(labels) else []

    @property
    def days(self) -> pd.DataFrame:
        """The `value` of every test day of every run."""
        parts = [
            pd.DataFrame(trial._asdict() | {"day": range(len(one.values)), "value": one.values})
            for trial, one in self._outcomes.items()
        ]
        return pd.concat(parts, ignore_index=True)

    @property
    def day_counts(self) -> set[int]:
        """How many test days the runs have had."""
        return {len(one.values) for one in self._outcomes.values()}

    def scores(self) -> pd.DataFrame:
        """What is ranked and tested: a column for each entry, and a row for each unit.

        The index is named for the unit. It is the line, with its seeds averaged, if there are
        several. Otherwise it is the seed, if there are several and something is trained, or else
        the day. Only the lines and seeds that every entry has finished count.
        """
        means = pd.Series({trial: one.values.mean() for trial, one in self._outcomes.items()})
        table = means.rename_axis(Trial._fields).unstack("label")
        table = table[[label for label in self.design.entries if label in table]]
        while table.dropna().empty:  # Only on a cluster can the finished runs be so scattered.
            table = table.drop(columns=table.count().idxmin())
        table = table.dropna().rename_axis(columns=None)
        lines = [line for line in self.design.lines if line in table.index.unique("line")]
        if len(lines) > 1:
            return table.groupby("line").mean().loc[lines]
        is_trained = any(self.design.entries[label]["kind"] != "policy" for label in table.columns)
        if len(table) > 1 and is_trained:
            return table.droplevel("line")
        parts = []
        for line, seed in table.index:
            daily = [self._outcomes[Trial(line, label, seed)].values for label in table.columns]
            parts.append(np.column_stack(np.broadcast_arrays(*daily)))
        return pd.DataFrame(np.vstack(parts), columns=table.columns).rename_axis("day")

    def ranks(self) -> pd.DataFrame:
        """A row for each entry but the yardsticks, best first.

        It has the `mean_rank`, the `wins` and the mean `value`. With a yardstick,
        `distance_share` says how far the entry is above it.
        """
        scores, yardsticks = self.scores(), self.yardsticks
        rivals = scores.drop(columns=yardsticks)
        frame = statistics.mean_ranks(rivals).assign(value=rivals.mean())
        if yardsticks:
            base, by_line = scores[yardsticks[0]].to_numpy(), scores.index.name == "line"
            found = [statistics.change(rivals[one].to_numpy(), base, by_line) for one in rivals]
            frame[["distance_share", "distance_share_ci95"]] = np.array(found)
        return frame.sort_values("mean_rank", kind="stable").rename_axis("label").reset_index()

    @checks_options()
    def tests(
        self, baseline: str | None = None, *, test: str | None = None, correction: str = "holm"
    ) -> pd.DataFrame:
        """Paired tests of every two entries but the yardsticks, or of each against a `baseline`.

        `test` is "wilcoxon", or "t", which is the default where days are paired. `correction` is
        "holm" or "bh". `change` is a share of what the entry is set `against`; below 0 is better.
        """
        scores, yardsticks = self.scores(), self.yardsticks
        rivals = [label for label in scores.columns if label not in yardsticks]
        pairs = [(later, earlier) for earlier, later in combinations(rivals, 2)]
        if baseline is not None:
            known_name("entry", str(baseline), tuple(scores.columns))
            pairs = [(label, str(baseline)) for label in rivals if label != str(baseline)]
        unit = scores.index.name
        test = known_name("test", test or ("t" if unit == "day" else "wilcoxon"), statistics.TESTS)
        known_name("correction", correction, statistics.CORRECTIONS)
        frame = statistics.paired_tests(scores, pairs, unit == "line", test, correction)
        frame.attrs = {"unit": unit, "units": len(scores), "test": test, "correction": correction}
        return frame

    @checks_options()
    def table(self, format: str = "markdown", *, baseline: str | None = None) -> str:
        """A table for a paper, in "markdown" or "latex". The baseline is the first entry."""
        known_name("format", format, ("markdown", "latex"))
        text: str = presenters().experiment_table(self, format, baseline)
        return text

    @checks_options()
    def plot_changes(self, baseline: str | None = None) -> "Figure":
        """Each entry's change from the baseline, with its interval."""
        return Result.plot(self, changes=True, baseline=baseline)

    def summary(self) -> dict[str, Any]:
        """The design, the ranks, the tests, and the rows with their plans, as plain data."""
        design, tests = self.design, self.tests()
        return self._facts | {
            "searches": records(self.assign(plan=self["plan"].map(Plan.to_dict))),
            "objective": design.objective,
            "lines": {name: line.fingerprint for name, line in design.lines.items()},
            "entries": design.entries,
            "seeds": design.seeds,
            "versions": design.versions,
            "complete": self.is_complete,
            **{str(name): fact for name, fact in tests.attrs.items()},
            "ranks": records(self.ranks().replace(np.inf, np.nan)),
            "tests": records(tests.replace(np.inf, np.nan)),
        }

    def as_data(self) -> dict[str, Any]:
        """The contents of `experiment.json`, from which `from_data` makes it again."""
        lines = {name: line.to_dict() for name, line in self.design.lines.items()}
        design = vars(self.design) | {"lines": lines}
        runs = runs_as_data(self._outcomes)
        return {"format": FORMAT, "design": design, "grid": list(self._grid), "runs": runs}

    @classmethod
    def from_data(cls, data: dict[str, Any]) -> Self:
        """The reverse of `as_data`."""
        lines = {name: Scenario.from_dict(line) for name, line in data["design"]["lines"].items()}
        design = Design(**(data["design"] | {"lines": lines}))
        return cls.of(design, runs_from_data(data["runs"]), data["grid"])
