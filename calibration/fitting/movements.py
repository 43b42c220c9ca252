"""The records as movements on a railway: each call with its neighbours, on one timeline."""

from functools import cache
from typing import Any

import pandas as pd

from ...scenario import InputError
from ...scenario.notation.clock import DAY_S
from ...scenario.routes.network import Network


def movements(calls: pd.DataFrame, network: Network) -> pd.DataFrame:
    """The calls at the network's stations, with columns that say where the train came and went.

    `before` and `after` are the recorded calls on either side, and `came_from` and `goes_to` the
    neighbouring stations on the way. `day_s` puts the times of all dates on one clock.
    """
    calls = calls[calls["station"].isin(network.stations)].reset_index(drop=True)
    stations = calls.groupby(["date", "train"], sort=False)["station"]
    before, after = stations.shift(), stations.shift(-1)

    @cache
    def towards(here: str, there: object) -> str | None:
        try:
            return (
                network.path(here, there)[1] if isinstance(there, str) and there != here else None
            )
        except InputError:  # A train that ran seldom may link lines that the timetable does not.
            return None

    def neighbours(others: pd.Series) -> list[Any]:
        return list(map(towards, calls["station"], others))

    first = min(calls["date"])
    midnights_s = {date: (date - first).days * DAY_S for date in calls["date"].unique()}
    return calls.assign(
        before=before,
        after=after,
        came_from=neighbours(before),
        goes_to=neighbours(after),
        day_s=calls["date"].map(midnights_s).astype(float),
    )
