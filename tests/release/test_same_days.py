"""Both engines still give the released timetables, waits and metrics, to the last bit."""

import json
import lzma
from pathlib import Path

import pandas as pd
import pytest

import meetpass as mp

RELEASES = sorted(Path(__file__).parent.glob("*.*.*/"))
CASES = {
    f"{release.name}-{name}": case
    for release in RELEASES
    for name, case in json.loads(lzma.decompress((release / "days.json.xz").read_bytes())).items()
}
# The changelog tells users of each.
CHANGED = {
    "0.1.0-random-27-planned": "among halts, a meet that can never be kept is given up sooner",
    "0.2.0-random-3": "a late start no longer lengthens the extra dwell of a turn-round",
}
MEET_KEPT = [
    *(f"0.1.0-random-{number}-planned" for number in (1, 25, 37, 45, 59)),
    *(f"0.2.0-random-{number}-planned" for number in (11, 21, 23, 33, 35)),
    "0.2.0-random-20",
]
CHANGED |= dict.fromkeys(MEET_KEPT, "nothing is given up for a refusal that may have lapsed")
OVERFULL = ["0.2.0-random-1", "0.2.0-random-7-planned", "0.2.0-random-36"]
CHANGED |= dict.fromkeys(OVERFULL, "a queue takes up room")


def marked(name):
    mark = pytest.mark.xfail(name in CHANGED, reason=CHANGED.get(name, ""), strict=True)
    return pytest.param(name, marks=mark)


def has_passing_times(result):
    """Release 0.2.0 counted these in punctuality and `stop_lateness`, which are for stops."""
    layout = result.setup.layout
    timed = (row for row in result.scenario.calls if (row.arrive, row.depart) != (None, None))
    return not all(layout.calls["stops"][layout.call_number[r.train, r.station]] for r in timed)


@pytest.mark.parametrize("name", [*map(marked, CASES)])
@pytest.mark.parametrize("engine", ["agents", "compiled"])
def test_a_released_day_is_unchanged(engine, name):
    case = CASES[name]
    example, plan = case.get("example"), case["plan"] and mp.Plan.from_dict(case["plan"])
    scenario = mp.load(example) if example else mp.Scenario.from_dict(case["scenario"])
    result = mp.simulate(scenario, plan=plan, engine=engine, workers=1, **case["options"])
    assert result.engine == engine
    tables = {"timetable": result.timetable, "waits": result.first_day.waits, "days": result.days}
    for table, columns in case["tables"].items():
        if name.startswith("0.2.0") and table == "days" and has_passing_times(result):
            by_stops = result.scenario.objective == "stop_lateness"
            corrected = {"punctuality", "stop_lateness_s", *["value"] * by_stops}
            columns = {key: values for key, values in columns.items() if key not in corrected}
        # Later releases may add columns.
        found, released = tables[table][list(columns)].reset_index(drop=True), pd.DataFrame(columns)
        pd.testing.assert_frame_equal(
            found, released, check_exact=True, check_dtype=False, obj=table
        )


@pytest.mark.parametrize("name", [name for name in MEET_KEPT if name.startswith("0.2.0")])
def test_a_day_is_excused_only_if_the_release_gave_up_a_meet_or_a_connection(name):
    days = CASES[name]["tables"]["days"]
    assert any(days["meets_given_up"] + days["missed_connections"])


@pytest.mark.parametrize("name", OVERFULL)
def test_a_day_is_excused_only_if_the_release_had_more_trains_in_a_section_than_fit(name):
    case = CASES[name]
    timetable = pd.DataFrame(case["tables"]["timetable"])
    found = mp.check(mp.Scenario.from_dict(case["scenario"]), timetable)
    assert "queue-length" in {conflict.kind for conflict in found}


@pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)
def test_a_released_state_opens_whole(release):
    state = mp.load_state(release / "examples" / "state.toml")
    assert state.now == 6 * 3600
    assert [row.train for row in state.trains] == ["WB3", "EB3", "WB4", "EB6"]
    standing, running, late, cancelled = state.trains
    assert (standing.at, standing.since, standing.delay_s) == ("S4", 19_500, 900)
    assert (running.from_, running.to) == ("S7", "S6")
    assert (running.left, running.expected) == (21_120, 22_440)
    assert (late.delay_s, cancelled.status) == (1200, "cancelled")
    assert [(row.from_, row.to, row.until) for row in state.blocked] == [("S4", "S5", 24_300)]
