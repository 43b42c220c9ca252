"""The ids, in each order of imports that a program may have."""

import subprocess
import sys

import pytest

import meetpass as mp

gymnasium = pytest.importorskip("gymnasium")


def printed_by(program):
    done = subprocess.run([sys.executable, "-P", "-c", program], capture_output=True, text=True)
    assert done.stderr == ""
    return done.stdout.strip()


@pytest.mark.parametrize(
    ("imports", "name"),
    [
        ("meetpass, gymnasium", "meetpass/Dispatch-v0"),
        ("gymnasium, meetpass", "meetpass/Dispatch-v0"),
        ("gymnasium", "meetpass:Dispatch-v0"),
    ],
)
def test_the_id_is_known_whichever_is_imported_first(imports, name):
    found = f"gymnasium.envs.registration._find_spec({name!r}).entry_point"
    assert printed_by(f"import {imports}; print({found})") == "meetpass.rl:DispatchEnv"


def test_another_import_hook_may_ask_ours():
    program = """
import sys
class Tracer:
    def find_spec(self, *arguments):
        specs = (one.find_spec(*arguments) for one in sys.meta_path if one is not self)
        return next(filter(None, specs), None)
sys.meta_path.insert(0, Tracer())
import meetpass, gymnasium
print("meetpass/Dispatch-v0" in gymnasium.registry)
"""
    assert printed_by(program) == "True"


def test_importing_meetpass_loads_neither_library_and_needs_neither():
    program = """
import sys, meetpass
print({"gymnasium", "pettingzoo", "numpy"} & set(sys.modules))
sys.modules["gymnasium"] = sys.modules["pettingzoo"] = None
for use in ("meetpass.DispatchEnv", "from meetpass.rl import dispatch_v0"):
    try:
        exec(use)
    except ImportError as error:
        print(error)
"""
    advice = 'needs the extra "rl": pip install "meetpass[rl]"'
    assert printed_by(program).splitlines() == [
        "set()",
        f"DispatchEnv {advice}",
        f"MultiAgentDispatchEnv {advice}",
    ]


@pytest.mark.filterwarnings("error")
def test_make_takes_a_scenario_a_name_or_a_path(tmp_path):
    corridor = mp.load("corridor")
    mp.save(corridor, path := tmp_path / "line.json")
    for scenario in (corridor, "corridor", path):
        env = gymnasium.make("meetpass:meetpass/Dispatch-v0", scenario=scenario, reach=2)
        assert env.unwrapped.train_ids == tuple(train.id for train in corridor.trains)
        assert env.reset(seed=0)[0].any() and env.spec.kwargs["reach"] == 2


def test_a_vector_of_environments_plays_the_days_of_its_seeds():
    line = mp.load("corridor-disturbed")
    envs, values = gymnasium.make_vec("meetpass/Dispatch-v0", 2, scenario=line), {}
    _, info = envs.reset(seed=3)
    assert envs.action_space.sample(mask=tuple(info["action_mask"])).shape == (2,)
    while len(values) < 2:
        *_, ended, _, info = envs.step([0, 0])
        values = {n: info["value"][n] for n in (0, 1) if ended[n]} | values
    assert values == pytest.approx({n: mp.simulate(line, "fcfs", seed=3 + n).value for n in (0, 1)})


def test_pettingzoo_knows_the_id_too():
    pettingzoo = pytest.importorskip("pettingzoo", "1.28")
    env = pettingzoo.make("aec", "meetpass/Dispatch-v0", scenario="corridor")
    assert env.possible_agents == [train.id for train in mp.load("corridor").trains]
