"""The module that Solara's server looks in for `title`, `Page` and `Layout`."""

from typing import Any

import solara

from .components import App
from .menu import Menu

title = "Meetpass"
menu: Menu | None = None  # Set before the server starts.


@solara.component
def Page() -> None:
    """One tab."""
    assert menu is not None
    App(menu)


@solara.component
def Layout(children: list[Any]) -> None:
    """No frame around the page, which has its own toolbar."""
    solara.Div(children=children)
