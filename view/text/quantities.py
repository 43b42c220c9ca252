"""Names, times and amounts as a reader sees them."""

import re

from ...scenario.notation.clock import duration, exact_time, format_clock

__all__ = ["clock", "counted", "duration", "exact_time", "printable", "track_words"]

# Control characters, what XML forbids, and the marks that would reverse the text after a name.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]+"
)


def printable(text: object, longest: int | None = None) -> str:
    """A user's text on one line, cut to `longest` characters with an ellipsis."""
    line = _UNPRINTABLE.sub(" ", str(text))
    return line if longest is None or len(line) <= longest else line[: longest - 1] + "…"


def clock(seconds: float) -> str:
    """`HH:MM`; the hours may pass 24."""
    return format_clock(seconds)[:-3]


def counted(number: int, noun: str) -> str:
    """`1 train`, `2,000 trains`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def track_words(tracks: int) -> str:
    """`single`, `double`, `4 tracks`."""
    return {1: "single", 2: "double"}.get(tracks, f"{tracks} tracks")


def in_minutes(seconds: float) -> str:
    """Planners count an interval in minutes, even beyond the hour."""
    minutes, rest_s = divmod(round(seconds), 60)
    return f"{minutes:,} min" + f" {rest_s} s" * bool(rest_s) if minutes else duration(seconds)
