import pytest

from meetpass.scenario import Scenario, ScenarioError


@pytest.fixture
def line():
    """A, B and C, ten minutes apart. A train is `"id from to depart"` and any other columns."""

    def scenario(*trains, at_c=None, **tables):
        rows = []
        for train in trains:
            text, columns = (train, {}) if isinstance(train, str) else train
            row = dict(zip(("id", "from", "to", "depart"), text.split(), strict=False))
            rows.append(row | columns)
        return Scenario(
            stations=[{"id": "A"}, {"id": "B"}, {"id": "C", **(at_c or {})}],
            sections=[
                {"from": a, "to": b, "length_km": 10, "max_speed_kmh": 60} for a, b in ("AB", "BC")
            ],
            trains=rows,
            **tables,
        )

    return scenario


@pytest.fixture
def refusal(line):
    def message(*trains, **tables):
        with pytest.raises(ScenarioError) as caught:
            line(*trains, **tables)
        return str(caught.value)

    return message
