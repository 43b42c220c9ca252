import random
import warnings

import pytest
from support.railways import line, train

import meetpass as mp
from meetpass.agents.policies.connection import WaitIfInTime
from meetpass.scenario.errors import InputWarning

ONE_TRAIN = line((2, 2), [train("T", "AB")])


class Dawdler:
    """Holds every train until a time that it draws each day."""

    def start_day(self, railway):
        self.until_s = railway.rng.uniform(0, 600)

    def hold(self, train, railway):
        return max(self.until_s - railway.now_s, 0)


def test_random_choices_belong_to_the_seed_and_the_day():
    def values(days, seed):
        return mp.simulate(ONE_TRAIN, Dawdler(), days=days, seed=seed).days.value.tolist()

    assert len({*values(4, 0), *values(4, 1)}) == 8
    assert values(4, 0)[:2] == values(2, 0)
    assert mp.Railway(ONE_TRAIN, Dawdler(), day=3).run().metrics["value"] == values(4, 0)[3]


def test_a_policy_hears_once_of_the_start_and_the_end_of_each_day():
    heard = []

    class Listener:
        def start_day(self, railway):
            heard.append(("start", railway.now_s))

        def end_day(self, railway):
            heard.append(("end", railway.now_s))

        def rank(self, train):
            return 0

        def running_time(self, train):
            return 100

    both = Listener()
    mp.simulate(ONE_TRAIN, both, motion=both, days=2)
    assert heard == [("start", 0), ("end", 100)] * 2


def test_a_fault_at_the_start_of_a_day_is_named():
    class Broken(Dawdler):
        def start_day(self, railway):
            raise KeyError("oops")

    with pytest.raises(mp.PolicyError, match=r"'Broken', in start_day, raised KeyError in .*line"):
        mp.simulate(ONE_TRAIN, Broken)


class Unseeded:
    def hold(self, train, railway):
        return train.waited_s == 0 and random.uniform(1, 600)


@pytest.mark.parametrize("policy", [Dawdler, Unseeded])
def test_a_policy_that_tosses_coins_gets_an_interval(policy):
    table = mp.compare(ONE_TRAIN, ["fcfs", policy], days=20)
    assert table.ci95[0] == 0 and table.ci95[1] > 10 and table.difference_ci95[1] > 10


def test_the_trace_is_of_the_same_day_as_the_timetable():
    result = mp.simulate(ONE_TRAIN, Unseeded, days=2)
    assert result.trace()[-1].time_s == result.first_day.trains.departure_s[0] > 0


@pytest.mark.parametrize(
    ("wrong", "right"), [("hlod", "hold"), ("Hold", "hold"), ("start_of_day", "start_day")]
)
def test_a_near_miss_in_a_methods_name_gets_a_warning(wrong, right):
    policy = type("Mine", (), {"rank": lambda self, train: 0, wrong: lambda self: None})
    with pytest.warns(InputWarning, match=f"'Mine' has a method '{wrong}'.*did you mean '{right}'"):
        mp.simulate(ONE_TRAIN, policy)


def test_a_near_miss_in_the_only_method_is_an_error_with_the_same_hint():
    with pytest.raises(mp.InputError, match=r"needs a method 'waits'.*did you mean 'waits'"):
        mp.simulate(ONE_TRAIN, connection=type("Mine", (), {"wait": lambda self: None}))


def test_a_helper_beside_the_right_method_gets_no_warning():
    methods = dict.fromkeys(["hold", "holds", "load", "start_day", "reset"], lambda *_: None)
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        assert mp.simulate(ONE_TRAIN, type("Mine", (), methods)).value == 600


def test_a_connection_policy_decides_whether_a_train_waits():
    seen = []

    class AlwaysWait:
        def waits(self, train, connection):
            seen.append((connection.feeder.id, connection.ready_s, connection.in_time))
            return True

    class AsUsual(WaitIfInTime):
        pass

    def outcome(max_wait_s, policy):
        change = {"from": "in", "to": "on", "station": "B", "transfer_s": 60}
        trains = [train("in", "AB"), train("on", "BC", 100)]
        scenario = line((2, 2, 2), trains, connections=[change | {"max_wait_s": max_wait_s}])
        day = mp.simulate(scenario, connection=policy).first_day
        return day.trains.departure_s[1], day.metrics["missed_connections"]

    assert outcome(120, None) == outcome(120, AsUsual) == (100, 1)
    assert outcome(600, None) == outcome(600, AsUsual) == outcome(120, AlwaysWait) == (660, 0)
    assert seen[0] == ("in", 660, False)
