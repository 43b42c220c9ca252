import pickle
import runpy
from pathlib import Path

import pytest

import meetpass as mp

EXAMPLES = Path(__file__).parents[1] / "examples"


def test_every_public_name_loads():
    assert all(callable(getattr(mp, name)) for name in mp.__all__)
    with pytest.raises(AttributeError):
        _ = mp.no_such_name


def test_results_draw_and_show_themselves():
    corridor = mp.load("corridor")
    for result in (mp.simulate(corridor), mp.search(corridor, "ga", generations=1)):
        assert len(result.timetable) == 200
        assert "S10" in [label.get_text() for label in result.plot().axes[0].get_yticklabels()] + [
            text.get_text() for text in result.plot().axes[0].texts
        ]
        assert "mean travel time" in result._repr_html_()
        assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


def test_the_example_policy_gives_way_and_is_compared(capsys):
    names = runpy.run_path(str(EXAMPLES / "custom_policy.py"), run_name="__main__")
    assert "GiveWayToFasterTrains" in capsys.readouterr().out
    waits = mp.simulate(mp.load("mixed-speed-21"), names["GiveWayToFasterTrains"]).first_day.waits
    assert "held" in set(waits.reason)
