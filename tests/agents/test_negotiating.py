"""Trains that bid, and stations that choose tracks."""

import copy
import itertools

import pytest
from support.railways import at, line, train
from support.real_railways import real_railway

import meetpass as mp
from meetpass.agents import Station, Train

QUEUE = line(
    (4, 4),
    [train("first", "AB"), train("a", "AB", 60), train("b", "AB", 120), train("c", "BA", 180)],
)


def railway_with(base, **methods):
    own = type("Own", (base,), {"__module__": __name__, **methods})
    return type("Mine", (mp.Railway,), {f"{base.__name__.lower()}_class": own})


def bidding(**bids):
    return railway_with(Train, bid=lambda self, segment: bids.get(self.id))


def order(model):
    return model.run().trains.sort_values("departure_s").train.tolist()


def faults(scenario, day):
    found = mp.check(scenario, day.timetable)
    return [conflict for conflict in found if conflict.kind not in ("prayer", "connection")]


@pytest.mark.parametrize(
    ("bids", "policy", "expected"),
    [
        ({}, None, "abc"),
        ({}, "lcfs", "cba"),
        ({"b": 1, "c": 2}, None, "cba"),
        ({"a": -1}, None, "bca"),
        ({"a": 1}, "lcfs", "acb"),
        ({"c": 1}, lambda train: train.id != "b", "cba"),
    ],
)
def test_the_highest_bid_goes_first_and_the_policy_breaks_ties(bids, policy, expected):
    assert order(bidding(**bids)(QUEUE, policy)) == ["first", *expected]


def test_trains_that_appear_at_one_instant_bid_against_each_other():
    scenario = line((2, 2), [train("east", "AB"), train("west", "BA")])
    assert order(bidding(west=1)(scenario)) == ["west", "east"]
    assert order(bidding(east=1)(scenario)) == ["east", "west"]


def test_a_bid_buys_no_unsafe_move_and_no_way_past_a_hold():
    trains = [train("poor", "AC"), train("rich", "CA", 300)]
    assert at(bidding(rich=1e9)(line((2, 1, 2), trains)).run(), "rich", "C").departure_s == 1200
    keep_c = mp.hold(lambda train, other: train.id == "c")
    assert order(bidding(c=9)(QUEUE, keep_c))[-1] == "c"


@pytest.mark.parametrize(
    ("bid", "words"),
    [
        (lambda self, segment: "high", "bid of <Own first>.*00:00:00, answered 'high', not a"),
        (lambda self, segment: float("nan"), "answered nan"),
        (lambda self, segment: 1 / 0, "raised ZeroDivisionError in .*, line"),
        (lambda self, segment: setattr(self, "weight", 9), "Own.bid changed 'weight'"),
    ],
)
def test_a_bad_bid_is_named(bid, words):
    with pytest.raises(mp.PolicyError, match=words):
        railway_with(Train, bid=bid)(QUEUE).run()


def test_an_attribute_called_bid_is_no_bid():
    assert order(railway_with(Train, bid=5)(QUEUE)) == ["first", *"abc"]


@pytest.mark.parametrize(
    ("base", "name", "method", "words"),
    [
        (Train, "bid", lambda self: 1 / 0, r"Own.bid is never asked.* bid\(segment\)"),
        (Train, "bid", staticmethod(lambda price, tax: 1 / 0), "Own.bid is never asked"),
        (Station, "choose_track", lambda self, train: 1 / 0, r"\(train, tracks\)"),
    ],
)
def test_a_method_with_other_arguments_is_the_users_own_affair(base, name, method, words):
    with pytest.warns(UserWarning, match=words):
        assert order(railway_with(base, **{name: method})(QUEUE)) == ["first", *"abc"]


def test_a_bid_may_be_a_static_method():
    with pytest.raises(mp.PolicyError, match="answered 'much'"):
        order(railway_with(Train, bid=staticmethod(lambda segment: "much"))(QUEUE))


def test_a_station_chooses_among_the_tracks_that_are_free_and_suit():
    offers = {}

    def highest(self, train, tracks):
        offers[train.id, self.id] = {track: self.track_kind(track) for track in tracks}
        return max(tracks)

    trains = [train("stopper", "AC"), train("through", "CA", 60, stops=())]
    scenario = line((2, 4, 2), trains, {"B": {"platforms": 3, "dwell_s": 60}})
    day = railway_with(Station, choose_track=highest)(scenario).run()
    assert offers["stopper", "B"] == {1: "main", 2: "platform", 3: "platform"}
    assert offers["through", "B"] == {1: "main", 2: "platform", 4: "plain"}
    assert day.timetable.track.tolist() == [2, 3, 2, 2, 4, 2]


def test_a_track_that_would_cause_a_deadlock_is_not_offered():
    offers = {}

    def main_track(self, train, tracks):
        offers[train.id, self.id] = sorted(tracks)
        return min(tracks)

    # The long train fits only B's main track. Once it is on the single track at C, that is its own.
    long = train("long", "DA", length_m=900)
    model = railway_with(Station, choose_track=main_track)
    for depart_s, expected in ((300, [2]), (9000, [1, 2])):
        trains = [long, train("short", "AD", depart_s, length_m=100)]
        scenario = line((2, 2, 1, 2), trains, {"B": {"loop_m": 500}})
        assert faults(scenario, model(scenario).run()) == []
        assert offers["short", "B"] == expected


def stays_overlap(scenario, timetable):
    """Whether two vehicles stand on one track at once."""
    shared = {frozenset((*turn.arriving, *turn.leaving)) for turn in scenario.turns}
    return any(
        max(one.arrival_s, other.arrival_s) < min(one.departure_s, other.departure_s)
        and not any({one.train, other.train} <= turn for turn in shared)
        for _, stays in timetable.groupby(["station", "track"])
        for one, other in itertools.combinations(stays.itertuples(), 2)
    )


class Gambler(Train):
    def bid(self, segment):
        return self.random.random()


class Whimsical(Station):
    def choose_track(self, train, tracks):
        chosen = self.model.chosen[train.id, self.id] = self.random.choice(tracks)
        return chosen


class Anarchy(mp.Railway):
    train_class, station_class = Gambler, Whimsical

    def __init__(self, *arguments, **keywords):
        super().__init__(*arguments, **keywords)
        self.chosen = {}


def faults_of_anarchy(seed):
    model = Anarchy(scenario := real_railway(seed), seed=seed)
    day = model.run()
    shown = day.timetable.set_index(["train", "station"]).track.to_dict()
    assert model.chosen.items() <= shown.items() and min(shown.values()) > 0
    assert not stays_overlap(scenario, day.timetable)
    return faults(scenario, day)


@pytest.mark.parametrize("seed", [*range(6), 86, 164])
def test_no_bid_or_choice_causes_a_conflict(seed):
    assert faults_of_anarchy(seed) == []


@pytest.mark.parametrize("seed", [2, 11, 24])
def test_the_usual_choice_gives_the_usual_timetable(seed):
    usual = railway_with(Station, choose_track=lambda self, train, tracks: None)
    ours, theirs = (kind(real_railway(seed)).run().timetable for kind in (usual, mp.Railway))
    assert ours.drop(columns="track").equals(theirs.drop(columns="track"))


def test_a_copy_of_a_model_goes_on_choosing_by_itself():
    model = Anarchy(QUEUE)
    model.advance_to(100)
    assert copy.deepcopy(model).run().timetable.equals(model.run().timetable)


@pytest.mark.parametrize("answer", [9, 0, True, "1", 1.0])
def test_a_track_that_was_not_offered_is_refused(answer):
    model = railway_with(Station, choose_track=lambda self, train, tracks: answer)
    with pytest.raises(mp.PolicyError, match=r"of <Own A>.*'first'.*the tracks \[1, 2, 3, 4\]"):
        model(QUEUE).run()
