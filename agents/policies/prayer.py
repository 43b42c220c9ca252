"""Where to pray, as a policy."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..rules import prayer as rules
from ..rules.state.rail import Rail
from .built_in import BuiltIn
from .errors import consult
from .views import TrainView

if TYPE_CHECKING:
    from ..train import Train


class PrayerChance(NamedTuple):
    """A prayer that a train expects to owe, and could make at the mosque where it stands."""

    prayer: str
    start_s: float  # When it would begin; later than now if the window has yet to open.
    is_open: bool
    must_wait: bool  # The train is refused the line in any case.
    last_chance: bool  # It can reach no later mosque in time.


class PrayerPolicy(Protocol):
    """Chooses among the mosques. A prayer that it lets pass is reported and penalised."""

    def stops(self, train: TrainView, chance: PrayerChance) -> bool:
        """Whether to pray here."""
        ...


class FirstMosque(BuiltIn):
    """The default, "first": prays at the first mosque at which the window is open."""

    def stops(self, train: TrainView, chance: PrayerChance) -> bool:
        """Whether the window is open, or this is the last chance."""
        return _is_wanted(rules.FIRST_MOSQUE, train, chance)


class WaitAnyway(BuiltIn):
    """The choices "wait-anyway" and "planned": prays where the train has to wait in any case."""

    def stops(self, train: TrainView, chance: PrayerChance) -> bool:
        """Whether it must wait here with the window open, or this is the last chance."""
        return _is_wanted(rules.WAIT_ANYWAY, train, chance)


def _is_wanted(policy: int, train: TrainView, chance: PrayerChance) -> bool:
    # A published train has its prayer stops in its times, and must not stop sooner.
    is_open = chance.is_open and not train._agent.published
    return rules.is_wanted(policy, is_open, chance.must_wait, chance.last_chance)


def stops_to_pray(
    policy: PrayerPolicy,
    rail: Rail,
    train: "Train",
    prayer: int,
    day: int,
    start_s: float,
    ahead: int,
    must_wait: bool,
) -> bool:
    """A user's policy in place of the rule of this name."""
    if not rules.will_owe(rail, train, prayer, day):
        return False
    is_open, last_chance = start_s <= rail.day.now, ahead == rules.LAST_CHANCE
    chance = PrayerChance(
        train.model.prayer_names[prayer], start_s, is_open, must_wait, last_chance
    )
    return bool(consult(policy, train, policy.stops, TrainView(train), chance))
