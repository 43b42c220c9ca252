import pytest
from support.pictures import DISTURBED, awkward_names, on_agents, one_meet, searched
from support.railways import line, train

from meetpass.scenario import Plan
from meetpass.view import headline
from meetpass.view.text.quantities import duration, printable
from meetpass.view.text.wording import key_figures


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        (0, "0 s"),
        (0.4, "0.4 s"),
        (59.7, "1 min"),
        (-425, "−7 min 5 s"),
        (3599.8, "1 h"),
        (17_939.7, "4 h 59 min"),
    ],
)
def test_durations_are_rounded_as_people_say_them(seconds, words):
    assert duration(seconds) == words


def test_control_characters_go_but_persian_half_spaces_stay():
    assert printable("a\x1b[2J\u202eb\nمی\u200cرود") == "a [2J b می\u200cرود"


def test_the_headline_gives_the_objective():
    assert headline(on_agents(one_meet())) == (
        "With fcfs dispatching, the mean travel time of 2 trains is 22 min 30 s."
    )


def test_an_interval_needs_more_than_one_disturbed_day():
    one, several = (headline(on_agents(one_meet(disturbances=DISTURBED), days=n)) for n in (1, 5))
    assert "±" not in one and "on one disturbed day" in one
    assert "±" in several and "over 5 disturbed days" in several


def test_a_search_is_judged_on_fresh_days_if_it_has_any():
    plain, disturbed = searched(), searched(disturbances=DISTURBED)
    assert headline(plain).endswith(f"goes from 22 min 30 s to {duration(plain.best)}.")
    assert headline(disturbed).endswith(
        f"to {duration(disturbed.validation.best)} on 20 fresh days."
    )


def test_missed_prayers_are_in_the_headline():
    assert headline(on_agents(awkward_names())).endswith("the penalty for 2 missed prayers.")


def test_a_users_objective_has_no_unit():
    def stops(day):
        return len(day.waits)

    assert headline(on_agents(one_meet(), objective=stops)).endswith("stops of 2 trains is 1.")


def test_a_lone_held_train_is_not_waiting_behind_trains():
    plan = Plan(holds=[{"train": "t", "station": "A", "until_s": 600}])
    figures = key_figures(on_agents(line([2, 2], [train("t", "AB")]), plan=plan))
    assert figures["held"] == "10 min" and "waiting behind trains" not in figures


def test_planned_meets_that_are_given_up_are_counted():
    late = {"entry_shift_s": {"dist": "empirical", "values": [0, 7200]}}
    plan = Plan(meets=[{"train": "down", "station": "B", "after": "up"}])
    figures = key_figures(on_agents(one_meet(disturbances=late), plan=plan, days=20))
    assert 0 < float(figures["planned meets given up"]) < 1
