"""Clock times. Inside Meetpass a time is seconds since midnight of the first day."""

import re

DAY_S = 86_400.0

_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?")


def parse_clock(text: str) -> float:
    """Seconds for `H:MM[:SS]`; the hours may pass 24."""
    text = text.strip()
    if text.startswith("-"):
        raise ValueError(f"{text!r} is a negative time")
    match = _CLOCK.fullmatch(text)
    if not match:
        raise ValueError(f"{text!r} is not a clock time; write H:MM or H:MM:SS")
    hours, minutes, seconds = match.groups()
    return int(hours) * 3600 + int(minutes) * 60 + float(seconds or 0)


def format_clock(seconds: float) -> str:
    """`HH:MM:SS`, to the nearest second; the hours may pass 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"
