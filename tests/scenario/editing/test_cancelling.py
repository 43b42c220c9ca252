import pytest
from support.editing import departures, published, shuttle, typed_ids, vehicles
from support.railways import line, run, train

from meetpass.scenario import InputError
from meetpass.scenario.editing.cancelling import with_cancellations

H = 3600
CALLS = [{"train": "Up", "station": "B", "depart": "6:12"}]


def test_a_service_goes_with_every_row_that_names_it():
    before = shuttle(
        train("Goods", "DA", "12:00"),
        calls=CALLS,
        connections=[{"from": "Up", "to": "Goods", "station": "D"}],
        meets=[{"train": "Goods", "station": "D", "after": "Up@07:00"}],
        draws=[{"train": "Up@07:00", "station": "B", "extra_run_s": 5}],
    )
    after = before.cancel("Up")
    assert typed_ids(after) == ["Down", "Goods"] and not vehicles(after)
    assert after.calls == after.connections == after.meets == after.draws == ()


@pytest.mark.parametrize(
    ("name", "rows"),
    [
        ("Up@06:00", ["Up", "Down"]),
        ("Up@09:00", ["Up", "Down"]),
        ("Up@07:00", ["Up@06:00", "Up@08:00", "Up@09:00", "Down"]),
    ],
)
def test_the_rest_of_a_service_is_unchanged_and_one_row_unless_it_has_a_gap(name, rows):
    before = shuttle(up={"due": "6:35"}, calls=CALLS)
    after = before.cancel(name)
    assert typed_ids(after) == rows and len(after.typed("calls")) == 1
    ups = [row for row in before.trains if row.service == "Up" and row.id != name]
    assert list(after.trains[:3]) == ups
    assert after.calls == tuple(row for row in before.calls if row.train != name)
    assert vehicles(after) == {k: v for k, v in vehicles(before).items() if v != (name,)}


def test_a_vehicle_that_misses_a_round_trip_takes_up_its_next_train():
    before = published(shuttle(up={"after": "Down", "until": "10:00"}))
    assert vehicles(before)["Up@10:00"] == ("Down@08:45",)
    after = before.cancel("Up@08:00").cancel("Down@08:45")
    assert vehicles(after)["Up@10:00"] == ("Down@06:45",)
    assert after == with_cancellations(before, ["Down@08:45", "Up@08:00"])
    assert run(after).metrics["lateness_s"] == 0


@pytest.mark.parametrize(
    ("spare", "taken"),
    [
        ({}, ("spare",)),
        ({"depart": "6:46"}, ()),
        ({"class": "freight"}, ()),
        ({"from": "A", "to": "C"}, ()),
    ],
)
def test_only_a_vehicle_of_its_kind_that_is_there_in_time_is_handed_over(spare, taken):
    trains = [train("out", "AB", "6:00"), train("back", "BA", "7:00", after="out", turn_s=300)]
    after = line((2, 2, 2), [*trains, train("spare", "CB", "6:45") | spare]).cancel("out")
    assert (after.trains[0].after, after.trains[0].stabled) == (taken, bool(taken))


def test_a_vehicle_that_an_unlinked_train_may_need_is_not_handed_over():
    trains = [train("out", "AB", "6:00"), train("back", "BA", "7:00", after="out")]
    others = [train("in", "CB", "6:30"), train("home", "BC", "8:00")]
    assert not vehicles(line((2, 2, 2), [*trains, *others]).cancel("out"))


def test_a_class_no_longer_waits_for_a_cancelled_train():
    trains = [train("out", "AB", "6:00"), train("back", "BA", "7:00", **{"class": "return"})]
    after = line((2, 2), trains, classes=[{"id": "return", "after": "out"}]).cancel("out")
    assert departures(after) == {"back": 7 * H} and not vehicles(after)


def test_a_connection_between_services_stays_one_row():
    before = shuttle(connections=[{"from": "Up", "to": "Down", "station": "D"}])
    after = before.cancel("Up@07:00")
    assert after.typed("connections") == before.typed("connections")
    assert [row.to for row in after.connections] == ["Down@06:45", "Down@08:45", "Down@09:45"]


def test_the_last_train_cannot_be_cancelled():
    with pytest.raises(InputError, match="cannot cancel 'Down': no train would be left"):
        shuttle().cancel("Up").cancel("Down")


def test_a_connection_is_dropped_and_not_passed_to_another_train_of_the_service():
    rows = [{"from": "Up", "to": "Bus", "station": "D"}]
    assert not shuttle(train("Bus", "DC", "12:00"), connections=rows).cancel("Up@09:00").connections


@pytest.mark.parametrize("turn_s", [0, 300])
def test_a_round_trip_is_mended_whichever_half_is_cancelled_first(turn_s):
    before = shuttle(up={"after": "Down", "until": "10:00", "turn_s": turn_s})
    out, back = "Up@08:00", "Down@08:45"
    assert before.cancel(back).cancel(out).trains == before.cancel(out).cancel(back).trains
    assert vehicles(before.cancel(back).cancel(out))["Up@10:00"] == ("Down@06:45",)


@pytest.mark.parametrize(("turn_s", "taken"), [(0, ()), (300, ("out",))])
def test_a_freed_vehicle_goes_only_to_a_train_that_expects_one(turn_s, taken):
    trains = [train("out", "AB", "6:00"), train("back", "BA", "7:00", after="out")]
    after = line((2, 2), [*trains, train("later", "BA", "8:00", turn_s=turn_s)]).cancel("back")
    assert after.trains[1].after == taken


@pytest.mark.parametrize("edit", [("cancel", "out"), ("close", "A", "B", "6:00", "6:30")])
def test_a_train_that_is_held_for_another_does_not_bring_its_vehicle(edit):
    trains = [train("out", "AB", "6:00"), train("back", "BD", "7:00", after="out")]
    rows = [{"from": "back", "to": "spare", "station": "C", "max_wait_s": 0}]
    before = line((2, 2, 2, 2), [*trains, train("spare", "DB", "6:00")], connections=rows)
    assert not vehicles(getattr(before, edit[0])(*edit[1:]))
    assert vehicles(getattr(before.replace(connections=()), edit[0])(*edit[1:]))


def test_two_handovers_do_not_make_a_circle_between_them():
    trains = [train("gone", "AB", "5:00"), train("gone too", "ED", "5:00")]
    trains += [train("east", "BE", "7:00", after="gone"), train("to B", "EB", "6:00")]
    trains += [train("west", "DA", "7:00", after="gone too"), train("to D", "AD", "6:00")]
    pairs = ("west", "to B"), ("east", "to D")
    rows = [{"from": a, "to": b, "station": "C", "max_wait_s": 0} for a, b in pairs]
    after = with_cancellations(line((2,) * 5, trains, connections=rows), ["gone", "gone too"])
    assert vehicles(after) == {"east": ("to B",)}


def test_the_last_spare_vehicle_to_come_is_taken():
    trains = [train("out", "AB", "6:00"), train("back", "BA", "7:00", after="out")]
    trains += [train("first", "CB", "5:00"), train("last", "CB", "6:30")]
    assert vehicles(line((2, 2, 2), trains).cancel("out")) == {"back": ("last",)}


def test_a_train_that_expects_a_vehicle_gets_the_freed_one_and_not_one_from_the_depot():
    trains = [train("gone", "AB", "7:45"), train("later", "AB", "8:00", turn_s=300)]
    trains += [train("in", "BA", "7:00"), train("gone too", "AB", "7:30", after="in")]
    after = with_cancellations(line((2, 2), trains), ["gone", "gone too"])
    assert vehicles(after) == {"later": ("in",)}
