"""Classes that a scenario with a profile can name without defining them.

The figures are round ones for trains of each kind, and describe no particular vehicle.
"""

from typing import TYPE_CHECKING

from ..records.trains import TrainClass

if TYPE_CHECKING:
    from ..scenario import Scenario

_COLUMNS = "speed_kmh length_m mass_t rotating_mass power_kw starting_effort_kn braking_ms2"
#: With `resistance_kn` last.
TYPICAL = {
    "regional": (120, 55, 120, 1.08, 800, 120, 0.6, (2.0, 0.01, 0.0003)),
    "intercity": (160, 200, 450, 1.07, 5000, 280, 0.5, (7.0, 0.04, 0.001)),
    "freight": (90, 600, 1400, 1.05, 4000, 400, 0.25, (18.0, 0.06, 0.004)),
    "heavy-freight": (60, 1500, 9000, 1.04, 9000, 1600, 0.15, (85.0, 0.3, 0.012)),
}


def typical_classes(scenario: "Scenario") -> list[TrainClass]:
    """Those that apply. Without a profile such a name is a mere label, as it always was."""
    if not scenario.profile:
        return []
    own = {row.id for row in scenario.classes}
    own |= {row.class_ for row in scenario.effort} | {row.class_ for row in scenario.runtimes}
    columns = [*_COLUMNS.split(), "resistance_kn"]
    return [
        TrainClass.model_validate({"id": name, **dict(zip(columns, values, strict=True))})
        for name, values in TYPICAL.items()
        if name not in own
    ]
