"""In words: whether services keep their pattern, and journey times beside the unhindered ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...scenario import Scenario
from .names import by_name, station_labels
from .quantities import counted, duration, printable


def pattern_words(scenario: Scenario, pattern: Mapping[str, Any], was_searched: bool) -> str:
    """Why trains are off their pattern, and what to do. `pattern` is from a summary."""
    if pattern["kept"]:
        return ""
    count = len(pattern["off_pattern"])
    opening = "cannot be kept" if "needed_s" in pattern else "is not kept"
    off = f"{count:,} of {counted(len(scenario.trains), 'train')} {'are' if count > 1 else 'is'}"
    sentences = f"The pattern {opening}: {off} off it.", _cause(scenario, pattern)
    return " ".join(filter(None, (*sentences, _remedies(scenario, pattern, was_searched))))


def _cause(scenario: Scenario, pattern: Mapping[str, Any]) -> str:
    if "from" not in pattern:
        return ""
    labels, missing = station_labels(scenario), _minutes(pattern["missing_s"])
    place = f"Between {labels[pattern['from']]} and {labels[pattern['to']]}"
    if "needed_s" in pattern:
        *others, last = map(printable, pattern["services"])
        who, needs = (f"{', '.join(others)} and {last}", "need") if others else (last, "needs")
        share = f"{_minutes(pattern['needed_s'])} in every {_minutes(pattern['interval_s'])}"
        return f"{place} it lacks {missing}: {who} {needs} {share}, with supplement and rounding."
    why = "; ".join(printable(pattern[key]) for key in ("reason", "caused_by") if pattern[key])
    waits = f"waits {missing} longer than another of its service"
    return f"{place}, {printable(pattern['train'])} {waits} ({why})."


def _remedies(scenario: Scenario, pattern: Mapping[str, Any], was_searched: bool) -> str:
    if pattern["fits_alone"] is None:
        untried = "`optimize --round` searches for a timetable that keeps it."
        return "A longer search may keep it, or find remedies." if was_searched else untried
    if pattern["fits_alone"]:
        return (
            "The services do fit by themselves, so let departures and meets vary, with a greater "
            "tolerance or a longer search."
        )
    options = [_remedy(scenario, remedy) for remedy in pattern["remedies"]]
    sentences = [f"The services would fit with {', or with '.join(options)}."] * bool(options)
    if pattern.get("remedies_cut_short"):
        sentences.append("There was no time to try every remedy.")
    elif not options:
        sentences.append("No longer interval, smaller supplement or new loop was found to help.")
    return " ".join(sentences)


def _remedy(scenario: Scenario, remedy: Mapping[str, Any]) -> str:
    if remedy["kind"] == "interval":
        words = f"a train every {_minutes(remedy['every_s'])}"
        if "others_s" not in remedy:
            return words
        others = (f"{_minutes(new)} in place of {_minutes(old)}" for new, old in remedy["others_s"])
        return f"{words} in place of {_minutes(remedy['instead_of_s'])} (and {', '.join(others)})"
    if remedy["kind"] == "possessions":
        return "no possession in their way"
    if remedy["kind"] == "supplement":
        share = remedy["supplement"]
        return f"a supplement of {share:.0%}" if share else "no supplement"
    names = (by_name(scenario, name) for name in remedy["upgrades"])
    return " and ".join(f"a {'further ' * name.startswith('track')}{name}" for name in names)


def _minutes(seconds: float) -> str:
    """Planners count an interval in minutes, even beyond the hour."""
    minutes, rest_s = divmod(round(seconds), 60)
    return f"{minutes:,} min" + f" {rest_s} s" * bool(rest_s) if minutes else duration(seconds)


def journey_sentence(journeys: pd.DataFrame) -> str:
    """The mean of `journey_times`."""
    given_s, needs_s = journeys["journey_s"].mean(), journeys["unhindered_s"].mean()
    more = f", so {given_s / needs_s - 1:.0%} is added" if given_s > needs_s > 0 else ""
    given, needs = _minutes(given_s), _minutes(needs_s)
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
    return "−" * (round(seconds) < 0) + _minutes(abs(round(seconds)))
