"""Inheriting from a built-in policy, or asking one."""

import pytest
from support.railways import at, line, run, train
from support.real_railways import real_plan, real_railway

import meetpass as mp
from meetpass.agents.policies.connection import WaitIfInTime
from meetpass.agents.policies.deadlock import DeadlockGuard, NoGuard
from meetpass.agents.policies.dispatch import PriorityRule
from meetpass.agents.policies.least_delay import LeastDelay
from meetpass.agents.policies.maintenance import PlannedPossessions
from meetpass.agents.policies.motion import PlannedRunningTimes
from meetpass.agents.policies.prayer import FirstMosque, WaitAnyway


def times(scenario, seed=0, plan=None, **policies):
    model = mp.Railway(scenario, seed=seed, plan=plan, trace=False, **policies)
    try:
        model.finish()
    except mp.DeadlockError as error:
        return error.trains
    return [(call.arrival_s, call.departure_s, call.track) for call in model.rail.calls]


def heir(base, **methods):
    return type("Mine", (base,), {"__module__": __name__, **methods})


# The seeds of the guard, the connections and the rule are railways on which they once differed.
@pytest.mark.parametrize(
    ("kind", "built_in", "method", "seeds"),
    [
        ("policy", PriorityRule, "rank", (0, 2, 4)),
        ("policy", LeastDelay, "hold", (0, 1, 2, 3)),
        ("deadlock", DeadlockGuard, "allows", (2, 11, 24, 137)),
        ("deadlock", NoGuard, "allows", (2, 4)),
        ("prayer", FirstMosque, "stops", (0, 1, 2, 3)),
        ("prayer", WaitAnyway, "stops", (0, 1, 2, 3)),
        ("maintenance", PlannedPossessions, "entry_time", (0, 1, 2)),
        ("motion", PlannedRunningTimes, "running_time", (0, 1, 2)),
        ("connection", WaitIfInTime, "waits", (36, 126)),
    ],
)
def test_passing_on_its_answers_gives_its_timetable(kind, built_in, method, seeds):
    asked = []

    def by_super(self, *arguments):
        asked.append(self)
        return getattr(super(type(self), self), method)(*arguments)

    wrapper = heir(object, **{method: staticmethod(getattr(built_in(), method))})
    for seed in seeds:
        options = {"cellular": False} if kind == "motion" else {}
        scenario = real_railway(seed, **options, prayers=kind == "prayer" or None)
        plan = real_plan(scenario, seed) if seed % 2 else None
        expected = times(scenario, seed, plan, **{kind: built_in})
        for mine in (heir(built_in), heir(built_in, **{method: by_super}), wrapper):
            assert times(scenario, seed, plan, **{kind: mine}) == expected
    assert asked


def test_a_plan_is_rehearsed_under_the_rule_that_a_subclass_inherits():
    scenario = real_railway(15)
    plan = real_plan(scenario, 15)
    assert times(scenario, 15, plan, policy=heir(PriorityRule)) == times(scenario, 15, plan)


def test_a_subclass_that_keeps_the_running_times_keeps_cellular_motion():
    scenario = line((2, 2), [train("T", "AB")], motion={"model": "cellular"})
    assert times(scenario, motion=heir(PlannedRunningTimes)) == times(scenario)
    slow = heir(PlannedRunningTimes, running_time=lambda self, train: 5000)
    assert times(scenario, motion=slow)[1][0] == 5000


def test_a_subclass_keeps_a_published_train_from_praying_early():
    calls = [
        {"train": "T", "station": name, "arrive": time_s}
        for name, time_s in (("B", 700), ("C", 1300), ("D", 4000))
    ]
    scenario = line(
        (2, 2, 2, 2),
        [train("T", "AD", 100)],
        {"B": {"mosque": True}, "C": {"mosque": True}},
        calls=calls,
        prayer={"stop_s": 300, "margin_s": 0},
        prayer_times=[{"prayer": "dawn", "opens": 200, "closes": 1800}],
    )
    for policy in (FirstMosque, heir(FirstMosque)):
        assert mp.Railway(scenario, prayer=policy).run().prayers.station.tolist() == ["C"]


QUEUE = line((4, 4), [train("first", "AB"), train("a", "AB", 60), train("b", "AB", 120, weight=5)])


def test_overrides_of_the_ranking_take_effect():
    patched = PriorityRule()
    patched.rank = lambda train: -train.weight
    by_function = mp.rule(lambda train: PriorityRule("weight").rank(train))
    assert at(run(QUEUE, heir(PriorityRule)), "b", "A").departure_s == 1200
    for policy in (patched, by_function, heir(PriorityRule, rule="weight")):
        assert at(run(QUEUE, policy), "b", "A").departure_s == 600


def test_a_refusal_that_was_passed_on_can_be_overruled_at_any_move():
    class UntilXLeaves(WaitIfInTime):
        def start_day(self, railway):
            self.railway = railway

        def waits(self, train, connection):
            left = any(one.id == "X" and one.status == "running" for one in self.railway.trains)
            return super().waits(train, connection) and not left

    trains = [train("in", "AB"), train("on", "BC", 100), train("X", "ED", 250)]
    change = {"from": "in", "to": "on", "station": "B"}
    day = mp.Railway(line([2] * 5, trains, connections=[change]), connection=UntilXLeaves).run()
    assert at(day, "on", "B").departure_s == 250


def test_a_hold_can_ask_two_holding_rules():
    class Both:
        def hold(self, train, railway):
            first = mp.hold(lambda train, other: train.id == "a").hold(train, railway)
            return first and mp.hold(lambda train, other: False).hold(train, railway)

    assert times(QUEUE, policy=Both) == times(QUEUE)


def finishes_with_a_late_guard(seed):
    """The guard is first asked just when it would first refuse, so no move before is unsafe."""
    scenario = real_railway(seed)
    usual = mp.Railway(scenario, seed=seed)
    usual.finish()
    refusals_s = [one.time_s for one in usual.trace if one.reason == "deadlock prevention"]

    class Late:
        def allows(self, train, railway):
            early = railway.now_s < min(refusals_s, default=0)
            return early or DeadlockGuard().allows(train, railway)

    return isinstance(times(scenario, seed, deadlock=Late), list)


@pytest.mark.parametrize("seed", [11, 35])
def test_the_guard_takes_charge_after_moves_that_it_was_not_asked_about(seed):
    assert finishes_with_a_late_guard(seed)


class Nosy(DeadlockGuard):
    """Asks about the train as `railway.trains` shows it."""

    def allows(self, train, railway):
        return super().allows(next((t for t in railway.trains if t.id == train.id), train), railway)


CROWDED = line((2, 2, 2, 2), [train(f"t{n}", ("AD", "DA")[n % 2], 0) for n in range(8)])


def test_on_an_ordinary_railway_the_guard_judges_any_train():
    assert times(CROWDED, deadlock=Nosy) == times(CROWDED) != times(CROWDED, deadlock="off")


def test_elsewhere_the_guard_judges_only_the_train_that_asks():
    with pytest.raises(mp.PolicyError, match="judges only the train that `allows` is asked about"):
        mp.Railway(line((2, 1, 2), [train("east", "AC")]), deadlock=Nosy).run()


def test_a_hold_that_asks_the_guard_does_not_switch_it_on():
    class Curious:
        def hold(self, train, railway):
            DeadlockGuard().allows(train, railway)

    assert times(CROWDED, policy=Curious, deadlock="off") == times(CROWDED, deadlock="off")


def test_a_subclass_of_the_look_ahead_sets_its_settings():
    class Mine(mp.LookAhead):
        reach = 0.001

        def rule(self, train):
            return -train.weight

    assert (Mine().reach, Mine(reach=3).reach, Mine(8).futures) == (0.001, 3, 8)
    assert at(run(QUEUE, Mine(hold=None)), "b", "A").departure_s == 600
    assert at(run(QUEUE, mp.LookAhead(reach=0.001, hold=None)), "b", "A").departure_s == 1200
    assert times(QUEUE, policy=heir(mp.LookAhead)) == times(QUEUE, policy="look-ahead")
    with pytest.warns(UserWarning, match="call it 'rule'"):
        heir(mp.LookAhead, rank=lambda self, train: 0)
