"""The page. Mesa's SolaraViz drives the model, and the board below its controls shows it."""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara
from solara.components.applayout import sidebar_portal

from .frames import Frames
from .menu import Menu
from .watched import WatchedRailway

with warnings.catch_warnings():
    # Solara finds fault with one of Mesa 3.3's own components, which no user can mend.
    warnings.filterwarnings("ignore", ".*ComponentsView")
    from mesa.visualization import SolaraViz
    from mesa.visualization.utils import force_update, update_counter


@solara.component
def App(menu: Menu) -> None:
    """Each tab renders its own, and so has its own model."""
    first = solara.use_memo(lambda: WatchedRailway(menu, **menu.first), [])
    params = solara.use_memo(menu.model_params, [])
    model = solara.use_reactive(first)
    # SolaraViz fills a sidebar. As a toolbar, its controls leave the whole width to the railway.
    controls = sidebar_portal.use_portal()
    with solara.Div(classes=["meetpass"]):
        solara.Style(Path(__file__).with_name("app.css"))
        solara.Div(children=controls, classes=["toolbar"])
        SolaraViz(model, model_params=params, play_interval=50)
        Board(model.value)


@solara.component
def Board(model: WatchedRailway) -> None:
    """The pictures, the inspector and the interventions, redrawn whenever Mesa has stepped."""
    update_counter.get()
    frames = solara.use_memo(lambda: Frames(model), [model])
    # Mesa's thread would play on after its tab has closed, and keep the server from ending.
    solara.use_effect(lambda: model.stop, [model])
    # A reset keeps the pick, for comparing policies, unless it brings another railway.
    picks, set_picks = solara.use_state(dict[str, str]())
    picked = picks.get(model.description.fingerprint, "")
    widths, set_widths = solara.use_state((1360, 900))
    hours, set_hours = solara.use_state(0)
    step_s, set_step_s = solara.use_state(60)
    model.step_s = step_s

    def intervene(minutes: float) -> None:
        frames.intervene(picked, 60 * minutes)
        force_update()

    BoardView(
        **frames.now(picked, widths, hours),
        picked=picked,
        on_picked=lambda key: set_picks({model.description.fingerprint: key}),
        hours=hours,
        on_hours=set_hours,
        step_s=step_s,
        on_step_s=set_step_s,
        event_resize=lambda sizes: set_widths(tuple(sizes)),
        event_intervene=intervene,
    )


@solara.component_vue("board.vue")
def BoardView(
    heading: dict[str, Any],
    track: dict[str, Any],
    grid: dict[str, Any],
    frame: dict[str, Any],
    picked: str,
    on_picked: Callable[[str], None],
    hours: int,
    on_hours: Callable[[int], None],
    step_s: int,
    on_step_s: Callable[[int], None],
    event_resize: Callable[[list[int]], None],
    event_intervene: Callable[[float], None],
) -> None:
    """The properties and events of `board.vue`."""
