"""From published times to a scenario, on the least railway that keeps those times.

The imports of GTFS feeds and of printed timetables both end here. `building.py` has the steps in
their order.
"""
