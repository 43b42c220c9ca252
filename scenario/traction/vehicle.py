"""A train's columns and its class's effort, as one `Traction` that can be believed."""

import math
from collections import defaultdict
from collections.abc import Sequence
from operator import attrgetter

from ..errors import Fault, InputError, refuse
from ..records.traction import Effort
from ..records.trains import Train
from .forces import Traction

EffortCurve = tuple[tuple[float, float], ...]
#: A train with any of these is timed by its traction.
COLUMNS = [
    "mass_t",
    "rotating_mass",
    "resistance_kn",
    "braking_ms2",
    "power_kw",
    "starting_effort_kn",
]
_columns_of = attrgetter(*COLUMNS)
#: Far below the heaviest ore train, and far above what wheels can give.
_LEAST_KN_PER_T, _MOST_KN_PER_T, _LEAST_KW_PER_T = 0.01, 10.0, 0.05


def effort_curves(rows: Sequence[Effort]) -> dict[str | None, EffortCurve]:
    """The speeds and efforts of each class."""
    found: dict[str | None, list[tuple[float, float]]] = defaultdict(list)
    problems: dict[str, Fault] = {}
    for number, row in enumerate(rows, 1):
        if (own := found[row.class_]) and row.speed_kmh <= own[-1][0]:
            message = (
                f"{row.speed_kmh:g} km/h comes after {own[-1][0]:g}, but the rows of class "
                f"{row.class_!r} must be sorted by speed, each speed once"
            )
            problems.setdefault(row.class_, Fault(message, "effort", number, "speed_kmh"))
        own.append((row.speed_kmh, row.effort_kn))
    refuse(problems.values())
    return {name: tuple(own) for name, own in found.items()}


def has_traction(train: Train) -> bool:
    """Whether any of its columns asks for physics."""
    return any(_columns_of(train))


def traction_of(train: Train, effort: EffortCurve) -> Traction | None:
    """None for a train that is timed in another way. Raises if only a part is given."""
    if not (effort or has_traction(train)):
        return None
    lacks = [name for name in ("mass_t", "braking_ms2") if not getattr(train, name)]
    if not (effort or train.starting_effort_kn):
        lacks.append(
            "starting_effort_kn"
            if train.power_kw
            else "a tractive effort (power_kw and starting_effort_kn, or its class's rows in the "
            "table effort)"
        )
    if lacks or not (train.mass_t and train.braking_ms2):
        has = next((name for name in COLUMNS if getattr(train, name)), "rows in the table effort")
        raise InputError(
            f"it has {has}, so its times come from its traction, which also needs "
            + " and ".join(lacks)
        )
    traction = Traction(
        train.mass_t,
        train.rotating_mass or 1.0,
        train.resistance_kn or (0.0, 0.0, 0.0),
        train.braking_ms2,
        effort,
        train.power_kw or math.inf,
        train.starting_effort_kn or math.inf,
    )
    _check_units(traction)
    return traction


def _check_units(traction: Traction) -> None:
    """Each figure may be possible by itself, and yet a thousand times too large for the others."""
    mass_t, effort_kn = traction.mass_t, traction.greatest_effort_kn
    both = f"an effort of {effort_kn:,.12g} kN for a mass of {mass_t:,.12g} t"
    if effort_kn < _LEAST_KN_PER_T * mass_t:
        raise InputError(f"{both} is far too little; give tonnes, not kilograms, and kilonewtons")
    if effort_kn > _MOST_KN_PER_T * mass_t:
        raise InputError(f"{both} is far too much; give kilonewtons, not newtons, and tonnes")
    if traction.power_kw < _LEAST_KW_PER_T * mass_t:
        raise InputError(
            f"{traction.power_kw:g} kW is far too little for {mass_t:,.12g} t; give power_kw in "
            "kilowatts, not megawatts"
        )
    a, b, c = traction.resistance_kn
    if (against_kn := a + 10 * b + 100 * c) >= effort_kn:
        raise InputError(
            f"its resistance at 10 km/h, {against_kn:,.0f} kN, is more than its effort of "
            f"{effort_kn:,.12g} kN; give resistance_kn in kilonewtons, not newtons, for speeds "
            "in km/h"
        )
