"""Small lines to edit, and what must hold of any edited railway, worked out independently."""

from support.railways import line, train

from meetpass.planning import publish


def shuttle(*others, tracks=(3, 2, 2, 3), up=None, down=None, **tables):
    """Four hourly round trips from A, with ten minutes to a section and five to turn round.

    Each `Up` leaves A on the hour and reaches D at half past. `Down` leaves D at a quarter to.
    """
    hourly = {"every_s": 3600, "turn_s": 300}
    trains = [
        train("Up", "AD", "6:00", until="9:00", **hourly) | (up or {}),
        train("Down", "DA", "6:45", until="9:45", after="Up", **hourly) | (down or {}),
    ]
    return line(tracks, [*trains, *others], **tables)


def published(scenario, round_s=60):
    return publish(scenario, round_s=round_s, engine="agents").scenario


def departures(scenario):
    return {row.id: row.depart for row in scenario.trains}


def vehicles(scenario):
    return {row.id: row.after for row in scenario.trains if row.after}


def typed_ids(scenario):
    return [row.id for row in scenario.typed("trains")]
