"""Small GTFS feeds, written from a line of text for each trip."""

WEDNESDAY, SATURDAY = "2025-01-15", "2025-01-18"
KM_PER_DEGREE = 111.195
#: A to F lie 10 km apart along the equator; X and Y are on a branch from C.
POSITIONS = {id_: (0, 10 * at + 10) for at, id_ in enumerate("ABCDEF")} | {
    "X": (10, 30),
    "Y": (20, 30),
}
STOPS = "stop_id,stop_name,stop_lat,stop_lon,parent_station\n" + "".join(
    f"{id_},Station {id_},{north / KM_PER_DEGREE},{east / KM_PER_DEGREE},\n"
    for id_, (north, east) in POSITIONS.items()
)
CALENDAR = (
    "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
    "week,1,1,1,1,1,0,0,20250101,20251231\n"
)


def calls(journey):
    """(stop, arrival, departure, distance) from `A 7:00, B 7:10-7:12 10, C`."""
    for call in filter(None, journey.split(",")):
        stop, times, distance = [*call.split(), "", ""][:3]
        yield stop, times.split("-")[0], times.split("-")[-1], distance
