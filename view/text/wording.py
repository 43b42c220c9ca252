"""Results in words and small tables, the same in the report, a notebook and the terminal."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from ...model import Day, Simulation
from ..train_graph.geometry import rows
from .patterns import pattern_words
from .quantities import clock, counted, duration, printable

if TYPE_CHECKING:
    from ...optimize import SearchResult
    from ...optimize.control.validation import Validation
    from ...optimize.reschedule import Rescheduling

_OBJECTIVES = {
    "travel_time": "mean travel time",
    "lateness": "weighted lateness",
    "unplanned_stops": "unplanned stopping time",
    "total_delay": "total delay",
    "stop_lateness": "weighted lateness at stops",
}
NO_HOLDS = "No train need be held."
_SATURATED = (
    "The line is saturated: trains come faster than it can serve them, so delay grows through the "
    "day without end."
)
_UNSTABLE = "The figures hold for these trains only, and would be worse if more followed."
SATURATED_ROWS = (
    "Where a row is saturated, delay grows through the day without end. Its figures hold for these "
    "trains only, and are not stable."
)
_YARDSTICK = "Hindsight is a yardstick: it knows each day beforehand, as no dispatcher can."
_DISTANCES = "yardstick", "distance", "distance_ci95", "distance_share"
_INTERVAL = "± marks the 95% interval."
_UNREPEATABLE_STOPS = {
    "time": "The clock decided where it stopped",
    "interrupted": "It was interrupted",
}
_TOTALS = {
    "lateness_s": _OBJECTIVES["lateness"],
    "opposing_wait_s": "waiting to meet",
    "following_wait_s": "waiting behind trains",
    "maintenance_wait_s": "waiting for maintenance",
    "failure_wait_s": "waiting for repairs",
    "prayer_s": "waiting for prayer",
}


class TextTable(NamedTuple):
    """Plain text in rows. A heading that starts with ">" is that of a column of amounts."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""

    @property
    def columns(self) -> list[tuple[str, bool]]:
        """Each heading, and whether its column is set to the right."""
        return [(text.removeprefix(">"), text.startswith(">")) for text in self.headings]


def objective_words(objective: str) -> str:
    """A built-in objective in plain words; a user's keeps its name."""
    return _OBJECTIVES.get(objective) or printable(objective)


def column_words(column: str) -> str:
    """What a column of a front measures, without its unit."""
    return objective_words(column.removesuffix("_s"))


def amount(objective: str, value: float, ci95: float | None = None) -> str:
    """A value with its interval, if it has one. A user's objective has no known unit."""
    written = duration if objective in _OBJECTIVES else _number
    interval = f" ± {written(ci95)}" if ci95 and math.isfinite(ci95) else ""
    return written(value) + interval


def _number(value: float) -> str:
    return f"{value:z,.7g}".replace("-", "−")


def headline(result: "Simulation | SearchResult") -> str:
    """The result in one plain sentence."""
    return _simulated(result) if isinstance(result, Simulation) else _searched(result)


def _searched(search: "SearchResult") -> str:
    """Fresh days come before the fitted ones, which flatter a plan."""
    setup, judged = search.simulation.setup, search.validation or search
    objective = setup.objective_name
    before, after = (amount(objective, value) for value in (judged.baseline, judged.best))
    change = f"goes from {before} to {after}"
    if before == after:  # A small gain is lost in the rounding of a long time.
        size, way = amount(objective, abs(judged.gain)), "falls" if judged.gain > 0 else "rises"
        change = f"{way} by {size} to {after}" if abs(judged.gain) >= 0.5 else f"stays at {before}"
    days = f" on {_days(judged)}" if setup.disturbed else ""
    trains = counted(len(setup.scenario.trains), "train")
    sentence = f"With the plan, the {objective_words(objective)} of {trains} {change}{days}."
    sentence = with_saturation(sentence, search.simulation.saturated)
    if not (pattern := search.details.get("pattern")):
        return sentence
    kept = "Every train of a service keeps the same minutes"
    if apart := pattern.get("apart"):
        kept += f", but for {len(apart):,} with a route, running time or dwell of its own"
    return f"{pattern_words(setup.scenario, pattern, True) or kept + '.'} {sentence}"


def _simulated(simulation: Simulation) -> str:
    summary = simulation.summary()
    objective, days = summary["objective"], summary["days"]
    dispatch = (
        printable(summary["policy"]) + " dispatching" + (" and a plan" if simulation.plan else "")
    )
    dispatch += ", which is a yardstick" * simulation.setup.is_yardstick
    value = amount(objective, summary["value"], summary["value_ci95"])
    sentence = (
        f"With {dispatch}, the {objective_words(objective)} of "
        f"{counted(summary['trains'], 'train')} is {value}"
    )
    if summary["disturbed"]:
        sentence += f" over {days:,} disturbed days" if days > 1 else " on one disturbed day"
    if missed := summary["missed_prayers"]:
        prayers = f"{_count(missed)} missed prayer{'' if missed == 1 else 's'}"
        penalty = "the penalty for " if objective in _OBJECTIVES else ""
        sentence += f", with {penalty}{prayers}{' a day' if days > 1 else ''}"
    return with_saturation(sentence + ".", summary["saturated"])


def with_saturation(sentence: str, saturated: bool) -> str:
    """A sentence that gives a figure. On a saturated line, it comes after the warning."""
    return f"{_SATURATED} {_UNSTABLE} {sentence}" if saturated else sentence


def search_verdict(search: "SearchResult") -> str:
    """The gain, and the size of the front if the search has one."""
    if search.front is None or search.front.empty:
        return search.verdict()
    *others, last = map(column_words, search.front.columns.drop("plan"))
    goals, plans = f"{', '.join(others)} and {last}", len(search.front)
    if plans == 1:
        return f"{search.verdict()} The front has 1 plan: no trade-off was found between {goals}."
    return f"{search.verdict()} The front has {plans:,} plans, a trade-off between {goals}."


def rescheduling_headline(result: "Rescheduling") -> str:
    """What the rest of the day comes to, with the instructions and without."""
    objective = result.simulation.setup.objective_name
    sentence = f"From {clock(result.now_s)}, the day's {objective_words(objective)} comes to "
    sentence += amount(objective, result.best)
    if result.best < result.baseline:
        gain = amount(objective, result.baseline - result.best)
        sentence += f", which is {gain} less than under the usual rules"
    return sentence + "."


def rescheduling_cautions(result: "Rescheduling") -> list[str]:
    """What the answer takes for granted, in sentences."""
    assumed = f"No position in the state, so placed as planned: {', '.join(result.assumed)}."
    hurried = (
        f"There was no time for a proper search ({counted(result.evaluations, 'plan')} tried), so "
        "other holds may be better. Raise the time limit."
    )
    cancelled = f"Cancelled: {', '.join(result.cancelled)}."
    cautions = {cancelled: result.cancelled, assumed: result.assumed, hurried: not result.searched}
    return [words for words, applies in cautions.items() if applies] + result.approximations


def key_figures(simulation: Simulation) -> dict[str, str]:
    """The objective first, then whichever totals are not zero. All are means over the days."""
    summary = simulation.summary()
    objective = summary["objective"]
    figures = {
        objective_words(objective): amount(objective, summary["value"], summary["value_ci95"])
    }
    if objective == "travel_time" and summary["missed_prayers"]:
        figures = {f"{name} with penalty": value for name, value in figures.items()}
    travel = amount("travel_time", summary["mean_travel_time_s"], summary["ci95_s"])
    figures.setdefault(_OBJECTIVES["travel_time"], travel)
    for key, name in _TOTALS.items():
        if summary[key] >= 0.5:
            name = _following_words(simulation) if key == "following_wait_s" else name
            figures.setdefault(name, duration(summary[key]))
    if summary["saturated"]:
        figures = {"delay": "grows without end"} | {
            f"{name} (not stable)": value for name, value in figures.items()
        }
    scenario, plan = simulation.scenario, simulation.plan
    if simulation.measures_punctuality:
        figures["on time"] = f"{summary['punctuality']:.1%}"
    counts = {
        "meets_given_up": ("planned meets given up", scenario.meets or (plan and plan.meets)),
        "missed_connections": ("missed connections", scenario.connections),
        "missed_prayers": ("missed prayers", scenario.prayer_windows),
        "guard_gave_up": ("moves refused because the guard gave up", summary["guard_gave_up"]),
    }
    figures |= {name: _count(summary[key]) for key, (name, any_) in counts.items() if any_}
    for name in simulation.own_metrics:
        figures.setdefault(printable(name), amount(name, summary[name], summary[f"{name}_ci95"]))
    return figures


def format_hint(simulation: Simulation) -> str:
    """A line for when format 1's defaults make a train on double track wait for a station track."""
    scenario = simulation.scenario
    stations = scenario.stations_changed_by_format_2
    if not stations:
        return ""
    waits = simulation.first_day.waits
    waits = waits[(waits["reason"] == "no track") & waits["next_station"].isin(stations)]
    for train, here, there in rows(waits, "train", "station", "next_station"):
        section = scenario.network.sections[scenario.network.section_between(here, there) or 0]
        if section.tracks > 1:
            station = printable(scenario.network.label(there))
            waiting = f"{printable(train)} waits on double track for a track at {station}"
            return f"Hint: {waiting}; set format = 2 to give each direction its own."
    return ""


def _following_words(simulation: Simulation) -> str:
    """That total has holds in it too. Of several days, only the first day's waits are known."""
    reasons = set(simulation.first_day.waits["reason"])
    one_day = len(simulation.days) == 1 or not simulation.setup.disturbed
    if one_day and not reasons & {"train ahead", "no track", "arrival gap"}:
        return "held"
    if "held" in reasons or (simulation.plan and not one_day):
        return "waiting behind trains or held"
    return "waiting behind trains"


def circumstances(simulation: Simulation) -> str:
    """What a reader needs to know to get the same figures."""
    days, disturbed = len(simulation.days), simulation.setup.disturbed
    words = f"{counted(days, 'disturbed day' if disturbed else 'undisturbed day')}, "
    words += f"seed {simulation.seed}, {simulation.engine} engine."
    if disturbed and days > 1:
        words += f" Figures are means per day. {_INTERVAL}"
    elif disturbed:
        words += " One day says little about the next: simulate more for an interval."
    return f"{words} {_YARDSTICK}" if simulation.setup.is_yardstick else words


def search_circumstances(search: "SearchResult") -> str:
    """How the search ran, and whether another run would end the same."""
    words = (
        f"Method {search.method} varied {' and '.join(search.vary)} over "
        f"{counted(search.evaluations, 'evaluation')}, seed {search.seed}."
    )
    if round_s := search.details.get("round_s"):
        words += f" It ran the undisturbed day as published, on steps of {duration(round_s)}."
    if cause := _UNREPEATABLE_STOPS.get(search.stopped_by):
        words += f" {cause}, so another run may end with another plan."
    return f"{words} {_INTERVAL}" if search.validation else words


def gain_table(search: "SearchResult") -> TextTable:
    """Before and after: on fresh days, if there were any, and on those that the search saw."""
    setup, found = search.simulation.setup, []
    objective = setup.objective_name
    both: list[Validation | SearchResult | None] = [search.validation, search]
    for judged in filter(None, both):
        days = _days(judged) if setup.disturbed else "undisturbed day"
        ci95 = getattr(judged, "ci95", None)
        values = (amount(objective, value) for value in (judged.baseline, judged.best))
        share = f"{judged.gain / abs(judged.baseline):z.1%}" if judged.baseline else ""
        found.append([days, *values, amount(objective, judged.gain, ci95), share.replace("-", "−")])
    return TextTable((objective_words(objective), ">before", ">after", ">gain", ">share"), found)


def comparison_table(frame: pd.DataFrame) -> TextTable:
    """The result of `compare`."""
    objective, found = frame.attrs.get("objective", "value"), []
    labels = [name for name in ("scenario", "policy", "objective") if name in frame]
    columns = "value", "ci95", "difference", "difference_ci95", "verdict", *labels
    for value, ci95, difference, its_ci95, verdict, *names in rows(frame, *columns):
        own = names[-1] if "objective" in frame else objective
        change = "+" * (difference > 0) + amount(own, difference, its_ci95)
        cells = amount(own, value, ci95), "" if verdict == "baseline" else change
        found.append([*map(printable, names), *cells, verdict])
    own_columns = "difference", "distance"
    metrics = [str(one) for one in frame if f"{one}_ci95" in frame and one not in own_columns]
    if has_yardstick := "distance" in frame:
        for row, figures in zip(found, rows(frame, *_DISTANCES), strict=True):
            row.append(_distance(objective, *figures))
    for name in metrics:  # A user's model adds these.
        for row, figure in zip(found, rows(frame, name, f"{name}_ci95"), strict=True):
            row.append(amount(name, *figure))
    note = ""
    if (days := frame.attrs.get("days", 1)) > 1:
        note = f"The same {days:,} days for each, seed {frame.attrs['seed']}. {_INTERVAL}"
    if "saturated" in frame:
        for row, saturated in zip(found, frame["saturated"], strict=True):
            row[len(labels)] += " (saturated)" * saturated
        note = f"{note} {SATURATED_ROWS}".lstrip()
    headings = *labels, f">{objective_words(objective)}", ">difference", "verdict"
    if has_yardstick:
        headings, note = (*headings, ">above hindsight"), f"{note} {_YARDSTICK}".lstrip()
    return TextTable((*headings, *(f">{printable(name)}" for name in metrics)), found, note)


def _distance(objective: str, is_yardstick: bool, above: float, ci95: float, share: float) -> str:
    if is_yardstick or pd.isna(above):
        return ""
    in_per_cent = "" if pd.isna(share) else f" ({share:z.1%})".replace("-", "−")
    return amount(objective, above, ci95) + in_per_cent


def missed_prayers_table(day: Day, limit: int) -> TextTable:
    """Who missed which prayer, and why."""
    missed = day.missed_prayers
    found = [
        [printable(train), printable(prayer), f"{clock(opens_s)}–{clock(closes_s)}", printable(why)]
        for train, prayer, opens_s, closes_s, why in rows(
            missed.head(limit), "train", "prayer", "opens_s", "closes_s", "reason"
        )
    ]
    return TextTable(
        ("train", "missed prayer", "window", "why"), found, first_of(limit, len(missed))
    )


def first_of(shown: int, total: int) -> str:
    """A note for a table that is cut short."""
    return f"The first {shown:,} of {total:,}." if total > shown else ""


def _count(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 100 else f"{mean:.3g}"


def _days(judged: "Validation | SearchResult") -> str:
    return counted(judged.days, "fresh day" if hasattr(judged, "ci95") else "fitted day")
