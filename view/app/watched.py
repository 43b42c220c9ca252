"""The model as SolaraViz needs it: made from the page's choices, and safe to watch as it plays."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from threading import RLock, local

from ...model.engines.agents.railway import Railway
from ...model.state.setup import check_seed
from ...scenario import InputError
from .menu import Menu

_this_thread = local()


class WatchedRailway(Railway):
    """Reset makes a new one from keywords alone. It starts when the first train is about to.

    Bad choices and a policy's faults do not raise: they stop the model, and `fault` says why.
    """

    def __init__(
        self, menu: Menu, railway: str, policy: str, plan: str, seed: str, disturbances: bool
    ) -> None:
        setup = menu.setup(railway, policy, disturbances)
        directives, number, fault = None, 0, ""
        try:
            directives, number = menu.directives(setup, plan), _seed_from(seed)
        except InputError as error:
            fault = str(error)
        super().__init__(setup, plan=directives, seed=number)
        self.fault, self.running = fault, not fault
        self.menu = menu
        self.choices = {"policy": policy, "plan": plan, "seed": seed}
        #: SolaraViz plays in a thread of its own, while the page reads and intervenes in others.
        self.lock = RLock()
        _this_thread.stepped = self
        self.start_s = min(train.ready_s for train in self.trains) // 60 * 60
        self.now_s = self.start_s
        self.apply(partial(self.advance_to, self.start_s))

    def step(self) -> None:
        """Advance by `step_s`, unless the day is over."""
        before = vars(_this_thread).get("stepped", self)
        _this_thread.stepped = self
        # After a reset in mid-play, Mesa's thread takes one more step, meant for the old model.
        if before is self or before.menu is not self.menu:
            self.apply(super().step)

    def stop(self) -> None:
        """End the run where it is."""
        with self.lock:
            self.running = False

    def apply(self, change: Callable[[], None]) -> None:
        """Change the model while nobody reads it."""
        with self.lock:
            try:
                if self.running:
                    change()
            except InputError as error:
                self.fault, self.running = str(error), False
                self.now_s = max(self.now_s, self.rail.day.now)


def _seed_from(text: str) -> int:
    with suppress(ValueError):
        return check_seed(int(text))
    raise InputError(f"the seed must be a whole number from 0 to 2**62, not {text!r}")
