"""The browser app: Mesa's SolaraViz on the live agent model. It needs the extra `viz`."""

from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...scenario import InputError, Plan, Scenario

__all__ = ["page", "serve"]

_VIZ_EXTRA = ("solara", "solara_assets", "ipyvuetify", "uvicorn", "altair")


def serve(
    source: str,
    *,
    policies: Sequence[str] = (),
    plan: Path | None = None,
    seed: int = 0,
    disturbances: bool = True,
    port: int = 8765,
    open_browser: bool = True,
) -> None:
    """Serve the app on 127.0.0.1 until Ctrl-C or SIGTERM. Port 0 is any free port.

    `source` is a path or an example's name. Each of `policies` is a built-in's name or
    `file.py:name`; the page starts with the first, and offers them all.
    """
    _need_extra()
    from .menu import Menu
    from .server import run_server

    run_server(Menu(source, policies, plan, seed, disturbances), port, open_browser)


def page(
    scenario: Scenario | str | Path,
    *,
    policies: Sequence[Any] = (),
    plan: Plan | str | Path | None = None,
    seed: int = 0,
    disturbances: bool = True,
) -> Any:
    """The same page as a Jupyter widget. `policies` may also be functions, classes or objects."""
    _need_extra()
    import solara

    from .components import App
    from .menu import Menu

    # A widget, because Solara reports to its makers when a notebook displays a bare component.
    widget, _ = solara.render(App(Menu(scenario, policies, plan, seed, disturbances)))
    return widget


def _need_extra() -> None:
    if not all(map(find_spec, _VIZ_EXTRA)):
        raise InputError('the browser app needs the extra "viz": pip install "meetpass[viz]"')
