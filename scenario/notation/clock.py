"""Clock times. Inside Meetpass a time is seconds since midnight of the first day."""

import re
import zoneinfo
from decimal import Decimal

from .text import plain

DAY_S = 86_400.0
#: Times are shown to the second, so less than this would read as no change.
LEAST_SHOWN_S = 0.5

_AFTERNOON = ("pm", "بظ", "م")
_CLOCK = re.compile(
    r"""(?P<hours>\d{1,12})
    (?: :(?P<minutes>[0-5]\d) (?: :(?P<seconds>[0-5]\d(?:[.,]\d+)?) )? )?
    (?P<half>[ap]\.?m\.? | [قب]\.?ظ\.? | [صم])?
    (?: \(?\+(?P<days>\d{1,6})d?\)? )?""",
    re.VERBOSE,
)


def parse_clock(text: str) -> float:
    """Seconds for `7:20`, `07:20:00`, `7:20 PM`, `25:10` or `01:10+1`, in any script's digits."""
    compact = re.sub(r"(?<!\d) | (?!\d)", "", plain(text).lower())
    match = _CLOCK.fullmatch(compact.removeprefix("-"))
    if not match or not (match["minutes"] or match["half"]):
        raise ValueError(f"{text.strip()!r} is not a clock time; write H:MM or H:MM:SS")
    if compact.startswith("-"):
        raise ValueError(f"{text.strip()!r} is a negative time")
    hours = int(match["hours"])
    if match["half"]:
        afternoon = match["half"].replace(".", "") in _AFTERNOON
        if hours > (23 if afternoon else 12) or (afternoon and hours == 0):
            raise ValueError(f"{text.strip()!r} mixes the 12-hour and the 24-hour clock")
        hours = hours % 12 + 12 * afternoon
    hours += 24 * int(match["days"] or 0)
    seconds = Decimal((match["seconds"] or "0").replace(",", "."))
    return float(hours * 3600 + int(match["minutes"] or 0) * 60 + seconds)


def format_clock(seconds: float) -> str:
    """`HH:MM:SS`, to the nearest second; the hours may pass 24."""
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60:02d}:{minutes % 60:02d}:{second:02d}"


def exact_time(seconds: float) -> str:
    """`HH:MM`, with the seconds if there are any."""
    return format_clock(seconds).removesuffix(":00")


def exact_clock(seconds: float) -> str:
    """`format_clock` with as many decimals as `parse_clock` needs to return the same number."""
    decimals = f"{Decimal(repr(float(seconds))):f}".partition(".")[2].rstrip("0")
    return format_clock(int(seconds)) + (f".{decimals}" if decimals else "")


def time_zone(name: str) -> zoneinfo.ZoneInfo | None:
    """The zone of that name, if there is one."""
    try:
        return zoneinfo.ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        return None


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
