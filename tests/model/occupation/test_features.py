from typing import get_args

import pytest
from pydantic import BaseModel
from support.railways import line, train

from meetpass.model.occupation.features import Tool, approximations, features, refused
from meetpass.scenario import InputError, Scenario

#: What every railway has, or what cannot bring two trains into each other's way.
NO_FEATURE = {
    "": "format name notes objective following_weight on_time_s connection_penalty_s "
    "publication calibration past_calls classes",
    "stations": "id name km lat lon inferred mosque",
    "sections": "from_ to length_km max_speed_kmh parts_km inferred",
    "trains": "id from_ to via depart due speed_kmh class_ weight tolerance_s on_time_s number",
    "calls": "train station run_s pickup drop_off",
    # These only describe the feature that another column of their table switches on.
    "maintenance": "from_ to start end daily",
    "prayer": "stop_s policy penalty_s margin_s prayers date timezone window_s",
    "motion": "acceleration_ms2 braking_ms2 min_distance_m step_s cell_m",
    "connections": "from_ to station transfer_s max_wait_s penalty_s",
    "meets": "train station after leaves",
    "prayer_times": "station prayer opens closes",
    "disturbances": "entry_shift_s extra_dwell_s speed_factor day_spread",
}


def every_column():
    for table, field in Scenario.model_fields.items():
        row = (get_args(field.annotation) or [field.annotation])[0]
        if table in NO_FEATURE and issubclass(row, BaseModel):
            yield from (f"{table}.{name}" for name in row.model_fields)
        else:
            yield table


def test_every_column_belongs_to_a_feature_or_is_known_to_be_none():
    known = {column for row in features().values() for column in row.columns}
    for table, names in NO_FEATURE.items():
        known |= {f"{table}.{name}".lstrip(".") for name in names.split()}
    assert known - set(NO_FEATURE) == set(every_column())


@pytest.mark.parametrize("name", features())
def test_every_tool_says_once_what_it_makes_of_a_feature(name):
    row = features()[name]
    said = [*row.handled_by, *row.approximated_by, *row.refused_by]
    assert sorted(said) == sorted(get_args(Tool))


def features_of(**settings):
    scenario = line([2, 2], [train("t", "AB")], **settings)
    return {name for name, row in features().items() if row.is_in(scenario)}


def test_a_railway_has_the_features_whose_columns_it_uses():
    assert features_of() == set()
    assert features_of(stations={"B": {"arrival_gap_s": 60}}) == {"arrival gaps"}
    assert features_of(section={"tracks": 2}) == {"double track"}
    assert features_of(section={"tracks": 3}) == {"double track", "three or more tracks"}
    assert features_of(motion="cellular", supplement=0.1) == {"cellular motion", "supplements"}


def test_a_default_of_the_format_counts_as_a_feature():
    assert "waiting outside stations" in features_of(section={"tracks": 2}, format=2)


def test_a_tool_names_what_it_approximates_once_and_only_where_it_applies():
    trains = [train("t", "AB")]
    assert approximations("insert", line([2, 2], trains)) == []
    wide = line([2, 2], trains, section={"tracks": 3, "two_way": True})
    assert approximations("insert", wide) == [
        features()["two-way tracks"].approximated_by["insert"]
    ]


def test_a_tool_refuses_a_feature_by_name_unless_it_is_switched_off():
    scenario = line([2, 2], [train("t", "AB")], motion="cellular")
    with pytest.raises(InputError, match="exact cannot model cellular motion"):
        approximations("exact", scenario)
    assert refused("exact", scenario, switched_off=["cellular motion"]) == []
    assert refused("insert", scenario) == []
