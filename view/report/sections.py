"""The parts from which a caller makes its own sections of a report."""

import re
from base64 import b64encode
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from ..text.wording import TextTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Listing(NamedTuple):
    """Text that keeps its lines and spaces, such as source code."""

    text: str


class Picture(NamedTuple):
    """A figure, embedded as SVG. A folded one opens when its caption is clicked."""

    caption: str
    figure: "Figure"
    folded: bool = False

    @property
    def address(self) -> str:
        """The image itself, as a data address."""
        from ..drawing.canvas import figure_bytes

        return "data:image/svg+xml;base64," + b64encode(figure_bytes(self.figure, "svg")).decode()


class ReportSection(NamedTuple):
    """A heading and its parts, in order. A string is a paragraph. All text is escaped."""

    title: str
    parts: Sequence[str | TextTable | Listing | Picture]

    @property
    def anchor(self) -> str:
        """The `id` that links lead to."""
        return re.sub(r"\W+", "-", self.title.lower()).strip("-")
