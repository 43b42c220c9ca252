"""Bad profiles, wrong units, half-given physics, and trains that cannot climb."""

import pytest
from support.traction import UNIT, unit_line

import meetpass as mp
from meetpass.formats.cells.columns import match_headings
from meetpass.scenario import InputError, InputWarning, ProfileRow, Section

NO_EFFORT = {"starting_effort_kn": None}
#: This gradient holds back 58.8 kN, and the train has 50.
BANK = 60


def effort(*speeds, name="unit", kn=50):
    return {"effort": [{"class": name, "speed_kmh": v, "effort_kn": kn} for v in speeds]}


def runtimes(*ends, name="unit"):
    return {"runtimes": [{"class": name, "from": a, "to": b, "run_s": 600} for a, b in ends]}


def on_a_profile(name, *classes):
    train = {"id": "t", "class": name, "from": "A", "to": "C", "depart": "6:00"}
    return {"profile": [(0, 80, 5)], "classes": classes, "trains": [train]}


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"profile": [(0, 80, 0), (6, 80, 0), (4, 80, 0)]}, "row 3, column km: .* sorted"),
        ({"profile": [(0, 80, 0), (0, 60, 0)]}, "each km once"),
        ({"profile": [(2, 80, 0)]}, "must have km 0"),
        ({"profile": [(0, 80, 0), (11, 80, 0)]}, "past the end, as 'C' is 10 km from 'A'$"),
        ({"profile": [(0, 80, 0), (4500, 80, 0)]}, "kilometres, not metres"),
        ({"profile": [(0, 80, "1.5%")]}, "per mille, not per cent"),
        ({"profile": [(0, 80, 0.004), (3, 80, -0.025)]}, "row 2, .* ratio; .* not per cent"),
        ({"profile": [(0, 80, -150)]}, "steeper than the limit"),
        ({"unit": {"mass_t": 920_000}}, "tonnes, not kilograms"),
        ({"unit": {"mass_t": 88_000}}, "tonnes, not kilograms"),
        ({"unit": {"starting_effort_kn": 50_000}}, "kilonewtons, not newtons"),
        ({"unit": NO_EFFORT, **effort(0, kn=9000)}, "kilonewtons, not newtons"),
        ({"unit": {"resistance_kn": [1700, 7.8, 0.26]}}, "kilonewtons, not newtons"),
        ({"unit": {"resistance_kn": [1, 2]}}, "three terms"),
        ({"unit": {"power_kw": 4e6}}, "kilowatts, not watts"),
        ({"unit": {"power_kw": 4}}, "kilowatts, not megawatts"),
        ({"unit": {"rotating_mass": 0.06}}, "such as 1.06"),
        ({"unit": {"mass_t": None}}, "also needs mass_t"),
        ({"unit": {"braking_ms2": None}}, "also needs braking_ms2"),
        ({"unit": NO_EFFORT}, "also needs a tractive effort"),
        ({"unit": NO_EFFORT | {"power_kw": 900}}, "also needs starting_effort_kn"),
        ({"unit": dict.fromkeys(UNIT), **effort(0)}, "needs mass_t and braking_ms2"),
        ({"unit": {"speed_kmh": None}}, "no top speed on A–B"),
        ({"unit": {"speed_kmh": 1e6}}, "no top speed on A–B; .* at most 600"),
        (effort(0, 50, 30), "effort, row 3, column speed_kmh: .* sorted"),
        (effort(0, name="unt"), "unknown class 'unt'; did you mean 'unit'"),
        (runtimes("AB", name="ore"), "runtimes, row 1, column class: unknown class 'ore'"),
        (runtimes("AC", "BC"), "row 2: .* B–C already, in row 1"),
        (runtimes("AA"), "covers no section"),
        (runtimes("AZ"), "unknown station 'Z'"),
        ({"motion": {"model": "cellular"}}, "cellular .* remove mass_t"),
        ({"profile": [(0, 80, BANK)]}, "'out': it could not start from 'A', at km 100.0"),
        # From 20 m/s it loses 0.0884 m/s², and so stands after 2,262 m.
        ({"profile": [(0, 80, 0), (6, 80, BANK)]}, "stall at km 108.3, which is 3.3 km after 'B'"),
        (
            {"profile": [(0, 80, 0), (4.5, 80, -BANK), (5.5, 80, 0)]},
            "'back': if it were stopped at 'B', it could not start from 'B', at km 105.0",
        ),
        (
            {"profile": [(0, 80, 0), (5.1, 80, BANK), (6.5, 80, 0)]},
            "stopped at 'B', it could not start again .* stall at km 105.7",
        ),
    ],
)
def test_a_fault_is_named(given, words):
    with pytest.raises(InputError, match=words):
        unit_line([100, 105, 110], **given)


def test_a_stall_is_placed_by_posts_that_fall_or_else_along_the_journey():
    profile = [(0, 80, 0), (6, 80, BANK)]
    with pytest.raises(InputError, match=r"stall at km 101\.7, which is 3\.3 km after 'B'"):
        unit_line([110, 105, 100], profile)
    sections = [{"from": a, "to": b, "length_km": 5} for a, b in ("AB", "BC")]
    with pytest.raises(InputError, match=r"stall at km 8\.3 of its journey"):
        unit_line([None] * 3, profile, sections=sections)


def test_a_stop_at_a_halt_where_a_train_could_not_start_is_not_free():
    stations = [{"id": n, "km": 5 * at, "tracks": 1} for at, n in enumerate("ABC")]
    with pytest.warns(InputWarning, match="could not start from 'B'"):
        line = unit_line([0, 5, 10], [(0, 80, 0), (5, 80, BANK), (5.5, 80, 0)], stations=stations)
    assert line.itineraries["out"][2].start_s == pytest.approx(20)


def test_a_section_has_one_profile():
    rows = [{"from": "A", "to": "C", "km": 0}, {"from": "C", "to": "B", "km": 0}]
    with pytest.raises(InputError, match="row 2: section B–C has a profile already, from row 1"):
        unit_line([0, 5, 10]).replace(profile=rows)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,km,gradient\nA,B,0,1.5 %\n",
        "from,to,km,Gradient (%)\nA,B,0,1.5\n",
        "from,to,km,gradient_percent\nA,B,0,1.5\n",
        "from,to,km,gradient\n-,-,km,%\nA,B,0,1.5\n",
    ],
)
def test_a_sheet_cannot_give_gradients_in_per_cent(text, tmp_path):
    mp.save(unit_line([0, 10]), tmp_path)
    (tmp_path / "profile.csv").write_text(text, "utf-8")
    with pytest.raises(InputError, match=r"profile\.csv.* per mille, not per cent"):
        mp.load(tmp_path)
    text = text.replace("%", "‰").replace("percent", "permille").replace("1.5", "15")
    (tmp_path / "profile.csv").write_text(text, "utf-8")
    assert [row.gradient for row in mp.load(tmp_path).profile] == [15]


@pytest.mark.parametrize(
    ("heading", "words"),
    [
        ("Gradient ％", "not per cent"),
        ("grade_pct", "not per cent"),
        ("Slope", "did you mean 'gradient'"),
        ("speed limit", "did you mean 'max_speed_kmh'"),
        ("Gradient (%o)", None),
        ("note on slope", None),
    ],
)
def test_a_profile_does_not_lose_a_column_that_has_another_name(heading, words):
    (found,) = match_headings(ProfileRow, [heading], "column")
    assert words in found.fault if words else not found.fault
    assert match_headings(Section, [heading], "column") == [(None, None)]


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"profile": [(0, 80, 1.2), (3, 80, -0.5)]}, "in per cent, multiply them by 10"),
        ({"profile": [(0, 80, 1), (3, 80, -2)]}, "row 2, .* in per cent"),
        ({"profile": [(0, 80, 0), (3, None, 5), (4, 80, 0), (6, None, 0)]}, "80 km/h ends at km 3"),
        ({"runtimes": [{"class": "unit", "from": "A", "to": "C", "run_s": 9}]}, "run_min"),
        ({"profile": [(0, 50, 0)], **runtimes("AC", "CA")}, "in 600 s and keep the limits"),
        (on_a_profile("Heavy freight"), "on any climb; did you mean 'heavy-freight'"),
        (on_a_profile("freight", {"id": "freight", "weight": 2}), "is not the typical one"),
        ({"unit": {"resistance_kn": None}}, "no resistance_kn"),
        ({"unit": NO_EFFORT, **effort(0, 40)}, "effort ends at 40 km/h"),
    ],
)
def test_a_likely_slip_gets_one_warning(given, words):
    with pytest.warns(InputWarning, match=words) as told:
        unit_line([0, 5, 10], **given)
    assert len(told) == 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "given",
    [
        {"profile": [(0, None, 0), (3, 80, 3.5), (10, None, 0)]},
        {"profile": [(0, 60, 0)], **runtimes("AC"), "unit": dict.fromkeys(UNIT)},
        {"profile": [(0, 80, 5)], "unit": dict.fromkeys(UNIT) | {"speed_kmh": 60}},
        {
            "profile": [(0, 40, 0), (1, None, 0)],
            "sections": [{"from": a, "to": b, "max_speed_kmh": 90} for a, b in ("AB", "BC")],
        },
    ],
)
def test_what_may_well_be_meant_gets_no_warning(given):
    unit_line([0, 5, 10], **given)


def test_a_run_that_an_added_station_makes_count_twice_gets_a_warning():
    calls = [{"train": "out", "station": "C", "run_s": 600, "arrive": "6:10"}]
    with pytest.warns(
        InputWarning, match="'out' runs to 'B' at its speed, and then takes the whole"
    ):
        unit_line([0, 5, 10], calls=calls)
