"""Where to pray, as a policy."""

from typing import TYPE_CHECKING, NamedTuple, Protocol

from ..rules import prayer as rules
from ..rules.state.codes import GRANTED, Verdict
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


def check_prayers(train: "Train", must_wait: bool) -> Verdict:
    """Whether a prayer keeps the train at its station."""
    world = train.model
    rail, policy = world.rail, world.policies.prayer
    if policy is None:
        return rules.check_prayers(rail, train, must_wait)
    passed_over = 0
    while True:
        prayer, day, start_s, ahead = rules.next_choice(rail, train, passed_over)
        if prayer < 0:
            return GRANTED
        is_open, last_chance = start_s <= rail.day.now, ahead == rules.LAST_CHANCE
        chance = PrayerChance(world.prayer_names[prayer], start_s, is_open, must_wait, last_chance)
        if ahead == rules.NO_CHOICE or (
            rules.will_owe(rail, train, prayer, day)
            and consult(policy, train, policy.stops, TrainView(train), chance)
        ):
            if (verdict := rules.pray(rail, train, prayer, day, start_s))[0]:
                return verdict
        else:
            passed_over |= 1 << prayer
