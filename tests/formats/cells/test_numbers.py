import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from meetpass.formats.cells.numbers import NumberStyle

seeded = settings(derandomize=True, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "unit", "number"),
    [
        ("12,5", "km", 12.5),
        ("0,125", "km", 0.125),
        ("26 763,354", "s", 26763.354),
        ("1'234.5", "m", 1234.5),
        ("1.234.567", "m", 1234567),
        ("۱۲٫۵", "km", 12.5),
        ("−3", "km", -3),
        ("1.2E+03", "m", 1200),
        ("80 km/h", "kmh", 80),
        ("90 sec", "s", 90),
    ],
)
def test_numbers_that_can_only_mean_one_thing(text, unit, number):
    assert NumberStyle().parse(text, unit) == number


@pytest.mark.parametrize(
    "text", ["nan", "1e999", "inf", "n/a", "about 5", "1_000", "1,2,3", "5 min", "5%", "."]
)
def test_what_is_no_number_of_seconds_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        NumberStyle().parse(text, "s")


@pytest.mark.parametrize(
    ("text", "unit", "separator", "others", "number"),
    [
        ("1.200", "m", ",", [], 1.2),
        ("1,200", "m", ",", ["80.5"], 1200),
        ("1.200", "m", ";", ["80,5"], 1200),
        ("1,200", "km", ";", [], 1.2),
        ("1.200", "km", ";", [], 1.2),
        ("1,200", "km", ",", ["80,5"], 1.2),
        ("1,200", "m", ",", [], None),
        ("1.200", "m", ";", [], None),
        ("1,200", "km", None, [], None),
        ("13.250", "km", ";", ["12,5"], None),
    ],
)
def test_the_table_decides_what_one_mark_before_three_digits_means(
    text, unit, separator, others, number
):
    style = NumberStyle.of([text, *others], separator)
    if number is None:
        with pytest.raises(ValueError, match="decimal mark or a thousands mark"):
            style.parse(text, unit)
    else:
        assert style.parse(text, unit) == number


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1, max_size=4),
    st.sampled_from([",.", ".,", " ,", "\xa0,", "'.", "٬٫"]),
    st.sampled_from([1, 2, 4]),
)
def test_grouped_numbers_of_any_locale_read_back(counts, marks, places):
    numbers = [count / 10**places for count in counts]
    cells = [f"{number:,.{places}f}".translate(str.maketrans(",.", marks)) for number in numbers]
    assert [NumberStyle.of(cells, ";").parse(cell, "m") for cell in cells] == numbers


@seeded
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), max_size=4))
def test_numbers_as_programs_write_them_read_back(numbers):
    cells = list(map(repr, numbers))
    assert [NumberStyle.of(cells, ",").parse(cell, "s") for cell in cells] == numbers
