"""Scenarios, plans and days as a notebook shows them: a heading, and tables that unfold."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_MOST_ROWS = 50


def outline_html(heading: str, data: Mapping[str, Any]) -> str:
    """Each list of rows in `data` becomes a folded table, and everything else a line."""
    lines, tables = [f"<b dir='auto'>{escape(heading)}</b>"], []
    for name, value in data.items():
        if isinstance(value, list | tuple) and all(isinstance(row, Mapping) for row in value):
            tables += [_table(name, value)] if value else []
        else:
            lines.append(escape(f"{name}: {_words(value)}"))
    # The two classes keep a notebook's MathJax away from names with dollar signs.
    body = f"<p>{'<br>'.join(lines)}</p>{''.join(tables)}"
    return f"<div class='tex2jax_ignore mathjax_ignore'>{body}</div>"


def _table(name: str, rows: Sequence[Mapping[str, Any]]) -> str:
    shown = rows[:_MOST_ROWS]
    columns = list(dict.fromkeys(column for row in shown for column in row))
    lines = [_row("th", columns), *(_row("td", [row.get(c) for c in columns]) for row in shown)]
    count = f"{len(rows):,}" if len(shown) == len(rows) else f"first {len(shown)} of {len(rows):,}"
    summary = f"<summary>{escape(name)} ({count})</summary>"
    return f"<details>{summary}<table>{''.join(lines)}</table></details>"


def _row(tag: str, cells: Sequence[Any]) -> str:
    return f"<tr>{''.join(f'<{tag}>{escape(_words(cell))}</{tag}>' for cell in cells)}</tr>"


def _words(value: Any) -> str:
    if isinstance(value, Mapping):
        return "(" + ", ".join(f"{key}: {_words(each)}" for key, each in value.items()) + ")"
    if isinstance(value, list | tuple):
        return ", ".join(map(_words, value))
    return "" if value is None else f"{value:,.7g}" if isinstance(value, float) else str(value)
