"""A table for `rich` that fits the terminal without breaking an amount over two lines."""

import textwrap
from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import Console, ConsoleOptions
from rich.table import Table
from rich.text import Text

from .wording import TextTable

#: Words, unlike amounts, may wrap, but are not squeezed into less than this.
_NARROWEST_TEXT = 10


class FittedTable:
    """Gives up the wide gaps first, then one-line headings, then intervals beside their values."""

    def __init__(self, content: TextTable) -> None:
        self._amounts = [is_amount for _, is_amount in content.columns]
        self._columns = [
            [heading, *(row[number] for row in content.rows)]
            for number, (heading, _) in enumerate(content.columns)
        ]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Table]:
        whole, narrow, stacked = self._columns, self._narrowed(" ± "), self._narrowed("\n± ")
        layouts = (whole, 3), (whole, 2), (narrow, 2), (stacked, 3), (stacked, 2), (stacked, 1)
        for text_wraps in (False, True) if any(self._amounts) else ():
            for columns, gap in layouts:
                if self._width(columns, gap, text_wraps) <= options.max_width:
                    yield self._table(columns, gap, amounts_wrap=False)
                    return
        # Where nothing fits, a broken amount is better than one that is cut off.
        yield self._table(whole, 3, amounts_wrap=True)

    def _narrowed(self, plus_minus: str) -> list[list[str]]:
        columns = []
        for (heading, *cells), is_amount in zip(self._columns, self._amounts, strict=True):
            if is_amount:
                cells = [cell.replace(" ± ", plus_minus) for cell in cells]
                heading = textwrap.fill(heading, max(_widest(cells), 1), break_long_words=False)
            columns.append([heading, *cells])
        return columns

    def _width(self, columns: list[list[str]], gap: int, text_wraps: bool) -> int:
        return gap * (len(columns) - 1) + sum(
            min(width, _NARROWEST_TEXT) if text_wraps and not is_amount else width
            for width, is_amount in zip(map(_widest, columns), self._amounts, strict=True)
        )

    def _table(self, columns: list[list[str]], gap: int, amounts_wrap: bool) -> Table:
        padding = 0, int(gap > 1), 0, int(gap > 2)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=padding)
        for (heading, *_), is_amount in zip(columns, self._amounts, strict=True):
            table.add_column(
                Text(heading),
                justify="right" if is_amount else "left",
                overflow="fold",
                no_wrap=is_amount and not amounts_wrap,
            )
        for row in [*zip(*columns, strict=True)][1:]:
            table.add_row(*map(Text, row))
        return table


def _widest(cells: Sequence[str]) -> int:
    return max((cell_len(line) for cell in cells for line in cell.splitlines()), default=0)
