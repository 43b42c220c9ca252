"""`NeuralHold`: what it reads and works out, both engines, its files and its training."""

import json
import pickle

import numpy as np
import pytest
from support.railways import line, train
from support.searches import mixed_traffic, outcome

import meetpass as mp
from meetpass.cli import main

QUICK = {"engine": "compiled", "workers": 1, "days": 5, "validation_days": 0}
COUNT = len(mp.NeuralHold.INPUTS)


def random_weights(*sizes, seed=0):
    draw = np.random.default_rng(seed)
    shapes = zip((*sizes[1:], 1), sizes, strict=True)
    return [(draw.normal(size=shape), draw.normal(size=shape[0])) for shape in shapes]


def questions(scenario):
    asked = []
    mp.simulate(scenario, mp.hold(lambda *pair: asked.append(pair)), engine="agents")
    return asked


def value(policy=None, plan=None):
    return mp.simulate(mixed_traffic(), policy, plan=plan, days=5, engine="compiled").value


def never():
    return mp.NeuralHold([([[0.0]], [-0.1])], inputs=["cost"])


def test_the_inputs_by_hand():
    trains = [train("T", "AD", 100), train("X", "CA", 0, speed_kmh=120, weight=3, due=1000)]
    scenario = line((3, 2, 2, 2), trains, section={"clearance_s": 30}, objective="lateness")
    pair = next(pair for pair in questions(scenario) if pair[0].id == "T")
    # T would lose 530 s. X, due here in 200 s, would lose 430 s, of which 400 s are slack.
    wanted = dict.fromkeys(mp.NeuralHold.INPUTS, 0) | {
        "cost": (3 * 430 - 530) / (3 * 430 + 530),
        "cost_beyond_slack": (3 * 30 - 530) / (3 * 30 + 530),
        "priority": 0.5,
        "opposing": 1,
        "soon": (1200 - 200) / (1200 + 200),
        "last_track_ahead": 1,
        "near_end": 1 / 3,
        "other_near_end": 1,
    }
    assert mp.NeuralHold().inputs(*pair).tolist() == pytest.approx([*wanted.values()])
    assert mp.NeuralHold(inputs=["soon", "priority"]).inputs(*pair).tolist() == [10 / 14, 0.5]
    for hidden in (None, (), (4, 2)):
        untrained = mp.NeuralHold(hidden=hidden)
        assert untrained.output(*pair) == pytest.approx(wanted["cost"] - 0.2)


def test_the_other_inputs_by_hand():
    own, other = questions(line((2, 2), [train("T", "AB"), train("X", "AB", 100)]))[0]
    vars(own).update(free_here=0, weight_behind=3, loop_gap_s=1800, held_s=200, times_held=3)
    vars(other).update(run_s=200, stations_away=4, stations_left=6, weight_behind=1, hindered=True)
    found = dict(zip(mp.NeuralHold.INPUTS, mp.NeuralHold().inputs(own, other), strict=True))
    wanted = {"faster_behind": 0.5, "full_here": 1, "distance": 0.8, "queue": 0.75}
    wanted |= {"other_queue": 0.5, "other_near_end": 0.5, "halt_ahead": 0.5, "other_unseen": 1}
    wanted |= {"other_hindered": 1, "held": 0.25, "times_held": 0.75}
    assert {name: found[name] for name in wanted} == wanted


@pytest.mark.parametrize(
    ("activation", "function"), [("relu", lambda x: x.clip(0)), ("tanh", np.tanh)]
)
def test_its_output_is_numpys_and_every_form_of_it_gives_one_timetable(activation, function):
    scenario, weights = mp.generate_line(seed=1), random_weights(COUNT, 5, 3, seed=3)
    scenario = scenario.replace(trains=scenario.trains[:5])
    network, pairs = mp.NeuralHold(weights, activation=activation), questions(scenario)
    outputs = np.array([network.inputs(*pair) for pair in pairs])
    for matrix, biases in weights[:-1]:
        outputs = function(outputs @ matrix.T + biases)
    outputs = outputs @ weights[-1][0][0] + weights[-1][1]
    assert [network.output(*pair) for pair in pairs] == pytest.approx(outputs)

    weights[-1][1][0] -= np.median(outputs)  # So it says both yes and no.
    network = mp.NeuralHold(weights, activation=activation)
    wanted = mp.simulate(scenario, lambda a, b: network(a, b), engine="agents").timetable
    assert not wanted.equals(mp.simulate(scenario).timetable)
    plan, shortsighted = mp.Plan(network=network.network), mp.hold(lambda a, b: True, within_s=0)
    for engine in ("agents", "compiled"):
        for given in ((network, None), (None, plan), (shortsighted, plan), (never(), plan)):
            result = mp.simulate(scenario, given[0], plan=given[1], engine=engine)
            assert result.engine == engine
            assert result.timetable.equals(wanted)


def test_it_is_compared_joined_to_a_rule_and_followed_by_the_look_ahead():
    def ahead(hold):
        return mp.LookAhead(futures=2, reach=0.01, hold=hold)

    policies = ["fcfs", mp.NeuralHold(), "fcfs+neural", ahead(mp.NeuralHold()), ahead(never())]
    table = mp.compare(mixed_traffic(), policies, days=5, engine="compiled")
    fcfs, own, named, followed, unheld = table["value"]
    assert unheld == fcfs > own == named == followed


def test_a_subclass_that_changes_the_answer_is_asked():
    class Timid(mp.NeuralHold):
        def output(self, train, other):
            return super().output(train, other) - 2

    assert value(Timid()) == value() != value(mp.NeuralHold())
    with pytest.raises(mp.InputError, match="train a plain NeuralHold"):
        mp.search(mixed_traffic(), "cma", vary="policy", policy=Timid())
    with pytest.raises(mp.InputError, match="would not call a NeuralHold's 'hold'"):
        type("Own", (mp.NeuralHold,), {"hold": None})


def test_training_gives_a_plan_that_needs_no_policy_and_resumes_exactly(tmp_path):
    def trained(generations, **options):
        options |= {"generations": generations, "parameters": {"population": 8}, **QUICK}
        return mp.search(mixed_traffic(), "cma", policy=never(), **options)

    trained(2, checkpoint=tmp_path / "state.json")
    result = trained(3, checkpoint=tmp_path / "state.json", resume=True)
    assert outcome(result) == outcome(trained(3))
    assert result.best < 0.8 * result.baseline
    for name in ("plan.json", "plan.toml"):
        mp.save_plan(result.plan, tmp_path / name)
        assert {mp.load_plan(tmp_path / name)} == {result.plan}
    assert value(plan=result.plan) == value(result.policy) == pytest.approx(result.best)
    assert result.plan.to_dict()["format"] == 3


@pytest.mark.parametrize("method", ["cma", "dds", "auto"])
def test_a_search_that_finds_nothing_still_has_the_network_in_its_plan(method):
    network = mp.NeuralHold(random_weights(2, 3, 2), inputs=["soon", "cost"], activation="tanh")
    options = {"max_evaluations": 1, **QUICK}
    result = mp.search(mixed_traffic(), method, "policy", policy=network, **options)
    assert result.plan.network == result.policy.network == network.network


def test_a_plans_network_is_trained_further_or_gives_way_to_an_evolved_rule():
    options = {"plan": mp.Plan(network=never().network), "max_evaluations": 40, **QUICK}
    result = mp.search(mixed_traffic(), "dds", "policy", **options)
    assert value(plan=result.plan) < value()
    evolved = mp.search(mixed_traffic(), "gp", parameters={"window": 4}, **options).plan
    assert (evolved.network, value(plan=evolved) < value()) == (None, True)
    with pytest.raises(mp.InputError, match="start's network takes the place of its hold"):
        mp.search(mixed_traffic(), "cma", policy="least-delay", **options)


def test_weights_come_in_pairs_in_a_row_by_name_or_from_a_file(tmp_path):
    pairs = [(w.astype("f4"), b.astype("f4")) for w, b in random_weights(COUNT, 2)]
    arrays = [array for pair in pairs for array in pair]
    network = mp.NeuralHold(pairs, activation="tanh")
    assert np.array_equal(network.weights[0][0], pairs[0][0])
    np.savez(tmp_path / "theirs.npz", **dict(zip("zyxw", arrays, strict=True)))
    network.save(tmp_path / "ours.npz")
    network.save(tmp_path / "plan.json")
    for same in (
        mp.NeuralHold(arrays, activation="tanh"),
        mp.NeuralHold([array.tolist() for array in arrays], activation="tanh"),
        mp.NeuralHold.load(tmp_path / "theirs.npz", activation="tanh"),
        mp.NeuralHold.load(tmp_path / "ours.npz"),
        mp.NeuralHold.load(tmp_path / "plan.json"),
        mp.NeuralHold(mp.load_plan(tmp_path / "plan.json")),
        pickle.loads(pickle.dumps(network)),
    ):
        assert same.network == network.network
    with pytest.raises(mp.InputError, match="has the activation 'tanh', not 'relu'"):
        mp.NeuralHold.load(tmp_path / "ours.npz", activation="relu")


def test_matrices_and_biases_need_only_be_in_order_among_themselves():
    (w1, b1), (w2, b2) = pairs = random_weights(COUNT, 2)
    network = mp.NeuralHold(pairs).network
    by_alphabet = {"0.bias": b1, "0.weight": w1, "2.bias": b2, "2.weight": w2}
    assert mp.NeuralHold(by_alphabet).network == network
    assert mp.NeuralHold([w1, w2, b1, b2]).network == network


def test_a_plans_network_makes_a_hold_and_its_file_is_read_as_any_plan_is(tmp_path):
    plan = mp.Plan(network=mp.NeuralHold(hidden=2, inputs=["soon"], activation="tanh").network)
    assert mp.NeuralHold(plan.network).network == plan.network
    mp.save_plan(plan, tmp_path / "plan.toml")
    assert mp.NeuralHold.load(tmp_path / "plan.toml").network == plan.network
    text = json.dumps(plan.to_dict()).replace('"inputs"', '"activation": "relu", "inputs"')
    (tmp_path / "twice.json").write_text(text)
    with pytest.raises(mp.InputError, match=r"twice.json: .*activation") as refusal:
        mp.NeuralHold.load(tmp_path / "twice.json")
    assert str(refusal.value).count("twice.json") == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [(w.T, b) for w, b in random_weights(COUNT, 3)]}, "not 3; transpose"),
        ({"weights": random_weights(COUNT, 3)[:1]}, "last layer must have one unit, not 3"),
        ({"weights": [np.ones((1, COUNT)), np.ones(2)]}, "needs 1 biases, not 2"),
        ({"weights": [np.ones((1, COUNT)), [np.nan]]}, "biases"),
        ({"weights": [np.full((1, COUNT), np.nan), [0]]}, r"\Alayer 1 has weights .*nan\Z"),
        ({"weights": [np.full((1, COUNT), -1e9), [0]]}, r"\Alayer 1 has weights .*-1e\+09\Z"),
        ({"weights": 8}, "write hidden=8"),
        ({"weights": (8, 4)}, r"write hidden=\(8, 4\)"),
        ({"hidden": True}, "counts of units"),
        ({"weights": np.ones(61)}, "a matrix and a vector of biases"),
        ({"weights": "weights.npz"}, "NeuralHold.load"),
        ({"weights": random_weights(COUNT, 129)}, "limit of 128"),
        ({"weights": mp.Plan()}, "no network"),
        ({"hidden": 0}, "counts of units"),
        ({"inputs": ["cots"]}, "unknown input 'cots'.*'cost'"),
        ({"inputs": ["cost", "cost"]}, "listed twice"),
        ({"inputs": 3}, "list of names"),
        ({"inputs": []}, "needs an input"),
        ({"activation": "gelu"}, "activation"),
    ],
)
def test_a_network_that_does_not_fit_together_is_refused(options, message):
    with pytest.raises(mp.InputError, match=message):
        mp.NeuralHold(**options)


def test_a_file_that_is_no_plain_arrays_is_refused(tmp_path):
    np.savez(tmp_path / "objects.npz", np.array([{}], object))
    np.savez(tmp_path / "newer.npz", format=2)
    (tmp_path / "text.npz").write_text("weights")
    causes = {"objects": "Object arrays", "newer": "format 1, not 2", "text": "no .npz file"}
    for name, cause in (causes | {"missing": "No such file"}).items():
        with pytest.raises(mp.InputError, match=f"{name}.npz: .*{cause}"):
            mp.NeuralHold.load(tmp_path / f"{name}.npz")
    with pytest.raises(mp.InputError, match="not both"):
        mp.Plan(hold_when="1", network=never().network)


def test_the_command_line_runs_a_network_from_a_plan_or_a_file(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mp.save(mixed_traffic(), "line.json")
    mp.save_plan(mp.Plan(network=mp.NeuralHold().network), "plan.json")
    mp.NeuralHold().save("a+b.npz")
    for flags in ("--plan plan.json", "--policy a+b.npz", "--policy fcfs+a+b.npz"):
        with pytest.raises(SystemExit, match="0"):
            main(f"simulate line.json --days 5 --json {flags}".split())
        assert json.loads(capsys.readouterr().out)["value"] == pytest.approx(value("neural"))
