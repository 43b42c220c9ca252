"""What `render` shows: the day so far, as a train graph or in words."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ..agents.rules.state import codes
from ..scenario.notation.clock import format_clock
from ..scenario.result import Result

if TYPE_CHECKING:
    from ..model.engines.agents.railway import Railway

METADATA: dict[str, Any] = {"render_modes": ["human", "rgb_array", "ansi"], "render_fps": 4}

_DPI = 108


@dataclass
class DaySoFar(Result):
    """The agents, halted at a question to the train `asked`, or at the end of the day."""

    model: "Railway"
    asked: int | None
    contenders: int = 0

    def summary(self) -> dict[str, Any]:
        """The time, the train that is asked, and whom each action from 1 on would wait for."""
        model, rail = self.model, self.model.rail
        facts: dict[str, Any] = {"now_s": model.now_s, "train": None, "contenders": []}
        if self.asked is not None:
            calls = [one.call for one in rail.contenders[: self.contenders]]
            facts["train"] = model.trains[self.asked].id
            facts["contenders"] = [model.trains[rail.calls[at].train].id for at in calls]
        return facts

    def headline(self) -> str:
        """The time, and the question or the day's value."""
        model, now = self.model, format_clock(self.model.now_s)
        if self.asked is None:
            value = model.result().metrics["value"]
            return f"{now}  The day is over: {model.setup.objective_name} {value:,.0f} s"
        train, others = model.trains[self.asked], " or ".join(self.summary()["contenders"])
        return f"{now}  {train.id} at {train.station.id}: go, or wait for {others}?"

    def text(self) -> str:
        """The headline, and where each train on the railway is."""
        model = self.model
        lines = [self.headline()]
        for train in (model.trains[number] for number in sorted(model.rail.active)):
            place = "running to" if train.phase == codes.RUNNING else "at"
            cause = "" if train.blocker == codes.NOBODY else f" ({model.trains[train.blocker].id})"
            why = f": {train.waiting_for}{cause}" if train.waiting_for else ""
            lines.append(f"  {train.id} {place} {train.station.id}{why}")
        finished = len(model.trains) - model.rail.day.unfinished
        return "\n".join([*lines, f"{finished} of {len(model.trains)} trains have finished."])

    def pixels(self) -> NDArray[np.uint8]:
        """The train graph, by row, column and colour. All of a scenario's have the same size."""
        from matplotlib.backends.backend_agg import FigureCanvasAgg

        figure = self.plot(title=self.headline())
        figure.set_dpi(_DPI)
        image, (width, height) = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
        return np.frombuffer(image, np.uint8).reshape(height, width, 4)[..., :3].copy()

    def frame(self, mode: str) -> NDArray[np.uint8] | str:
        """What a mode other than "human" returns."""
        return self.text() if mode == "ansi" else self.pixels()


class Screen:
    """Shows frames to a person. Where matplotlib can open no window, it prints the text."""

    def __init__(self) -> None:
        from matplotlib import pyplot

        self._figure = pyplot.figure(layout="none")
        self._on_screen = self._figure.canvas.required_interactive_framework is not None
        if self._on_screen:
            self._figure.show()
        else:
            self.close()

    def show(self, day: DaySoFar) -> None:
        """Replace the frame, and leave it for a moment."""
        if not self._on_screen:
            print(day.text())
            return
        figure, pixels = self._figure, day.pixels()
        if not figure.axes:
            figure.set_size_inches(pixels.shape[1] / figure.dpi, pixels.shape[0] / figure.dpi)
        figure.clear()
        figure.add_axes((0, 0, 1, 1), xticks=[], yticks=[], frameon=False).imshow(pixels)
        figure.canvas.draw_idle()
        figure.canvas.start_event_loop(1 / METADATA["render_fps"])

    def close(self) -> None:
        """Take it off the screen."""
        from matplotlib import pyplot

        pyplot.close(self._figure)
