"""`render` shows the day so far."""

import numpy as np
import pytest
from support.railways import line, train

import meetpass as mp

gymnasium = pytest.importorskip("gymnasium")
TRAINS = [
    train("early", "CB"),
    train("slow", "AB", depart=300),
    train("urgent", "BA", depart=360, weight=20),
]
LINE = line((2, 3, 2), TRAINS)
QUESTION = """\
00:05:00  slow at A: go, or wait for urgent?
  early running to B
  slow at A
0 of 3 trains have finished."""


def started(mode):
    env = mp.DispatchEnv(LINE, objective="lateness", render_mode=mode)
    env.reset(seed=0)
    return env


def test_the_text_gives_the_question_and_then_the_value():
    env = started("ansi")
    assert (env.render(), env.asked_train) == (QUESTION, "slow")
    assert env.step(0)[2] and env.asked_train is None
    assert env.render().splitlines() == [
        "00:25:00  The day is over: lateness 10,800 s",
        "3 of 3 trains have finished.",
    ]


def test_without_a_screen_a_person_gets_the_text_at_each_step(capsys, monkeypatch):
    monkeypatch.setitem(pytest.importorskip("matplotlib").rcParams, "backend", "agg")
    env = started("human")
    assert capsys.readouterr().out == QUESTION + "\n"
    env.step(0)
    assert "The day is over" in capsys.readouterr().out
    assert env.render() is env.close() is None


def test_the_picture_ends_at_the_present_and_keeps_its_size():
    env = started("rgb_array")
    drawn = [line.get_xydata()[:2].tolist() for line in env._replay(0).plot().axes[0].lines]
    assert [[0, 20], [300, 15]] in drawn  # Half-way from C, at 20 km, to B.
    before = env.render()
    env.step(0)
    after = env.render()
    assert before.shape == after.shape and before.shape[2] == 3 and before.dtype == np.uint8
    coloured = [(np.ptp(frame, axis=2) > 60).sum() for frame in (before, after)]
    assert 0 < 1.5 * coloured[0] < coloured[1]


def test_the_picture_does_not_tell_when_a_failure_will_end(monkeypatch):
    env = mp.DispatchEnv("corridor-disturbed", render_mode="rgb_array")
    env.reset(seed=0)
    for _ in range(12):
        env.step(0)
    monkeypatch.setattr("meetpass.view.train_graph.plots._plot", lambda scenes, *_: scenes[""])
    day = env._replay(0)
    ends = [mark.end_s for mark in day.plot().marks if mark.kind == "failure"]
    assert max(ends) == day.model.now_s < day.model.result().failures.end_s.max()


def test_rendering_needs_a_mode_and_a_day():
    with pytest.raises(mp.InputError, match=r"render_mode is one of 'human', .* not 'rgb'"):
        mp.DispatchEnv(LINE, render_mode="rgb")
    with pytest.raises(gymnasium.error.ResetNeeded):
        mp.DispatchEnv(LINE, render_mode="ansi").render()
    with pytest.warns(UserWarning, match="without a render_mode"):
        assert started(None).render() is None
