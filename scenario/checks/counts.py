"""Arguments that must be whole numbers."""

from numbers import Integral

from ..errors import InputError

MOST_COUNTED = 10**12


def check_count(name: str, count: int | None, least: int, most: int = MOST_COUNTED) -> None:
    """Refuse a count that is given, but is not whole or is out of range."""
    if count is not None and (
        isinstance(count, bool) or not isinstance(count, Integral) or count < least
    ):
        raise InputError(f"{name} must be a whole number from {least}, not {count!r}")
    if count is not None and count > most:
        raise InputError(f"{name} is beyond the limit of {most:,}")


def check_seed(seed: int) -> int:
    """Refuse a seed that the engines cannot share."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= seed < 2**62:
        raise InputError(f"the seed must be a whole number from 0 to 2**62, not {seed!r}")
    return int(seed)
