"""Which pen draws each train, and what the legend calls it."""

from collections import Counter
from typing import NamedTuple

from ....scenario import Scenario
from ...drawing.palette import TRAIN_PENS, Pen
from ...train_graph.positions import StationAxis

# Dark enough for white lettering, and far from the orange of a waiting train.
_PENS = (*TRAIN_PENS, Pen("#00695C", (2, 1.5)), Pen("#6A4FB3", (11, 2)))


class Colouring(NamedTuple):
    """`pens` are by train, and `legend` by the name of a class or direction."""

    pens: dict[str, Pen]
    legend: dict[str, Pen]


def sets_out_downward(scenario: Scenario, axis: StationAxis) -> dict[str, bool]:
    """For each train, whether its line starts down the train graph."""
    first_runs = {
        train: axis.ends[visits[0].station, visits[1].station]
        for train, visits in scenario.itineraries.items()
    }
    return {train: start <= end for train, (start, end) in first_runs.items()}


def has_classes(scenario: Scenario) -> bool:
    """Whether colouring by class would tell any trains apart."""
    return len({train.class_ for train in scenario.trains}) > 1


def colouring(scenario: Scenario, axis: StationAxis, by_class: bool) -> Colouring:
    """By class, commonest first, or by direction. The rarest of many classes share one pen."""
    if by_class and has_classes(scenario):
        groups = {train.id: train.class_ or "no class" for train in scenario.trains}
        names = [name for name, _ in Counter(groups.values()).most_common()]
        if len(names) > len(_PENS):
            names[len(_PENS) - 1 :] = ["other classes"]
    else:
        names = ["down the graph", "up the graph"]
        groups = {t: names[not down] for t, down in sets_out_downward(scenario, axis).items()}
    legend = dict(zip(names, _PENS, strict=False))
    return Colouring({train: legend.get(name, _PENS[-1]) for train, name in groups.items()}, legend)
