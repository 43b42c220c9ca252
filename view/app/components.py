"""The page. Mesa's SolaraViz drives the day, and the board below its controls shows it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import solara
from mesa.visualization import SolaraViz, make_plot_component
from mesa.visualization.utils import force_update, update_counter

from .frames import Display, Frames
from .menu import Menu
from .playback import Playback
from .solara_private import use_sidebar_contents


@solara.component
def App(menu: Menu) -> None:
    """Each tab renders its own, and so has its own day."""
    first = solara.use_memo(lambda: Playback(menu, **menu.first), [])
    playback = solara.use_reactive(first)
    params = solara.use_memo(lambda: menu.model_params(menu.first), [])
    generation, set_generation = solara.use_state(0)

    def renew_controls() -> None:
        # SolaraViz disables its buttons for good when a day ends, so going back needs new ones.
        params.update(menu.model_params(playback.value.choices))
        set_generation(generation + 1)

    # SolaraViz fills a sidebar. As a toolbar, its controls leave the whole width to the railway.
    controls = use_sidebar_contents()
    with solara.Div(classes=["meetpass"]):
        solara.Style(Path(__file__).with_name("app.css"))
        solara.Div(children=controls, classes=["toolbar"]).key(f"toolbar-{generation}")
        SolaraViz(playback, model_params=params, play_interval=50)
        Board(playback.value, on_revival=renew_controls)


@solara.component
def Board(playback: Playback, on_revival: Callable[[], None]) -> None:
    """The pictures, the inspector and the interventions, redrawn whenever Mesa has stepped."""
    update_counter.get()
    frames = solara.use_memo(lambda: Frames(playback), [playback])
    # Mesa's thread would play on after its tab has closed, and keep the server from ending.
    solara.use_effect(lambda: playback.close, [playback])
    # A reset keeps the pick, for comparing policies, unless it brings another railway.
    picks, set_picks = solara.use_state(dict[str, str]())
    railway = playback.railway.description.fingerprint
    picked = picks.get(railway, "")
    display, set_display = solara.use_state(Display())
    speed_s, set_speed_s = solara.use_state(60.0)
    playback.speed_s = min(playback.speeds_s, key=lambda offered_s: abs(offered_s - speed_s))

    def change(action: Callable[..., None], *arguments: Any) -> None:
        revivals = playback.revivals
        action(*arguments)
        if playback.revivals != revivals:
            on_revival()
        force_update()

    BoardView(
        **frames.now(picked, display),
        children=[OwnComponent(own, playback) for own in playback.menu.components],
        picked=picked,
        on_picked=lambda key: set_picks({railway: key}),
        speed_s=playback.speed_s,
        on_speed_s=set_speed_s,
        event_display=lambda changes: set_display(lambda old: old._replace(**changes)),
        event_intervene=lambda minutes: change(frames.intervene, picked, 60 * minutes),
        event_go_to=lambda time_s: change(playback.go_to, time_s),
        event_step_back=lambda _: change(playback.step_back),
    )


@solara.component
def OwnComponent(component: Any, playback: Playback) -> Any:
    """One of a user's components, in any form that SolaraViz takes, or a collected variable."""
    update_counter.get()
    error, _ = solara.use_exception()
    if isinstance(component, str):
        component = make_plot_component(component)
    draw = component[0] if isinstance(component, tuple) else component
    if error:
        return solara.Error(f"A component raised {type(error).__name__}: {error}")
    return _Drawn(draw, playback.railway)


@solara.component
def _Drawn(draw: Callable[[Any], Any], railway: Any) -> Any:
    update_counter.get()
    return draw(railway)


@solara.component_vue("board.vue")
def BoardView(
    heading: dict[str, Any],
    track: dict[str, Any],
    grid: dict[str, Any],
    frame: dict[str, Any],
    children: list[Any],
    picked: str,
    on_picked: Callable[[str], None],
    speed_s: float,
    on_speed_s: Callable[[float], None],
    event_display: Callable[[dict[str, Any]], None],
    event_intervene: Callable[[float], None],
    event_go_to: Callable[[float], None],
    event_step_back: Callable[[object], None],
) -> None:
    """The properties and events of `board.vue`."""
