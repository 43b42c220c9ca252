"""An experiment as a table for a paper, in Markdown or LaTeX, whose caption gives the method."""

import math
import re
from typing import TYPE_CHECKING, Any

from ...scenario import OBJECTIVES
from .quantities import counted, printable
from .wording import objective_words

if TYPE_CHECKING:
    import pandas as pd

    from ...optimize.experiments import Experiment

_NOTHING = "–"
_TESTS = {"wilcoxon": "Wilcoxon signed-rank tests", "t": "paired t-tests"}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    # After the end of a row, these would be read as its argument.
    "[": "{[}",
    "*": "{*}",
    "±": r"$\pm$",
    "−": "$-$",
}


def experiment_table(experiment: "Experiment", format: str, baseline: str | None) -> str:
    """The entries in their own order, each against the baseline."""
    tests = against_baseline(experiment, baseline)
    rows, caption = _rows(experiment, tests), _caption(experiment, tests)
    made_by = f"Written by Meetpass {experiment.design.versions['meetpass']}"
    return (_latex if format == "latex" else _markdown)(rows, caption, printable(made_by))


def against_baseline(experiment: "Experiment", baseline: str | None) -> "pd.DataFrame":
    """The tests against an entry, which is the first unless named. Its `attrs` say which."""
    yardsticks = experiment.yardsticks
    first = next(label for label in experiment.scores() if label not in yardsticks)
    tests = experiment.tests(name := str(first if baseline is None else baseline))
    tests.attrs["baseline"] = name
    return tests


def _rows(experiment: "Experiment", tests: "pd.DataFrame") -> list[list[str]]:
    scores, yardsticks, objective = (
        experiment.scores(),
        experiment.yardsticks,
        experiment.design.objective,
    )
    ranks: dict[Any, Any] = experiment.ranks().set_index("label").to_dict("index")
    tested: dict[Any, Any] = tests.set_index("label").to_dict("index")
    mean, change = (
        "Mean" + " (s)" * (objective in OBJECTIVES),
        f"Against {tests.attrs['baseline']} (%)",
    )
    distance = f"Above {yardsticks[0]} (%)" if yardsticks else ""
    largest = scores.mean().abs().max()
    decimals = max(3 - math.floor(math.log10(largest)), 0) if largest else 0
    rows = []
    for label in scores.columns:
        row = {"Method": label + " (yardstick)" * (label in yardsticks)}
        if len(set(experiment.design.objectives)) == 1:
            row[mean] = f"{scores[label].mean():z,.{decimals}f}".replace("-", "−")
        rank, test = ranks.get(label), tested.get(label)
        row["Mean rank"] = f"{rank['mean_rank']:.2f}" if rank else _NOTHING
        if tested:
            row[change] = _percent(test["change"], test["change_ci95"]) if test else _NOTHING
            row["p"] = _probability(test["p_adjusted"]) if test else _NOTHING
        if yardsticks:
            row[distance] = (
                _percent(rank["distance_share"], rank["distance_share_ci95"]) if rank else _NOTHING
            )
        rows.append(row)
    return [[*rows[0]], *([*row.values()] for row in rows)]


def _percent(share: float, ci95: float) -> str:
    interval = f" ± {100 * ci95:,.1f}" if math.isfinite(ci95) else ""
    return f"{100 * share:+z,.1f}{interval}".replace("-", "−")


def _probability(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def _caption(experiment: "Experiment", tests: "pd.DataFrame") -> str:
    design, unit, units = experiment.design, tests.attrs["unit"], tests.attrs["units"]
    words = objective_words(design.objective)
    lines = counted(units, "line") if unit == "line" else "one line"
    seeds = counted(len(set(design.seeds)), "seed")
    counts = experiment.day_counts
    days = " to ".join(f"{count:,}" for count in sorted({min(counts), max(counts)}))
    judged = f"judged on {days} unseen day{'s' * (days != '1')} for each line and seed"
    if not design.is_disturbed:
        judged = "without disturbances"
    elif not design.is_tested:
        judged = "judged on the days that were fitted, which flatters the searches"
    sentences = [f"{words[:1].upper()}{words[1:]} on {lines} with {seeds}, {judged}."]
    if not experiment.is_complete:
        sentences.append("The experiment was interrupted, and only what all have finished counts.")
    if len(tests) and units == 1:
        sentences.append(f"One {unit} gives no interval and no test.")
    elif len(tests):
        sentences.append(
            f"Changes are paired by {unit}, with 95% intervals. The p-values are from "
            f"{_TESTS[tests.attrs['test']]} against {tests.attrs['baseline']}"
            f"{', with Holm’s correction' * (len(tests) > 1)}."
        )
        if tests.attrs["test"] == "wilcoxon" and len(tests) * 2.0 ** (1 - units) >= 0.05:
            sentences.append(f"With only {counted(units, unit)}, none can be below 0.05.")
    if unit == "day" and any(one["kind"] != "policy" for one in design.entries.values()):
        sentences.append("With one seed, this compares the plans found, and not the methods.")
    if experiment.yardsticks:
        sentences.append("A yardstick knows each day beforehand, and is not ranked.")
    return " ".join(sentences)


def _markdown(rows: list[list[str]], caption: str, made_by: str) -> str:
    def escaped(text: str) -> str:
        text = re.sub(r"([\\`*_\[\]|~$])", r"\\\1", printable(text)).replace("&", "&amp;")
        return re.sub(r"<(?! )", "&lt;", text)

    heading, *body = _aligned([[escaped(cell) for cell in row] for row in rows], 3)
    rule = [":" + "-" * (len(heading[0]) - 1), *("-" * (len(one) - 1) + ":" for one in heading[1:])]
    lines = [heading, rule, *body]
    table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"{table}\n{escaped(caption)}\n\n<!-- {escaped(made_by)} -->\n"


def _latex(rows: list[list[str]], caption: str, made_by: str) -> str:
    def escaped(text: str) -> str:
        spelt = "".join(_LATEX.get(character, character) for character in printable(text))
        return re.sub(r"-(?=-)", "-{}", spelt)  # Two hyphens would become a dash.

    def stacked(text: str) -> str:
        """Headings on two lines keep the table within a page."""
        first, _, rest = text.partition(" ")
        return (
            rf"\shortstack[r]{{\strut {first}\\\strut {rest}}}"
            if rest
            else rf"\shortstack{{\strut {first}}}"
        )

    names, *cells = ([escaped(cell) for cell in row] for row in rows)
    heading, *body = (
        " & ".join(row) + r" \\" for row in [[*map(stacked, names)], *_aligned(cells, 0)]
    )
    lines = [
        rf"% {made_by}. It needs \usepackage{{booktabs}}.",
        r"\begin{table}",
        r"\centering\small",
        rf"\caption{{{escaped(caption)}}}\smallskip",
        rf"\begin{{tabular}}{{l{'r' * (len(rows[0]) - 1)}}}",
        *(r"\toprule", heading, r"\midrule", *body, r"\bottomrule"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "".join(f"{line}\n" for line in lines)


def _aligned(rows: list[list[str]], least: int) -> list[list[str]]:
    """Names to the left and numbers to the right, so that the source reads as a table too."""
    first, *others = (max(least, *map(len, column)) for column in zip(*rows, strict=True))
    return [[name.ljust(first), *map(str.rjust, cells, others)] for name, *cells in rows]
