import pytest
from support.pictures import (
    AWKWARD,
    DISTURBED,
    MATHS,
    SCRIPT,
    awkward_names,
    junction,
    on_agents,
    one_meet,
    searched,
)
from support.railways import line, train

from meetpass.optimize.reschedule import reschedule
from meetpass.scenario import Plan, State
from meetpass.view import report_html, summary_html
from meetpass.view.report import Listing, ReportSection, TextTable, decisions, tables
from meetpass.view.text.quantities import duration
from meetpass.view.train_graph import scene


@pytest.fixture
def show(page, tmp_path):
    """Opens a report from a file. It must run without errors and ask for nothing else."""
    path, requests = tmp_path / "report.html", []
    page.on("request", lambda request: requests.append(request.url))

    def open_report(simulation, **options):
        path.write_text(report_html(simulation, **options), encoding="utf-8")
        page.goto(path.as_uri())
        page.locator("#graph").scroll_into_view_if_needed()
        return page

    yield open_report
    assert page.script_errors == [] and page.outside_requests == []
    assert [url for url in requests if not url.startswith("data:")] == [path.as_uri()]


def point_at(page, selector, share=0.5):
    """Move the mouse to a place along a path of the graph."""
    x, y = page.locator(f"#graph {selector}").first.evaluate(
        """(path, share) => {
            const along = path.getPointAtLength(share * path.getTotalLength());
            const point = along.matrixTransform(path.getScreenCTM());
            return [point.x, point.y];
        }""",
        share,
    )
    page.mouse.move(x, y)
    return x, y


def labels(page, layer):
    return page.locator(f"#graph .{layer} text").all_text_contents()


def cells(page, section):
    return page.locator(f"#{section} td").all_text_contents()


def test_the_report_has_the_result_the_tables_and_the_way_to_reproduce_it(show):
    page = show(on_agents(one_meet(), seed=7), command="meetpass simulate line.toml --seed 7")
    assert "22 min 30 s" in page.inner_text(".headline")
    assert cells(page, "meets") == ["00:15:00", "B", "meet", "down", "up", "5 min"]
    assert cells(page, "bottlenecks")[1:] == ["single", "2", "80%", "5 min", "opposing train"]
    page.click("#timetable summary")
    at_b = page.locator("#timetable tr").nth(2).inner_text().split("\t")
    assert at_b[:3] + at_b[4:] == ["B", "00:10:00", "00:15:00", "5 min", "opposing train (up)"]
    assert page.inner_text("pre") == "meetpass simulate line.toml --seed 7"
    assert "seed 7" in page.inner_text("#reproduce p")


def test_a_search_adds_its_gain_with_the_uncertainty_and_its_pictures(show):
    result = searched(disturbances=DISTURBED)
    page, fresh = show(result.simulation, search=result), result.validation
    gain = f"{duration(fresh.gain)} ± {duration(fresh.ci95)}"
    assert page.inner_text(".verdict") == result.verdict()
    assert cells(page, "gain")[::5] == ["20 fresh days", "3 fitted days"]
    assert cells(page, "gain")[3] == gain and gain in summary_html(result)
    widths = page.locator("#gain img").evaluate_all("all => all.map((img) => img.naturalWidth)")
    assert len(widths) == 2 and all(widths)


def test_a_front_is_announced_and_shown_first(show, traded_off):
    page = show(traded_off.simulation, search=traded_off)
    assert f"The front has {len(traded_off.front)} plans" in page.inner_text(".verdict")
    assert page.inner_text("#gain summary") == "Trade-off"
    assert [img.is_visible() for img in page.locator("#gain img").all()] == [True, False, False]


def test_the_report_lists_what_the_plan_decides(show):
    prayers = [{"prayer": SCRIPT, "opens": 600, "closes": 2400}]
    trains = [train("down", "AC", 60), train("up", "CA", 300)]
    scenario = line([2] * 3, trains, {"B": {"name": "Mill", "mosque": True}}, prayer_times=prayers)
    plan = Plan(
        departures=[{"train": "down", "shift_s": -900}, {"train": "up", "shift_s": 90}],
        meets=[{"train": "down", "station": "B", "after": "up"}],
        prayers=[{"train": "up", "prayer": SCRIPT, "station": "B"}],
        rules=[{"from": "A", "to": "B", "rule": "lcfs"}],
        holds=[{"train": "up", "station": "B", "until_s": 1800}, {"train": "up", "until_s": 400}],
    )
    page = show(on_agents(scenario, plan=plan))
    assert [row.split("\t") for row in page.locator("#plan tbody tr").all_inner_texts()] == [
        ["down", "00:01:00", "00:00:00", "1 min earlier"],  # Not before midnight.
        ["up", "00:05:00", "00:06:30", "1 min 30 s later"],
        ["down", "Mill", "up", "has entered the section ahead"],
        ["up", SCRIPT, "Mill"],
        ["\u200eA\u200e – Mill", "lcfs"],
        ["up", "Mill", "00:30:00"],
        ["up", "the entry to the railway", "00:06:40"],
    ]


def test_a_meet_may_wait_for_a_train_to_leave_another_station():
    scenario = line([2] * 4, [train("down", "AD"), train("up", "DA")], {"D": {"name": "Dale"}})
    plan = Plan(meets=[{"train": "down", "station": "A", "after": "up", "leaves": "D"}])
    assert "<td>up</td><td>has left Dale</td>" in report_html(on_agents(scenario, plan=plan))


def test_an_empty_plan_is_said_to_be_empty_and_no_plan_has_no_section():
    assert "The plan changes nothing." in report_html(on_agents(one_meet(), plan=Plan()))
    assert 'id="plan"' not in report_html(on_agents(one_meet()))


def test_a_long_plan_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(decisions, "MAX_DECISIONS", 1)
    plan = Plan(departures=[{"train": name, "shift_s": 60} for name in ("down", "up")])
    html = report_html(on_agents(one_meet(), plan=plan))
    assert html.count("1 min later") == 1 and "The first 1 of 2. The others" in html


def test_pointing_at_a_wait_explains_it(show):
    page = show(on_agents(one_meet()))
    point_at(page, ".wait")
    assert page.locator("#tip div").all_text_contents() == [
        "down",
        "A\u200e to C",
        "B\u200e: arrives 00:10:00, leaves 00:15:00",
        "Wait 00:10:00–00:15:00: opposing train (up)",
        "Waits 5 min in all, arrives 5 min late",
    ]
    page.hover("h1")
    assert page.is_hidden("#tip")


def test_the_graph_zooms_about_the_pointer_moves_and_resets(show):
    page = show(on_agents(junction()))
    whole, picture = labels(page, "times"), page.locator("#graph").screenshot()
    assert sorted(labels(page, "names")) == list("ABBCDEF")
    x, y = point_at(page, ".trains path")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.keyboard.up("Control")
    page.wait_for_function("() => document.querySelectorAll('#graph .names text').length < 7")
    zoomed = labels(page, "times")
    assert zoomed[-1] < whole[-1] and page.locator("#graph").screenshot() != picture
    page.mouse.move(x + 1, y)
    assert page.inner_text("#tip div") == "main"
    page.mouse.down()
    page.mouse.move(x - 150, y)
    page.mouse.up()
    assert labels(page, "times")[-1] > zoomed[-1]
    page.click("text=Reset")
    assert labels(page, "times") == whole
    page.locator("#graph").press("+")
    assert labels(page, "times")[0] > whole[0]


@pytest.mark.parametrize("turn", [-200, 200])
def test_the_wheel_alone_scrolls_the_page_past_the_graph(show, turn):
    page = show(on_agents(junction()))
    page.set_viewport_size({"width": 1400, "height": 400})
    page.click("text=Zoom in")
    page.evaluate("scrollTo(0, scrollY + svg.getBoundingClientRect().top)")
    top, times = page.evaluate("scrollY"), labels(page, "times")
    page.mouse.move(700, 200)
    page.mouse.wheel(0, turn)
    page.wait_for_function(f"() => Math.abs(scrollY - {top + turn}) < 2", timeout=10_000)
    assert labels(page, "times") == times


def test_a_train_is_found_by_any_part_of_its_id_number_class_or_ends(show):
    trains = [
        train("Coast", "AC", 3600, every_s=3600, until=7200),
        train("Étoile 7", "CA", 12_000, number="X99", **{"class": "کبیر"}),
        train("Étoile 71", "CB", 15_000, **{"class": "快车"}),
    ]
    page = show(on_agents(line([2] * 3, trains, {"B": {"name": "Mill"}})))
    several, whole = "2 trains match. Enter goes to each in turn.", labels(page, "times")
    for typed, said in [
        ("AST 2:00", "Coast@02:00"),
        ("étoile 7", "Étoile 7"),
        ("etoile ۷", "Étoile 7"),
        ("etoile", several),
        ("x9", "Étoile 7"),
        ("快", "Étoile 71"),
        ("x۹٩", "Étoile 7"),
        ("كبير", "Étoile 7"),
        ("mill", "Étoile 71"),
        ("nosuch", "No train matches."),
        ("coast", several),
    ]:
        page.fill("#find", typed)
        assert page.inner_text("#found") == said
        assert bool(page.get_attribute(".glow", "d")) == (typed != "nosuch")
    for name in ("Coast@01:00", "Coast@02:00"):
        page.press("#find", "Enter")
        assert labels(page, "labels") == [name] == [page.inner_text("#found")]
    page.fill("#find", "")
    assert labels(page, "times") == whole


def test_a_branch_has_a_title_and_its_short_runs_have_names(show):
    shuttle = train("the branch shuttle", "EF", 9000, speed_kmh=300)
    far = {"id": "G"}, {"from": "D", "to": "G", "length_km": 200}
    plain = junction()
    scenario = plain.replace(
        stations=[*plain.stations, far[0]],
        sections=[*plain.sections, far[1]],
        trains=[*plain.trains, shuttle],
    )
    page = show(on_agents(scenario))
    titles = [title.replace("\u200e", "") for title in labels(page, "lines")]
    assert sorted(titles) == ["Line 1: A – G", "Line 2: B – F"]
    assert "the bran…shuttle" in labels(page, "labels")


def test_no_trains_name_lies_under_a_lines_title(show):
    plain = junction()
    page = show(on_agents(plain.replace(trains=[train("T", "AD", 60, every_s=600, until=1900)])))
    boxes = "texts => texts.map((text) => text.getBoundingClientRect().toJSON())"
    titles, names = (
        page.locator(f"#graph .{layer} text").evaluate_all(boxes) for layer in ("lines", "labels")
    )
    assert titles and len(names) == 4
    for title in titles:
        for name in names:
            beside = name["left"] > title["right"] or name["right"] < title["left"]
            assert beside or name["top"] > title["bottom"] - 4 or name["bottom"] < title["top"] + 4


def test_names_written_from_right_to_left_keep_their_order_in_a_sentence(show):
    trains = [train("קו 1", "AC"), train("קו 2", "CA", 300)]
    page = show(on_agents(line([2] * 3, trains)), headline="Late: קו 1, קו 2 (5 min).")
    names = page.locator(".headline bdi").all()
    assert [name.inner_text() for name in names] == ["קו 1", "קו 2"]
    assert names[0].bounding_box()["x"] < names[1].bounding_box()["x"]


def test_names_stay_text_in_the_report(show):
    extras = {"command": SCRIPT, "headline": f"<b>{MATHS}", "instructions": [SCRIPT]}
    page = show(on_agents(awkward_names()), **extras)
    assert sorted(labels(page, "names")) == sorted(AWKWARD)
    assert page.title().startswith(SCRIPT) and page.inner_text(".headline") == f"<b>{MATHS}"
    assert page.inner_text("#instructions li") == page.inner_text("pre") == SCRIPT
    assert "[/i]<u>" in cells(page, "missed-prayers")
    point_at(page, ".trains path:nth-child(2)", 0.99)
    assert "<img src=x" in page.inner_text("#tip") and SCRIPT in page.inner_text("#tip")
    assert (
        page.locator("script").count() == 2
        and page.locator("img:not([src^=data]), i, u").count() == 0
    )


def test_the_rest_of_a_day_is_reported_without_its_past(show):
    trains = [{"train": "main", "at": "C"}, {"train": "back", "status": "cancelled"}]
    rest = reschedule(junction(), State(now=1300, trains=trains), time_limit_s=0, engine="agents")
    page = show(rest.simulation)
    assert page.locator("#timetable summary b").all_text_contents() == ["main", "branch"]
    assert page.text_content("#timetable td") == "C"
    point_at(page, ".trains path", 0.01)
    assert "C\u200e: " in page.inner_text("#tip")


def test_a_long_report_is_cut_short_and_says_so(monkeypatch):
    monkeypatch.setattr(scene, "MAX_CALLS", 9)
    monkeypatch.setattr(tables, "MAX_CALLS", 7)
    monkeypatch.setattr(tables, "MAX_ROWS", 2)
    html = report_html(on_agents(one_meet().repeated(3)))
    assert "Left out: the last 3 trains to start." in html
    assert "The first 2 of 6." in html and html.count("<summary><b>") == 2
    assert "Only the first 2." in html


def test_long_traffic_opens_on_its_first_days(show):
    hourly = [train(f"T{n}", "AB", 3600 * n) for n in range(240)]
    page = show(on_agents(line([2, 2], hourly)))
    assert "goes on to 239:15" in page.inner_text("#train-graph")
    assert page.locator("#graph .trains path").count() == 151
    page.click("text=Zoom out", click_count=2)
    assert page.locator("#graph .trains path").count() == 240


def test_the_notebook_summary_escapes_names():
    html = summary_html(on_agents(awkward_names()))
    assert "&lt;script&gt;" in html and "<script" not in html and "<img" not in html
    assert "mean travel time" in html and "missed prayer" in html


def test_a_caller_adds_sections_whose_text_stays_text(show):
    parts = [SCRIPT, Listing(f"if x:\n    {SCRIPT}"), TextTable(("rule", ">gain"), [[SCRIPT, "4"]])]
    page = show(on_agents(one_meet()), sections=[ReportSection("Evolved rule", parts)])
    assert page.inner_text("nav a[href='#evolved-rule']") == "Evolved rule"
    assert page.inner_text("#evolved-rule p") == SCRIPT
    assert page.inner_text("#evolved-rule pre") == f"if x:\n    {SCRIPT}"
    assert cells(page, "evolved-rule") == [SCRIPT, "4"]


def test_a_rescheduled_day_shows_now_and_a_route_chooses_the_line(show):
    page = show(on_agents(junction()), now_s=1300, route=["A", "F"])
    assert sorted(labels(page, "names")) == list("ABEF")
    now = page.locator("#graph .now").evaluate("(path) => path.getBBox().x")
    assert page.evaluate("(x) => graph.toData([x, 0])[0]", now) == pytest.approx(1300, abs=2)
