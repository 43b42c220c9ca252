import ast
import copy
import json
import random
from pathlib import Path

import pytest

import meetpass as mp
from meetpass.formats import displib, write_timetable
from meetpass.formats.displib import displib_solution, import_displib, verify_solution
from meetpass.scenario import InputError


def journey(*stages, exit_s=0):
    """The operations of a train. A stage is its resources, earliest start and duration."""
    operations = [{"start_ub": 0, "min_duration": 0}]
    before = operations[:]
    for resources, start_lb, min_duration in stages:
        for operation in before:
            operation["successors"] = [len(operations) + n for n in range(len(resources))]
        before = [
            {"start_lb": start_lb, "min_duration": min_duration, "resources": [{"resource": name}]}
            for name in resources
        ]
        operations += before
    for operation in before:
        operation["successors"] = [len(operations)]
    return [*operations, {"start_lb": exit_s, "min_duration": 0, "successors": []}]


def problem_of(trains, thresholds, coeffs):
    objective = [
        {"type": "op_delay", "train": n, "operation": len(t) - 1, "threshold": due, "coeff": coeff}
        for n, (t, due, coeff) in enumerate(zip(trains, thresholds, coeffs, strict=True))
    ]
    return {"trains": trains, "objective": objective}


def crossing():
    """The second train waits 90 s for the single track `s`, at 2 a second."""
    east = journey(("ab", 0, 10), ("s", 10, 100), ("cd", 110, 5))
    west = journey(("cd", 10, 10), ("s", 20, 100), ("ab", 120, 5))
    return problem_of([east, west], [115, 125], [1, 2])


@pytest.fixture
def saved(tmp_path):
    def save(problem):
        (tmp_path / "problem.json").write_text(json.dumps(problem))
        return tmp_path / "problem.json"

    return save


def solved(path):
    result = mp.simulate(import_displib(path), engine="agents")
    return result, displib_solution(path, result.timetable)


def test_groups_of_resources_become_stations_and_the_objective_is_lateness(saved):
    path = saved(crossing())
    stations = import_displib(path).stations
    assert [(row.name, row.tracks) for row in stations] == [("a b", 2), ("s", 1), ("c d", 2)]
    result, solution = solved(path)
    assert result.value == solution["objective_value"] == 180


@pytest.mark.parametrize("seed", range(25))
def test_any_simulated_day_is_a_solution_of_the_same_value(seed, saved):
    """Durations of zero, and few distinct times, make many events fall on one instant."""
    draw, line = random.Random(seed), ["ab", "c", "de", "f", "g", "hij"]
    trains = []
    for _ in range(6):
        start = draw.randrange(len(line))
        route = line[start : draw.randint(start + 1, len(line))][:: draw.choice((1, -1))]
        stages = [(group, draw.choice((0, 10, 20)), draw.choice((0, 0, 10))) for group in route]
        trains.append(journey(*stages, exit_s=draw.choice((0, 30))))
    problem = problem_of(trains, draw.choices((0, 30, 40), k=6), draw.choices(range(3), k=6))
    result, solution = solved(saved(problem))
    assert verify_solution(problem, solution) == result.value


def test_a_timetable_file_is_exported_and_one_with_a_conflict_is_refused(saved, tmp_path):
    path, file, out = saved(crossing()), tmp_path / "timetable.csv", tmp_path / "solution.json"
    timetable = solved(path)[0].timetable
    write_timetable(timetable, file)
    assert displib.export_displib(path, file, out) == 180
    assert verify_solution(crossing(), json.loads(out.read_text())) == 180
    timetable.loc[(timetable["train"] == "T1") & (timetable["station"] == "S2"), "arrival_s"] = 50
    with pytest.raises(InputError, match="at 50 s, no room to move T1"):
        displib_solution(path, timetable)
    with pytest.raises(InputError, match="no times for T1 at S1"):
        displib_solution(path, timetable[:-1])


@pytest.mark.parametrize(
    ("operation", "change", "named"),
    [
        (3, {"resources": [{"resource": "s"}, {"resource": "t"}]}, "several resources"),
        (3, {"resources": [{"resource": "s", "release_time": 5}]}, "release_time"),
        (3, {"start_ub": 500}, "start_ub"),
        (2, {"min_duration": 11}, "another start_lb or min_duration"),
        (2, {"successors": [4]}, "another route"),
        (2, {"resources": [{"resource": "z"}]}, "overlap"),
        (3, {"successors": [2]}, "not a later operation"),
        (3, {"speed": 2}, "trains.0.3.speed"),
        (6, {"resources": [{"resource": "z"}]}, "never released"),
        (None, {"increment": 1}, "increment"),
        (None, {"operation": 3}, "before the train's exit"),
        (None, {"train": 7}, "train 7"),
    ],
)
def test_what_does_not_fit_is_refused_by_name(operation, change, named, saved):
    problem = crossing()
    (problem["objective"][0] if operation is None else problem["trains"][0][operation]).update(
        change
    )
    with pytest.raises(InputError, match=named):
        import_displib(saved(problem))


def by_hand():
    starts = [(0, 0, 0), (0, 1, 0), (0, 0, 1), (10, 0, 3), (10, 1, 1), (110, 0, 5), (110, 1, 3)]
    starts += [(115, 0, 6), (210, 1, 4), (215, 1, 6)]
    events = [dict(zip(("time", "train", "operation"), row, strict=True)) for row in starts]
    return {"objective_value": 180, "events": events}


@pytest.mark.parametrize(
    ("spoil", "named"),
    [
        (lambda p, e: e.insert(5, e.pop(6)), "takes 's' from train 0"),
        (lambda p, e: e[5].update(operation=4), "takes 'c' from train 1"),
        (lambda p, e: p["trains"][0][3]["resources"][0].update(release_time=1), "takes 's'"),
        (lambda p, e: e[8].update(time=209), "cuts operation 3 short"),
        (lambda p, e: e[3].update(time=9), "start window"),
        (lambda p, e: p["trains"][1][3].update(start_ub=109), "start window"),
        (lambda p, e: e[7].update(time=211), "earlier than the event before"),
        (lambda p, e: e.pop(6), "no successor"),
        (lambda p, e: e.pop(0), "not its entry"),
        (lambda p, e: e.pop(), "does not reach its exit"),
        (lambda p, e: p["objective"][0].update(increment=7), "cost 187"),
        (lambda p, e: e[0].pop("time"), "not a DISPLIB"),
    ],
)
def test_the_check_finds_each_kind_of_fault(spoil, named):
    problem, solution = copy.deepcopy((crossing(), by_hand()))
    assert verify_solution(problem, solution) == 180
    spoil(problem, solution["events"])
    with pytest.raises(InputError, match=named):
        verify_solution(problem, solution)


def test_the_check_shares_no_code_with_the_import():
    tree = ast.parse(Path(displib.verification.__file__).read_text())
    ours = [node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.level]
    assert [node.module for node in ours] == ["scenario.errors"]
