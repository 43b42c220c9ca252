"""Published journey times in words."""

import pandas as pd

from .quantities import in_minutes, printable


def journey_sentence(journeys: pd.DataFrame) -> str:
    """The mean of `journey_times`."""
    given_s, needs_s = journeys["journey_s"].mean(), journeys["unhindered_s"].mean()
    more = f", so {given_s / needs_s - 1:.0%} is added" if given_s > needs_s > 0 else ""
    given, needs = in_minutes(given_s), in_minutes(needs_s)
    return f"A journey is timed at {given} on average, and takes {needs} unhindered{more}."


def journey_rows(journeys: pd.DataFrame) -> list[list[str]]:
    """A row for each service and each other train, with the most padded first."""
    added_s = journeys["journey_s"] - journeys["unhindered_s"]
    named = journeys.assign(added_s=added_s, name=journeys["service"].fillna(journeys["train"]))
    groups = sorted(named.groupby("name", sort=False), key=lambda own: -own[1]["added_s"].max())
    columns = "journey_s", "unhindered_s", "added_s"
    return [
        [printable(str(name)), f"{len(own):,}", *(_span(own[column]) for column in columns)]
        for name, own in groups
    ]


def _span(seconds: "pd.Series[float]") -> str:
    return " to ".join(dict.fromkeys(_signed(one) for one in (seconds.min(), seconds.max())))


def _signed(seconds: float) -> str:
    return "−" * (round(seconds) < 0) + in_minutes(abs(round(seconds)))
