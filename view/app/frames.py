"""Everything that the page shows of a model, as plain data for `board.vue`."""

from collections import Counter
from functools import lru_cache, partial
from typing import Any, NamedTuple

from ...agents.rules.state import codes
from ...agents.segment import Segment
from ...agents.train import Train
from ...scenario.notation.clock import format_clock
from ..drawing import palette
from ..text.quantities import clock, duration, printable
from ..train_graph.positions import StationAxis
from .inspector import describe
from .menu import NO_PLAN
from .moment import Moment, agents_by_key, key_of, place_names
from .pictures.colours import colouring, has_classes
from .pictures.graph import HOUR_S, TrainGraph, window_for
from .pictures.schematic import Schematic
from .pictures.traffic import Traffic
from .playback import Playback


class Display(NamedTuple):
    """How the viewer looks at the day. Sizes are the pixels that the page has for each picture."""

    track_width: int = 1310
    track_height: int = 0  # The most that it may take; 0 for no limit.
    graph_width: int = 900
    graph_height: int = 470
    hours: int = 0  # In the train graph; 0 for the whole day.
    by_class: bool = True


class Frames:
    """One day's pictures. What seldom changes is kept, and is not sent to the browser again."""

    def __init__(self, playback: Playback) -> None:
        self._playback = playback
        scenario = playback.railway.description
        self._axis = axis = StationAxis.of(scenario)
        self._colouring = lru_cache(2)(partial(colouring, scenario, axis))
        self._schematic = lru_cache(1)(Schematic)
        self._graph = lru_cache(1)(TrainGraph)
        self._heading = _heading(playback)

    def now(self, picked: str, display: Display) -> dict[str, Any]:
        """The present frame."""
        playback = self._playback
        with playback.lock:
            model = playback.railway
            moment, agent = Moment(model), agents_by_key(model).get(picked)
            pens, legend = self._colouring(display.by_class)
            window = window_for(model, playback.start_s, display.hours * HOUR_S)
            schematic = self._schematic(model, self._axis, *display[:2])
            graph = self._graph(model, self._axis, *display[2:4], window)
            plan = schematic.plan
            return {
                "heading": self._heading,
                "track": _picture(plan.width, plan.height, schematic.ground, schematic.scale),
                "grid": _picture(graph.width, graph.height, graph.ground),
                "frame": {
                    "clock": format_clock(moment.now_s),
                    "timeline": _timeline(playback),
                    "status": _status(playback, moment),
                    "fault": playback.fault,
                    "legend": [[printable(name, 24), pen.colour] for name, pen in legend.items()],
                    "traffic": str(Traffic(schematic, moment, pens, agent).markup()),
                    "runs": str(graph.traffic(moment, pens, agent)),
                    "causes": _causes(moment),
                    "inspector": describe(moment, agent, playback.running),
                },
            }

    def intervene(self, picked: str, duration_s: float) -> None:
        """Block the picked section, or delay the picked train."""
        playback, long = self._playback, duration(duration_s)
        with playback.lock:
            agent = agents_by_key(playback.railway).get(picked)
            names = place_names(playback.railway)
            if isinstance(agent, Segment):
                ends = agent.description.from_, agent.description.to
                words = f"{names[agent.id]} is blocked for {long}"
                playback.intervene(words, lambda model: model.block(*ends, duration_s))
            elif isinstance(agent, Train) and agent.phase != codes.GONE:
                name, there = agent.id, agent.phase in (codes.STANDING, codes.FINISHING)
                place = names[agent.station.id]
                words = f"{name} {'is' if there else 'will be'} delayed by {long} at {place}"
                playback.intervene(words, lambda model: model.delay(name, duration_s))


def _timeline(playback: Playback) -> dict[str, Any]:
    tick_s, now_s = playback.speeds_s[0], playback.railway.now_s
    return {
        "start_s": playback.start_s,
        "end_s": max(-(-playback.end_s // tick_s) * tick_s, playback.start_s),
        "now_s": now_s,
        "tick_s": tick_s,
        "interventions": [
            {
                "time_s": time_s,
                "text": printable(f"{clock(time_s)} {words}"),
                "past": time_s <= now_s,
            }
            for time_s, words, _ in playback.interventions
        ],
    }


def _picture(width: float, height: float, markup: str, scale: float = 1.0) -> dict[str, Any]:
    return {"width": width, "height": height, "scale": scale, "svg": str(markup)}


def _heading(playback: Playback) -> dict[str, Any]:
    model, choices = playback.railway, playback.choices
    run = [choices["policy"], f"seed {choices['seed']}" if model.setup.disturbed else "undisturbed"]
    run += [choices["plan"]] * (choices["plan"] != NO_PLAN)
    names = place_names(model)
    groups = {
        "Trains": [(key_of(train), train.id) for train in model.trains],
        "Stations": [(key_of(station), names[station.id]) for station in model.stations],
        "Sections": [(key_of(segment), names[segment.id]) for segment in model.segments],
    }
    return {
        "name": printable(model.description.name),
        "run": printable(" · ".join(run)),
        "has_classes": has_classes(model.description),
        "speeds": [[speed_s, f"{duration(speed_s)} a step"] for speed_s in playback.speeds_s],
        "agents": {
            group: [{"key": key, "name": printable(name, 60)} for key, name in members]
            for group, members in groups.items()
        },
        "colours": {
            "--ink": palette.INK,
            "--muted": palette.MUTED,
            "--grid": palette.GRID,
            "--accent": palette.BLUE,
            "--picked": palette.YELLOW,
            "--platform": palette.ORANGE,
            **{f"--{kind.replace(' ', '-')}": fill.colour for kind, fill in palette.MARKS.items()},
        },
    }


def _status(playback: Playback, moment: Moment) -> str:
    model = playback.railway
    if not model.running and not playback.fault:
        objective = model.setup.objective_name.replace("_", " ")
        return f"The day is over: {objective} {duration(moment.day.metrics['value'])}"
    phases = Counter(train.phase for train in model.trains)
    waiting, done, expected = len(moment.waits), phases[codes.GONE], phases[codes.EXPECTED]
    under_way = len(model.trains) - waiting - done - expected
    return f"{under_way} under way · {waiting} waiting · {done} finished · {expected} to come"


def _causes(moment: Moment) -> list[dict[str, Any]]:
    """Seconds lost so far, for each reason that has cost any."""
    lost = moment.day.waits.groupby("reason")["wait_s"].sum()
    return [
        {
            "reason": printable(reason),
            "lost": duration(lost[reason]),
            "share": float(lost[reason] / lost.max()),
            "colour": palette.cause_fill(reason).colour,
        }
        for reason in dict.fromkeys([*palette.CAUSES, *lost.index])
        if reason in lost
    ]
