"""Prayer windows for each station."""

from typing import TYPE_CHECKING

from meetpass.scenario.tables import PrayerTime

if TYPE_CHECKING:
    from meetpass.scenario.scenario import Scenario


def prayer_windows(scenario: "Scenario") -> tuple[PrayerTime, ...]:
    """One row for each station and prayer that counts, each naming its station."""
    windows = {}
    for row in sorted(scenario.prayer_times, key=lambda row: row.station is not None):
        for station in [row.station] if row.station else scenario.network.stations:
            windows[station, row.prayer] = row.model_copy(update={"station": station})
    counted = scenario.prayer.prayers
    return tuple(row for row in windows.values() if counted is None or row.prayer in counted)
