"""Each answer as a headline and its details, the same in the terminal and in the report."""

import math
from typing import NamedTuple

import pandas as pd

from ...planning import Capacity, PublishedTimetable, Punctuality, Upgrades
from ...planning.compression.room import SpareCapacity
from ...scenario import Scenario
from ..text import punctuality
from ..text.journeys import journey_rows, journey_sentence
from ..text.names import by_name, station_labels
from ..text.patterns import pattern_words
from ..text.quantities import clock, counted, duration, printable, track_words
from ..text.wording import SATURATED_ROWS, TextTable, amount, objective_words, with_saturation
from ..train_graph.geometry import rows
from .curve_words import curve_findings

#: UIC Code 406 (2013) proposes these limits for lines with mixed traffic.
DAY_LIMIT, PEAK_LIMIT = 0.6, 0.75


class Findings(NamedTuple):
    """A result in one sentence, and then paragraphs and tables."""

    headline: str
    details: list[str | TextTable]


def publishing_answer(result: PublishedTimetable, limit: int) -> Findings:
    """What was published, and what rounding has cost."""
    facts, planned = result.summary(), result.planned.plan
    step = "whole minutes" if result.round_s == 60 else f"steps of {duration(result.round_s)}"
    late = result.late_trains
    on_time = "not all are on time" if late else "every train is on time"
    headline = (
        f"{counted(facts['trains'], 'train')} and {counted(facts['meets'], 'meet')} are "
        f"published{f' on {step}' if result.round_s else ''}. Undisturbed, {on_time}."
    )
    details: list[str | TextTable] = []
    if late:
        details.append(
            f"Late: {printable(_first_of(late, limit))}. Where trains need a track at the same "
            "instant, or the deadlock guard steps in, they can go in another order than planned."
        )
    if result.supplement_shortfalls:
        details.append(_shortfall_words(result, limit))
    if facts["mean_added_s"] >= 0.5:
        details.append(
            f"Rounding makes a journey {duration(facts['mean_added_s'])} longer "
            f"than in the plan on average, and {duration(facts['most_added_s'])} at most."
        )
    if result.most_behind_s >= 0.5:
        details.append(_fraction_words(result))
    if result.off_pattern:
        details.append(_off_pattern_words(result, limit))
    if not facts["order_kept"]:
        details.append(
            "Some trains have changed their order, since with the longer times the planned one "
            "would cost too much."
        )
    if dropped := facts["connections_dropped"]:
        details.append(f"Left out, as missed even undisturbed: {counted(dropped, 'connection')}.")
    if facts["missed_prayers"]:
        details.append(f"The timetable has {counted(facts['missed_prayers'], 'missed prayer')}.")
    was_searched = bool(planned and planned.round_s)
    pattern = pattern_words(result.scenario, facts["pattern"], was_searched)
    details += [*journey_findings(result.journeys, limit), *result.approximations]
    # A pattern that was asked for comes before all else, and otherwise saturation does.
    first, then = (pattern, headline) if was_searched else ("", f"{pattern} {headline}".lstrip())
    return Findings(f"{first} {with_saturation(then, facts['saturated'])}".lstrip(), details)


def _fraction_words(result: PublishedTimetable) -> str:
    behind = duration(result.most_behind_s)
    words = "Fractions of a minute are carried along the line. At exact running times and dwells, "
    if result.most_behind_s < result.round_s:
        return f"{words}no train is more than {behind} behind a published time."
    return (
        f"{words}trains pass them on to each other, and one is {behind} behind a published time. "
        "A greater supplement would pay for them."
    )


def journey_findings(journeys: pd.DataFrame, limit: int) -> tuple[str, TextTable]:
    """Journey times beside the unhindered ones: their mean, and by service."""
    found = journey_rows(journeys)
    note = f"The {limit:,} with most added, of {len(found):,}." * (len(found) > limit)
    headings = "service or train", ">trains", ">journey", ">unhindered", ">added"
    return journey_sentence(journeys), TextTable(headings, found[:limit], note)


def _first_of(items: list[str], limit: int) -> str:
    return "; ".join(items[:limit] + [f"and {len(items) - limit:,} more"] * (len(items) > limit))


def _shortfall_words(result: PublishedTimetable, limit: int) -> str:
    labels = station_labels(result.scenario)
    places = [
        f"between {labels[from_]} and {labels[to]}, where "
        f"{counted(trains, 'train')} must do without up to {duration(most_s)} of it"
        for from_, to, trains, most_s in result.supplement_shortfalls
    ]
    return f"The whole supplement does not fit {_first_of(places, min(limit, 4))}."


def _off_pattern_words(result: PublishedTimetable, limit: int) -> str:
    labels, moved = station_labels(result.scenario), result.off_pattern
    named = [
        f"{printable(train)} is {duration(abs(shift_s))} {'later' if shift_s > 0 else 'earlier'} "
        f"at {labels[station]}"
        for train, station, shift_s in moved
    ]
    who = "1 train is off its" if len(moved) == 1 else f"{len(moved):,} trains are off their"
    return f"{who} service's pattern: {_first_of(named, limit)}."


def punctuality_answer(result: Punctuality, limit: int) -> Findings:
    """The share on time, where lateness comes from, and the tables."""
    simulation = result.simulation
    sentence, journeys = journey_findings(result.journeys, limit)
    details = [*punctuality.punctuality_details(simulation, limit), journeys]
    return Findings(f"{punctuality.punctuality_headline(simulation)} {sentence}", details)


def capacity_answer(result: Capacity, limit: int) -> Findings:
    """The bottleneck, the room that is left, and each line section."""
    scenario = result.simulation.scenario
    lines = result.sections.sort_values("trains").drop_duplicates("line_section", keep="last")
    lines, note = lines.sort_index(), ""
    if len(lines) > limit:
        note = f"The {limit:,} fullest of {len(lines):,} line sections. "
        lines = lines.nlargest(limit, "occupied_s")
    worst = lines.loc[lines["line_section"] == result.bottleneck].iloc[0]
    period = "the day" if result.period_s == 86_400 else f"{result.period_s / 86_400:.0f} days"
    peak = "hour" if result.peak_s == 3600 else duration(result.peak_s)
    headline = (
        f"The bottleneck is {by_name(scenario, result.bottleneck)}. Pushed together, its trains "
        f"take {duration(worst['occupied_s'])}: {worst['share_of_day']:.0%} of {period}, and "
        f"{worst['share_of_peak']:.0%} of its busiest {peak}."
    )
    columns = "line_section", "tracks", "trains", "occupied_s", "share_of_day", "share_of_peak"
    found = [
        [
            *(by_name(scenario, name), track_words(tracks), f"{trains:,}", duration(occupied_s)),
            *(f"{of_day:.0%}", f"{of_peak:.0%}", "" if math.isnan(from_s) else clock(from_s)),
        ]
        for name, tracks, trains, occupied_s, of_day, of_peak, from_s in rows(
            lines, *columns, "peak_start_s"
        )
    ]
    headings = "line section", "track", ">trains", ">occupied", ">of day", ">of peak", "peak from"
    note += (
        f"With mixed traffic, {DAY_LIMIT:.0%} of the day or {PEAK_LIMIT:.0%} of the peak is full."
    )
    headline = with_saturation(headline, result.simulation.saturated)
    room = [_room_words(scenario, result.room)] if result.room else []
    details: list[str | TextTable] = [
        *room,
        TextTable(headings, found, note),
        *result.approximations,
    ]
    if result.curve:
        first, *others = curve_findings(result.curve)
        return Findings(str(first), [*others, headline, *details])
    return Findings(headline, details)


def _room_words(scenario: Scenario, room: SpareCapacity) -> str:
    if room.more_trains is None or room.more_pairs is None or room.pairs_per_day is None:
        pairs = "" if room.more_pairs is None else f" At most {room.more_pairs:,} more pairs fit."
        return f"No headway limits the trains like {printable(room.like)} that go one way.{pairs}"
    return (
        f"At most {counted(room.more_trains, 'more train')} like {printable(room.like)} fit in a "
        f"day, or {counted(room.more_pairs, 'more pair')} of one each way, limited by "
        f"{by_name(scenario, room.limited_by)}. On an empty line a pair could run every "
        f"{duration(room.cycle_s)}, or {counted(room.pairs_per_day, 'pair')} a day."
    )


def upgrades_answer(result: Upgrades, limit: int) -> Findings:
    """The best set within a budget, the best single change, and the ranking."""
    objective, table = result.objective, result.upgrades
    again = f"on {result.fresh_days:,} fresh days" if result.fresh_days else "in a longer search"
    confirmed = table[table["verdict"] == "confirmed"]
    headline = f"No single change is sure to lower the {objective_words(objective)}."
    if len(confirmed):
        name, cost, *gain = next(rows(confirmed, "upgrade", "cost", "fresh_gain", "fresh_ci95"))
        today = f"{objective_words(objective)} of {amount(objective, result.fresh_baseline.mean)}"
        headline = f"The best single change is: {_upgrade_words(result, name)}. "
        headline += f"It takes {amount(objective, *gain)} off the {today}, {again}."
        if "real_ci95" in table:
            days = counted(len(result.today.calibration.dates), "recorded day")
            wider = amount(objective, confirmed["real_ci95"].iloc[0])
            headline += f" The model rests on {days}, so on the real railway allow ± {wider}."
        if result.package and math.isnan(cost):
            headline += " It has no price, so the budget cannot buy it."
    details: list[str | TextTable] = []
    if package := result.package:
        names = "; ".join(_upgrade_words(result, upgrade.name) for upgrade in package.upgrades)
        details.append(headline)
        headline = (
            f"The best set found for {_money(package.budget)} is: {names}. It costs "
            f"{_money(package.cost)}, and gains {amount(objective, *package.gain)} {again}."
            if names
            else f"Nothing that {_money(package.budget)} pays for gains anything."
        )
    priced = bool(table["cost"].notna().any())
    columns = "upgrade", "gain", "ci95", "fresh_gain", "fresh_ci95", "verdict", "cost"
    found = [
        [
            _upgrade_words(result, name),
            amount(objective, gain, ci95),
            amount(objective, *fresh) if verdict else "",
            verdict,
            *["" if math.isnan(cost) else _money(cost)] * priced,
        ]
        for name, gain, ci95, *fresh, verdict, cost in rows(table.head(limit), *columns)
    ]
    headings = (
        "upgrade",
        ">gain",
        ">fresh days" if result.fresh_days else ">longer search",
        "verdict",
    )
    note = f"The best {limit:,} of {len(table):,}. " * (len(table) > limit)
    if result.dispatching == "search":
        note += "Without disturbances, each was judged by a short search for meets."
    else:
        note += f"Each ran the same {counted(result.days, 'day')} under "
        note += f"{printable(result.dispatching)} dispatching, seed {result.seed}."
        note += " ± marks the 95% interval." * bool(result.fresh_days)
    if "saturated" in table and table["saturated"].head(limit).any():
        for row, saturated in zip(found, table["saturated"], strict=False):
            row[1] += " (saturated)" * saturated
        note += f" {SATURATED_ROWS}"
    if result.saturated:
        cures = [by_name(result.today, name) for name in table["upgrade"][~table["saturated"]]]
        words = f"The line is no longer saturated after any one of: {_first_of(cures, limit)}."
        details.append(words if cures else "No single change ends the saturation.")
    omitted = [
        f"Not tried: {by_name(result.today, name)}, since {printable(why).rstrip('.')}."
        for name, why in list(result.left_out.items())[:limit]
    ]
    ranking = TextTable((*headings, *[">cost"] * priced), found, note)
    return Findings(with_saturation(headline, result.saturated), [*details, ranking, *omitted])


def _upgrade_words(result: Upgrades, name: str) -> str:
    """`extend Birch to 2,400 m`, `loop in B–C (2,400 m)`."""
    row = result.upgrades[result.upgrades["upgrade"] == name].iloc[0]
    words, loop_m = by_name(result.today, name), row.get("loop_m", math.nan)
    if math.isnan(loop_m):
        return words
    return (
        f"{words} to {loop_m:,.6g} m" if row["kind"] == "extend" else f"{words} ({loop_m:,.6g} m)"
    )


def _money(sum_: float) -> str:
    return f"{sum_:,.2f}".rstrip("0").rstrip(".")
