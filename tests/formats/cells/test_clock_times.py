import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meetpass.scenario.notation.clock import DAY_S, exact_clock, parse_clock

seeded = settings(derandomize=True, deadline=None, database=None)
DIGITS = ["0123456789", "۰۱۲۳۴۵۶۷۸۹", "٠١٢٣٤٥٦٧٨٩", "０１２３４５６７８９"]


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("7:20", 26_400),
        (" 07:20:00 ", 26_400),
        ("7:20 PM", 69_600),
        ("7:20\u202fp.m.", 69_600),
        ("7 pm", 68_400),
        ("12:10 AM", 600),
        ("12:10 PM", 43_800),
        ("25:10", 90_600),
        ("01:10+1", 90_600),
        ("1:10 AM (+1)", 90_600),
        ("\u200f۷:۲۰ ب.ظ", 69_600),
        ("0:00:01,5", 1.5),
    ],
)
def test_times_as_people_type_them(text, seconds):
    assert parse_clock(text) == seconds


@pytest.mark.parametrize(
    "text", ["720", "7.20", "7:5", "7:60", "7:20:61", "13:00 AM", "0:10 PM", "1 7:20", "7:20-1", ""]
)
def test_what_is_not_clearly_a_time_is_refused(text):
    with pytest.raises(ValueError, match="clock"):
        parse_clock(text)


def test_a_negative_time_is_called_that():
    with pytest.raises(ValueError, match="negative time"):
        parse_clock("−0:30")


@seeded
@given(
    st.integers(0, 3),
    st.integers(0, 23),
    st.integers(0, 59),
    st.integers(0, 59),
    st.sampled_from(DIGITS),
)
def test_every_spelling_of_a_time_agrees(day, hour, minute, second, digits):
    rest = f"{minute:02}:{second:02}"
    spellings = [
        f"{day * 24 + hour}:{rest}",
        f"{hour:02}:{rest}+{day}",
        f"{hour % 12 or 12}:{rest} {'AP'[hour // 12]}M +{day}",
    ]
    times = {parse_clock(text.translate(str.maketrans(DIGITS[0], digits))) for text in spellings}
    assert times == {day * DAY_S + hour * 3600 + minute * 60 + second}


@seeded
@given(st.floats(0, 366 * DAY_S))
def test_an_exact_clock_reads_back_as_the_same_number(seconds):
    assert parse_clock(exact_clock(seconds)) == seconds


@seeded
@given(st.text("0123456789۷:.,+- apmAPM()", max_size=12) | st.text(max_size=8))
def test_any_text_is_a_time_or_is_named_in_a_refusal(text):
    try:
        assert parse_clock(text) >= 0
    except ValueError as error:
        assert repr(text.strip()) in str(error)
