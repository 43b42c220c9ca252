"""Our one use of what Solara does not document. The extra `viz` pins Solara's version for it."""

from typing import Any

from solara.components.applayout import sidebar_portal


def use_sidebar_contents() -> list[Any]:
    """Whatever the components below put in `solara.Sidebar`, to be placed where we like.

    SolaraViz always puts its controls there, and Solara's own layout would give them a column
    that the railway needs.
    """
    contents: list[Any] = sidebar_portal.use_portal()
    return contents
