"""The browser app: Mesa's SolaraViz on the live agent model. It needs the extra `viz`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ...scenario import InputError, Plan, Scenario

__all__ = ["page", "serve"]

_VIZ_EXTRA = ("solara", "solara_assets", "ipyvuetify", "uvicorn", "altair")


def serve(
    source: Scenario | str | Path,
    *,
    policies: Sequence[Any] = (),
    plan: Plan | str | Path | None = None,
    seed: int = 0,
    disturbances: bool = True,
    model: Callable[..., Any] | None = None,
    components: Sequence[Any] = (),
    model_params: Mapping[str, Any] | None = None,
    port: int = 8765,
    open_browser: bool = True,
) -> None:
    """Serve the app on 127.0.0.1 until Ctrl-C or SIGTERM. Port 0 is any free port.

    `source` is a scenario, a path or an example's name. The page starts with the first of
    `policies`, and offers them all. `model` is a subclass of `Railway`; `components` and
    `model_params` are those of Mesa's SolaraViz, and appear beside ours.
    """
    _load_extra()
    from .menu import Menu
    from .server import run_server

    menu = Menu(source, policies, plan, seed, disturbances, model, components, model_params)
    run_server(menu, port, open_browser)


def page(
    scenario: Scenario | str | Path,
    *,
    policies: Sequence[Any] = (),
    plan: Plan | str | Path | None = None,
    seed: int = 0,
    disturbances: bool = True,
    model: Callable[..., Any] | None = None,
    components: Sequence[Any] = (),
    model_params: Mapping[str, Any] | None = None,
) -> Any:
    """The page of `serve`, as a Jupyter widget."""
    _load_extra()
    import solara

    from .components import App
    from .menu import Menu

    menu = Menu(scenario, policies, plan, seed, disturbances, model, components, model_params)
    # A widget, because Solara reports to its makers when a notebook displays a bare component.
    widget, _ = solara.render(App(menu))
    return widget


def _load_extra() -> None:
    if not all(map(find_spec, _VIZ_EXTRA)):
        raise InputError('the browser app needs the extra "viz": pip install "meetpass[viz]"')
    with warnings.catch_warnings():
        # Solara finds fault with one of Mesa 3.3's own components, which no user can mend.
        warnings.filterwarnings("ignore", ".*ComponentsView")
        import_module("mesa.visualization")
