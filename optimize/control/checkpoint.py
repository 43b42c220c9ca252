"""A search between two generations, as a JSON file from which it can go on."""

import hashlib
import json
import logging
import math
import re
import time
from pathlib import Path
from typing import Any

from ...scenario import InputError
from ...scenario.files import keep_up_to_date, up_to_date, writing

#: Format 2 has more settings, and may hold a policy's parameters and formulas.
FORMAT = 2
INTERVAL_S = 1.0
_MOST_OVERHEAD = 0.05
_BEFORE_FORMAT_2 = {"step": 1, "set of other scenarios": [], "policy's parameters": {}}


class Checkpoint:
    """`settings` are whatever steers the search; a file made with others is refused."""

    def __init__(self, path: str | Path, settings: dict[str, Any]) -> None:
        self.path = Path(path)
        self._settings = json.loads(json.dumps(settings))
        self._due = -math.inf

    @property
    def exists(self) -> bool:
        """Whether there is a file to go on from."""
        return up_to_date(self.path).exists()

    @property
    def is_due(self) -> bool:
        """About once a second, or less often if writing is slow."""
        return time.perf_counter() >= self._due

    def check_replaceable(self) -> None:
        """Refuse to begin a search whose checkpoint would replace some other file."""
        for path in (self.path, up_to_date(self.path)):
            with writing(path):
                if path.exists() and not re.match(rb'\Z|\{"format":\d', path.read_bytes()):
                    raise InputError(f"will not replace {path}: it is no checkpoint")

    def save(self, state: dict[str, Any]) -> None:
        """Replace the file."""
        started = time.perf_counter()
        body = {"settings": self._settings, "state": state}
        keep_up_to_date(self.path, _text({"format": FORMAT, "sha256": _digest(body), **body}))
        now = time.perf_counter()
        self._due = now + max(INTERVAL_S, (now - started) / _MOST_OVERHEAD)

    def load(self) -> dict[str, Any] | None:
        """The saved state; none if the search was killed before it saved any."""
        if not self.exists:
            message = "No checkpoint at %s: starting from the beginning."
            logging.getLogger("meetpass").warning(message, self.path)
            return None
        body = self._read()
        for name, now in self._settings.items():
            if not _agrees(name, then := body["settings"].get(name), now, body["format"]):
                raise self._refusal(_difference(name, then, now))
        state: dict[str, Any] = body["state"]
        return state

    def stored(self, setting: str) -> Any:
        """What the file has for a setting, if there is a file."""
        return self._read()["settings"].get(setting) if self.exists else None

    def _read(self) -> dict[str, Any]:
        try:
            data = json.loads(up_to_date(self.path).read_bytes())
            number = data["format"]
            body = {name: data.get(name) for name in ("settings", "state")}
        except OSError as error:
            raise self._refusal(error.strerror or str(error)) from None
        except (ValueError, LookupError, TypeError, RecursionError):
            raise self._refusal("it is damaged, or is no checkpoint") from None
        if number not in range(1, FORMAT + 1):
            known = f"checkpoint formats 1 to {FORMAT}"
            raise self._refusal(f"this Meetpass reads {known}, not {number!r}")
        if data.get("sha256") != _digest(body):
            raise self._refusal("it is damaged, or is no checkpoint")
        return body | {"format": number}

    def _refusal(self, cause: str) -> InputError:
        return InputError(f"cannot resume from {up_to_date(self.path)}: {cause}")


def _agrees(name: str, then: Any, now: Any, number: int) -> bool:
    """Format 1 knows nothing of the settings that came later."""
    if then == now or number > 1:
        return bool(then == now)
    if name == "parameters":
        return all(now.get(key, value) == value for key, value in then.items())
    if name == "look-ahead":
        return bool(then and now)
    return then is None and now == _BEFORE_FORMAT_2.get(name)


def _difference(name: str, then: Any, now: Any) -> str:
    if name in ("scenario", "set of other scenarios", "starting plan", "tolerance", "network"):
        return f"it was made for another {name}"
    return f"it was made with {name} {then!r}, not {now!r}"


def _text(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


def _digest(body: dict[str, Any]) -> str:
    return hashlib.sha256(_text(body).encode()).hexdigest()
