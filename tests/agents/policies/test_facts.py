"""What a hold is told, worked out by hand. A section takes 600 s at the usual speed."""

import pytest
from support.railways import line, train

import meetpass as mp


def first_question(scenario, asking="T", about="X", **options):
    """The `train` and `other` of the first question about these two, or None."""
    asked = []
    mp.simulate(scenario, mp.hold(lambda *pair: asked.append(pair)), engine="agents", **options)
    return next(
        ((own, other) for own, other in asked if (own.id, other.id) == (asking, about)), None
    )


def facts(view, names):
    return [getattr(view, name) for name in names.split()]


def test_an_opposing_train_two_stations_off():
    trains = [train("T", "AD", 100), train("X", "CA", 0, speed_kmh=120, weight=3, due=1000)]
    scenario = line((3, 2, 2, 2), trains, section={"clearance_s": 30}, objective="lateness")
    own, other = first_question(scenario)
    assert facts(other, "eta_s opposing run_s direction stations_away") == [200, True, 300, -1, 0]
    assert facts(other, "loss_s delay_cost slack_s free_delay_s") == [430, 3, 400, 400]
    assert facts(own, "loss_s free_here free_ahead next_run_s eta_s") == [530, 2, 1, 600, 0]
    assert (other.station, other.next_station, other.status) == ("C", "B", "running")
    _, other = first_question(scenario, objective="travel_time")
    assert facts(other, "delay_cost slack_s free_delay_s") == [1, 400, 0]


def test_a_follower_loses_the_block_or_the_time_that_it_is_caught_behind():
    trains = [train("T", "AB"), train("X", "AB", 100, speed_kmh=120)]
    own, other = first_question(line((2, 2), trains))
    assert (other.opposing, own.loss_s, other.loss_s) == (False, 400, 500)
    headway = {"following": "headway", "headway_s": 60}
    own, other = first_question(line((2, 2), trains, section=headway))
    assert (own.loss_s, other.loss_s) == (160, 260)


def test_trains_cannot_meet_at_a_halt():
    own, other = first_question(line((2, 1, 2), [train("T", "AC"), train("X", "CA", 100)]))
    assert (own.loop_gap_s, other.eta_s, other.loss_s) == (1200, 700, 1100)


def test_the_queue_behind_a_train():
    trains = [train("T", "AD"), train("U", "AD", 1, weight=2), train("V", "AD", 2, weight=5)]
    scenario = line((4, 4, 4, 4), [*trains, train("X", "DA", 3700)])
    own, _ = first_question(scenario)
    assert facts(own, "station queued_behind weight_behind") == ["C", 2, 7]


def test_a_train_that_has_not_appeared_is_likely_to_be_late_by_the_mean():
    late = {"entry_shift_s": {"dist": "uniform", "low": 100, "high": 200}}
    scenario = line((2, 2), [train("T", "AB"), train("X", "BA", 300)], disturbances=late)
    own, other = first_question(scenario)
    assert facts(other, "appeared likely_delay_s") == [False, 150]
    assert other.eta_s == pytest.approx(300 - own.now_s)
    assert own.loss_s == pytest.approx(other.eta_s + 150 + 600)


def test_a_stop_that_was_not_planned_costs_braking_and_starting():
    losses = {"start_s": 40, "stop_s": 20}
    trains = [train("T", "AD", **losses), train("X", "DA", 300, **losses)]
    asked = []
    mp.simulate(
        line((2, 2, 2, 2), trains), mp.hold(lambda *pair: asked.append(pair)), engine="agents"
    )
    own, other = next(pair for pair in asked if (pair[0].id, pair[0].station) == ("T", "B"))
    assert (other.eta_s, own.loss_s, other.loss_s) == (300, 300 + 600 + 40, 300 + 40)


def test_a_train_is_not_expected_before_its_vehicle():
    trains = [
        train("T", "AB", 100),
        train("in", "CB"),
        train("X", "BA", 200, after="in", turn_s=90),
    ]
    assert first_question(line((2, 3, 2), trains))[1].eta_s == 600 + 90 - 100


def test_under_stop_lateness_every_timed_stop_ahead_counts():
    calls = [{"train": "X", "station": s, "arrive": t} for s, t in (("B", 750), ("A", 1500))]
    trains = [train("T", "BC"), train("X", "CA", 100, weight=2, stops=["B"])]
    _, other = first_question(line((2, 2, 2), trains, calls=calls, objective="stop_lateness"))
    assert facts(other, "delay_cost free_delay_s slack_s") == [4, 50, 200]


@pytest.mark.parametrize(
    ("tracks", "other", "section", "stations"),
    [
        ((2, 2), train("X", "BA", 60), {"tracks": 2}, {}),
        ((2, 2), train("X", "AB", 60), {"tracks": 2, "two_way": True}, {}),
        ((1, 2), train("X", "BA", 60), {}, {}),
        ((2, 2), train("X", "AB", 60), {}, {"A": {"directional": True}}),
        ((2, 2), train("X", "BA", 900, after="T"), {}, {}),
    ],
    ids=["double track", "another line", "no loop", "none on its side", "needs the vehicle"],
)
def test_a_train_that_gains_nothing_or_cannot_pass_is_no_contender(
    tracks, other, section, stations
):
    assert first_question(line((2, 2), [train("T", "AB"), other | {"after": ()}]))
    assert not first_question(line(tracks, [train("T", "AB"), other], stations, section))


def test_a_class_can_see_what_a_hold_sees():
    class LikeLeastDelay:
        def hold(self, train, railway):
            pairs = railway.pairs(train)
            return next((other for own, other in pairs if mp.least_delay(own, other)), None)

    scenario = line((2, 2), [train("T", "AB", speed_kmh=10), train("X", "BA", 60)])
    assert mp.simulate(scenario, LikeLeastDelay).first_day.trains.departure_s.tolist() == [660, 60]


def held_twice():
    """T is held at A until 50 s for X and until 700 s for Y, and at B from 1,900 s to 2,000 s."""
    others = [train("X", "BA", 50), train("Y", "BA", 700), train("Z", "CB", 2000)]
    return line((4, 4, 4), [train("T", "AC"), *others])


def test_all_the_holding_at_one_station_is_one_hold_and_counts_once_the_train_has_left():
    seen = {}

    @mp.hold
    def patient(train, other):
        if train.id == "T":
            seen[train.now_s] = (train.station, train.held_s, train.times_held)
        return train.id == "T" and other.id != "last"

    scenario = held_twice()
    scenario = scenario.replace(trains=[*scenario.trains, train("last", "CB", 4000)])
    waits = mp.simulate(scenario, patient, engine="agents").first_day.waits
    assert [seen[now_s] for now_s in (0, 650, 700, 1900, 2600)] == [
        ("A", 0, 0),
        ("A", 50, 0),  # The 600 s behind X in the section are no holding.
        ("A", 100, 0),  # The wait for Y is still under way.
        ("B", 100, 1),
        ("B", 200, 1),
    ]
    held = waits[(waits.train == "T") & (waits.reason == "held for a meet")]
    assert (held.end_s - held.start_s).sum() == 200


@pytest.mark.parametrize("engine", ["agents", "compiled"])
@pytest.mark.parametrize(
    ("limit", "leaves_s"),
    [("train.times_held < 1", 1300), ("train.held_s < 60", 700)],
)
def test_a_hold_and_a_formula_can_limit_a_trains_holds(engine, limit, leaves_s):
    text = f"train.direction == 1 and {limit}"
    function = mp.hold(eval(f"lambda train, other: {text}"))
    for options in ({"policy": function}, {"plan": mp.Plan(hold_when=text)}):
        result = mp.simulate(held_twice(), engine=engine, **options)
        times = result.timetable.query("train == 'T'").departure_s.tolist()
        assert (result.engine, times[0], times[1]) == (engine, leaves_s, leaves_s + 600)
