import datetime
import math

import pandas as pd
import pytest
from support.observed import HEADER, table

from meetpass.formats.observed import read_observed
from meetpass.scenario import InputError, InputWarning

NIGHT = (
    "2025-03-13,7,A,,,23:40,23:43",
    "2025-03-13,7,B,23:55,24:02,23:56,24:03",
    "2025-03-13,7,C,24:20,24:19,,",
)
DELAYS = "date,train,station,planned_arrival,{},planned_departure,{}"


def times(observed):
    """In minutes, with None for what is missing."""
    rows = (observed.calls.filter(like="_s") / 60).to_numpy().tolist()
    return [[None if math.isnan(time) else time for time in row] for row in rows]


def is_the_night_train(observed):
    assert times(observed) == [
        [None, None, 1420, 1423],
        [1435, 1442, 1436, 1443],
        [1460, 1459, None, None],
    ]
    names = observed.calls[["date", "train", "station"]].to_numpy().tolist()
    return names == [[datetime.date(2025, 3, 13), "7", station] for station in "ABC"]


@pytest.mark.parametrize(
    "records",
    [
        table(*NIGHT),
        table(*(row.replace("24:", "00:") for row in reversed(NIGHT))),
        table(*(row.replace("2025-03-13", "13.03.2025") for row in NIGHT)),
        table(*(row.replace("2025-03-13", "3/13/2025") for row in NIGHT)),
        table(*NIGHT).assign(date=["13 Mar 2025", "March 13, 2025", "13-MAR-2025"]),
        table(*NIGHT).assign(date=pd.Timestamp("2025-03-13"), train=7.0).replace("", "N/A"),
        table(*NIGHT, header=HEADER.replace("planned", "scheduled").replace("ure", "ure_time")),
        table(*NIGHT).set_index(["date", "train"]),
        table(
            "7,A,,,2025-03-13T23:40+01:00,2025-03-13T22:43:00Z",
            "7,B,2025-03-13 23:55,2025-03-14 00:02,2025-03-13 23:56,2025-03-14 00:03",
            "7,C,2025-03-14 00:20,2025-03-14 00:19,,",
            header=HEADER.removeprefix("date,"),
        ),
        table(
            "2025-03-13,7,A,,,2025-03-13 23:40,23:43",
            "2025-03-13,7,B,2025-03-13 23:55,0:02,2025-03-13 23:56,0:03",
            "2025-03-14,7,C,2025-03-14 00:20,0:19,,",
        ),
        *(
            table(
                *("20250313,7,A,,,23:40,3", "20250313,7,B,23:55,+7,23:56,7 min"),
                "20250313,7,C,0:20,-1,,",
                header=DELAYS.format(*names),
            )
            for names in (
                ("Arrival delay (min)", "departure_delay"),
                ("actual_arrival", "actual_departure"),
                ("arrival_delay_minutes", "Delay dep. (mins)"),
            )
        ),
        table("2025-03-13,7,B,23:55,24:02,,", "2025-03-13,7,B,,,23:56,24:03", *NIGHT[::2]),
    ],
)
def test_every_way_to_write_the_same_night(records):
    observed = read_observed(records)
    assert is_the_night_train(observed) and observed.left_out.empty
    assert is_the_night_train(read_observed(observed.calls))


def test_files_are_read_as_other_tables_are(tmp_path):
    heading = HEADER.replace("_", " ").title() + ",Platform"
    text = "\r\n".join(["Night trains", heading, *NIGHT]).replace(",", ";")
    (csv := tmp_path / "a.csv").write_bytes(text.encode("utf-16"))
    with pytest.warns(InputWarning, match="'Platform' is not used"):
        assert is_the_night_train(read_observed(csv))
    frame = table(*NIGHT).assign(date=datetime.date(2025, 3, 13), train=7)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    assert is_the_night_train(read_observed(tmp_path / "a.xlsx"))


def test_timestamps_alone_tell_one_days_run_from_the_next():
    rows = [
        f"7,{s},2025-03-{day} {t}" for day in (13, 14) for s, t in (("A", "9:00"), ("B", "9:30"))
    ]
    observed = read_observed(table(*rows, header="train,station,planned_arrival"))
    assert [date.day for date in observed.calls["date"]] == [13, 13, 14, 14]


def test_what_is_left_out_is_named_with_its_row_and_reason():
    observed = read_observed(
        table(
            "2025-03-13,7,A,,,9:00,10:30",
            "2025-03-13,7,B,9:10,9:11,9:11,soon",
            "2025-03-13,7,C,9:20,9:15,9:21,8:21",
            "2025-03-13,7,c ,9:20,9:22,9:21,",
            "2025-03-13,7,D,9:30,19:30,9:31,9:33",
            "2025-02-30,7,E,9:40,9:40,,",
            "2025-03-13,,E,9:40,9:40,,",
            "2025-03-13,7,E,,9:40,,",
        )
    )
    actual = [row[1::2] for row in times(observed)]
    assert actual == [[None, None], [551, None], [562, None], [None, 573]]
    found = zip(observed.left_out["row"], observed.left_out["reason"], strict=True)
    words = "order", "cannot be read", "early", "again", "hours late", "date", "no train", "planned"
    for (row, reason), number, word in zip(found, (1, 2, 3, 3, 5, 6, 7, 8), words, strict=True):
        assert row == number and word in reason


def test_a_very_early_time_is_believed_if_another_station_bears_it_out():
    def trains(*early, ends="8:22"):
        rows = "2025-03-13,{},A,,,9:00,8:00", "2025-03-13,{},B,9:20," + ends + ",,"
        return table(*(row.format(name) for name in early for row in rows))

    assert times(read_observed(trains("a"))) == [[None, None, 540, 480], [560, 502, None, None]]
    assert read_observed(trains("a", ends="9:20")).left_out["row"].tolist() == [1]
    # If most trains are an hour early, a clock is wrong.
    assert len(read_observed(trains(*"abcd")).left_out) == 8


def test_a_later_time_has_no_part_in_cleaning_the_earlier_ones():
    rows = "2025-03-13,7,A,,,9:00,9:30", "2025-03-13,7,B,9:40,{},9:41,{}"
    now = datetime.datetime(2025, 3, 13, 9, 25)
    observed = read_observed(table(rows[0], rows[1].format("9:20", "")))
    assert times(observed)[1][1] is None or times(observed)[0][3] is None
    assert times(observed.as_of(now)) == [[None, None, 540, None], [580, 560, 581, None]]
    night = read_observed(table(*NIGHT)).as_of(datetime.datetime(2025, 3, 14, 0, 2))
    assert times(night)[1:] == [[1435, 1442, 1436, None], [1460, None, None, None]]


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (table(*NIGHT).drop(columns="station"), "station is missing"),
        (table(*NIGHT).drop(columns="date"), "date is missing"),
        (table(*NIGHT).rename(columns={"actual_arrival": "actual_arival"}), "did you mean"),
        (table(*NIGHT).assign(date="03/04/2025"), "the day or the month first"),
        (table(*NIGHT).assign(date="Monday"), "in row 1, the row has no date"),
        (table(*NIGHT)[:0], "no records"),
        ([], "a path or a DataFrame"),
    ],
)
def test_a_table_that_cannot_be_used_is_refused_with_the_cause(records, cause):
    with pytest.raises(InputError, match=cause):
        read_observed(records)


def nights(*dates):
    """One train, with the day of the month of its call before midnight and of that after it."""
    rows = ("2025-03-{},7,A,,,23:40,23:4{}", "2025-03-{},7,B,0:10,0:1{},,")
    return table(
        *(
            row.format(day, n)
            for n, own in enumerate(dates)
            for row, day in zip(rows, own, strict=True)
            if day
        )
    )


@pytest.mark.filterwarnings("error")
def test_a_date_that_changes_at_midnight_does_not_split_a_run():
    right, by_calendar = nights((13, 13), (14, 14)), nights((13, 14), (14, 15))
    assert read_observed(by_calendar).calls.equals(read_observed(right).calls)
    # A first run that was only recorded after midnight is no sign of that.
    assert [date.day for date in read_observed(nights((0, 13), (14, 14))).dates] == [13, 14]


def test_dates_that_only_the_order_of_rows_puts_in_doubt_get_a_warning():
    with pytest.warns(InputWarning, match="change at midnight in the runs of 7"):
        read_observed(nights((0, 13), (13, 14), (14, 0)))
