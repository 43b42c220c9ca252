from support.railways import at, line, run, train

from meetpass import check


def test_a_call_gives_its_own_losses_in_place_of_the_trains():
    trains = [train("east", "AC", start_s=100, stop_s=50, stops=["B"])]
    calls = [{"train": "east", "station": "B", "start_s": 7, "stop_s": 3}]
    day = run(line((2, 2, 2), trains, calls=calls))
    assert at(day, "east", "B").arrival_s == 600 + 7 + 3
    assert at(day, "east", "C").arrival_s == 610 + 600 + 100 + 50
    assert not check(day.scenario, day.timetable)


def test_an_unplanned_stop_costs_what_it_does_at_that_place():
    trains = [train("east", "AC"), train("west", "CA", depart=300)]
    calls = [
        {"train": "east", "station": "B", "stop_s": 20},
        {"train": "east", "station": "C", "start_s": 70},
    ]
    day = run(line((2, 2, 2), trains, calls=calls))
    assert at(day, "east", "B").arrival_s == 600 + 20
    assert at(day, "east", "C").arrival_s == 900 + 70 + 600
    assert not check(day.scenario, day.timetable)
