"""Everything that the page shows of a model, as plain data for `board.vue`."""

from collections import Counter
from functools import lru_cache, partial
from typing import Any

from ...agents.rules.state import codes
from ...agents.segment import Segment
from ...agents.train import Train
from ...scenario.notation.clock import format_clock
from ..drawing import palette
from ..text.quantities import duration, printable
from ..train_graph.positions import StationAxis
from .graph import HOUR_S, TrainGraph, train_colours, window_for
from .inspector import describe
from .menu import NO_PLAN
from .moment import Moment, agents_by_key, key_of, place_names
from .schematic import Schematic
from .watched import WatchedRailway


class Frames:
    """One model's pictures. What seldom changes is kept, and is not sent to the browser again."""

    def __init__(self, model: WatchedRailway) -> None:
        self._model, self._agents = model, agents_by_key(model)
        axis = StationAxis.of(model.description)
        colours = train_colours(model.description, axis)
        self._schematic = lru_cache(1)(partial(Schematic, model, axis, colours))
        self._graph = lru_cache(1)(partial(TrainGraph, model, axis, colours))
        self._heading = _heading(model)

    def now(self, picked: str, widths: tuple[int, int], hours: int) -> dict[str, Any]:
        """The present frame. `widths` are the schematic's and the graph's; 0 `hours` is all."""
        model, agent = self._model, self._agents.get(picked)
        with model.lock:
            moment, schematic = Moment(model), self._schematic(widths[0])
            graph = self._graph(widths[1], window_for(model, model.start_s, hours * HOUR_S))
            return {
                "heading": self._heading,
                "track": _picture(schematic.plan.width, schematic.plan.height, schematic.ground),
                "grid": _picture(graph.width, graph.height, graph.ground),
                "frame": {
                    "clock": format_clock(moment.now_s),
                    "status": _status(model, moment),
                    "fault": model.fault,
                    "traffic": str(schematic.traffic(moment, agent)),
                    "runs": str(graph.traffic(moment, agent)),
                    "causes": _causes(moment),
                    "inspector": describe(moment, agent),
                },
            }

    def intervene(self, picked: str, duration_s: float) -> None:
        """Block the picked section, or delay the picked train."""
        model, agent = self._model, self._agents.get(picked)
        with model.lock:
            if isinstance(agent, Segment):
                row = agent.description
                model.apply(partial(model.block, row.from_, row.to, duration_s))
            elif isinstance(agent, Train) and agent.phase != codes.GONE:
                model.apply(partial(model.delay, agent.id, duration_s))


def _picture(width: float, height: float, markup: str) -> dict[str, Any]:
    return {"width": width, "height": height, "svg": str(markup)}


def _heading(model: WatchedRailway) -> dict[str, Any]:
    choices = model.choices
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


def _status(model: WatchedRailway, moment: Moment) -> str:
    if not model.running and not model.fault:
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
            "reason": reason,
            "lost": duration(lost[reason]),
            "share": float(lost[reason] / lost.max()),
            "colour": fill.colour,
        }
        for reason, fill in palette.CAUSES.items()
        if reason in lost
    ]
