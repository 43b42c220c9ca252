"""Moves for prayer stops, section rules and a plan's patience."""

import random

from ....agents.rules.state.codes import PATIENCE, PLAN_PRAYER, SET_RULE
from ....scenario import RULES
from ..candidate import Change
from .situation import Situation

_PATIENCES_S = (150.0, 300.0, 600.0, 900.0, 1200.0, 1800.0, 2700.0, 3600.0)


def move_prayer(now: Situation) -> Change:
    """A prayer, made or missed, moves to a mosque that the train reaches at about that time."""
    if not now.prayers:
        return {}
    prayer, routes = random.choice(now.prayers), now.routes
    train = routes.train[prayer.call]
    subject = PLAN_PRAYER, train, prayer.other
    if subject in now.candidate and random.random() < 0.15:
        return {subject: ()}
    mosques = [c for c in routes.calls[train][1:] if routes.mosque[c] and c != prayer.call]
    mosques.sort(key=lambda call: abs(now.arrival_s[call] - prayer.start_s))
    near = mosques[: random.randint(2, 8)]
    return {subject: ((PLAN_PRAYER, random.choice(near), prayer.other, 0.0),)} if near else {}


def change_rule(now: Situation) -> Change:
    """A section that some train waits for ranks its requests by another rule."""
    section = now.routes.section[now.some_wait().call]
    return {(SET_RULE, section, 0): ((SET_RULE, section, random.randrange(len(RULES)), 0.0),)}


def change_patience(now: Situation) -> Change:
    """On disturbed days, trains give up on their planned meets sooner or later."""
    return {(PATIENCE, 0, 0): ((PATIENCE, 0, 0, random.choice(_PATIENCES_S)),)} if now.meets else {}
