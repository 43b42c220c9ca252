"""What the studies share: their command line, tables and plots."""

import argparse
from pathlib import Path

import pandas as pd

from meetpass.scenario.files import write_atomically
from meetpass.view import figure_bytes, plot_convergence


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--quick", action="store_true", help="a small trial, to see that it runs")
    parser.add_argument(
        "--out", type=Path, default=Path("meetpass-out"), help="folder for the plots"
    )
    parser.add_argument("--workers", type=int, help="cores to use; all by default")
    return parser.parse_args()


def print_table(title: str, rows: list[dict[str, object]]) -> None:
    """In Markdown. The keys are the headings."""
    print(f"\n{title}\n\n| {' | '.join(rows[0])} |\n|{'---|' * len(rows[0])}")
    for row in rows:
        print(f"| {' | '.join(map(str, row.values()))} |", flush=True)


def write_convergence(history: pd.DataFrame, path: Path) -> None:
    write_atomically(path, figure_bytes(plot_convergence(history), "png"))
    print(f"\nConvergence: {path}")


def spread(values: pd.Series, form: str = ",.0f") -> str:
    """The median, and the range if there is one. Of no values there is only a dash."""
    values = values.dropna()
    if len(values) < 2:
        return f"{values.iloc[0]:{form}}" if len(values) else "–"
    return f"{values.median():{form}} ({values.min():{form}} to {values.max():{form}})"
