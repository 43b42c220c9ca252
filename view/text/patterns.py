"""In words: whether services keep their pattern, and what would let them."""

from collections.abc import Mapping
from typing import Any

from ...scenario import Scenario
from .names import by_name, station_labels
from .quantities import counted, in_minutes, printable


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
    labels, missing = station_labels(scenario), in_minutes(pattern["missing_s"])
    place = f"Between {labels[pattern['from']]} and {labels[pattern['to']]}"
    if "needed_s" in pattern:
        *others, last = map(printable, pattern["services"])
        who, needs = (f"{', '.join(others)} and {last}", "need") if others else (last, "needs")
        share = f"{in_minutes(pattern['needed_s'])} in every {in_minutes(pattern['interval_s'])}"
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
        words = f"a train every {in_minutes(remedy['every_s'])}"
        if "others_s" not in remedy:
            return words
        others = (
            f"{in_minutes(new)} in place of {in_minutes(old)}" for new, old in remedy["others_s"]
        )
        return f"{words} in place of {in_minutes(remedy['instead_of_s'])} (and {', '.join(others)})"
    if remedy["kind"] == "possessions":
        return "no possession in their way"
    if remedy["kind"] == "supplement":
        share = remedy["supplement"]
        return f"a supplement of {share:.0%}" if share else "no supplement"
    names = (by_name(scenario, name) for name in remedy["upgrades"])
    return " and ".join(f"a {'further ' * name.startswith('track')}{name}" for name in names)
