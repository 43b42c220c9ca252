"""Names, times and amounts as a reader sees them."""

import re

from ...scenario.notation.clock import format_clock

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


def duration(seconds: float) -> str:
    """`42 s`, `7 min 5 s` or `4 h 59 min`."""
    size, sign = abs(seconds), "−" if seconds < 0 else ""
    if size < 9.95:
        return f"{sign}{size:.2g} s" if size >= 0.005 else "0 s"
    if round(size) < 3600:
        amounts = zip(divmod(round(size), 60), ("min", "s"), strict=True)
    else:
        amounts = zip(divmod(round(size / 60), 60), ("h", "min"), strict=True)
    return sign + " ".join(f"{amount:,} {unit}" for amount, unit in amounts if amount)


def counted(number: int, noun: str) -> str:
    """`1 train`, `2,000 trains`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def track_words(tracks: int) -> str:
    """`single`, `double`, `4 tracks`."""
    return {1: "single", 2: "double"}.get(tracks, f"{tracks} tracks")
