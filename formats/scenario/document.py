"""One TOML or JSON document, as plain data."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ...scenario.errors import InputError
from ..sheets.decoding import decode
from ..sheets.sources import MB, read_bytes

DOCUMENT_SUFFIXES = (".toml", ".json")

#: One row of an inline table, after any commas and comments.
_ROW = r'(?:[\s,]++|#.*+)*+\{[^{}"]*+(?:"[^"\\]*+(?:\\.[^"\\]*+)*+"[^{}"]*+)*+\}'
_HINTS = {
    r"[“”]": 'use straight quotes (")',
    r"[\xa0\u202f]": "the line has a no-break space; retype its spaces",
    r"^\s*(//|/\*)": "a // comment is not allowed",
    r"[=:] *\d+:\d\d(?!:)": 'put a time in quotes, as in "07:20"',
    r"= *\d+,\d+\s*$": "write a decimal point, as in 12.5",
    r",\s*[\]}]|^\s*[\]}]": "look for a comma after the last item",
}


def read_document(path: str | Path, max_rows: Mapping[str, int] | None = None) -> dict[str, Any]:
    """The contents of a `.toml` or `.json` file, unless a table has more than its `max_rows`."""
    path = Path(path)
    text = re.sub(r"\r\n?", "\n", decode(read_bytes(path), str(path)))
    language = path.suffix[1:].upper()
    if path.suffix.lower() not in DOCUMENT_SUFFIXES:
        raise InputError(f"{path}: expected a .toml or .json file")
    if len(text) > MB and (table := _too_long(text, max_rows or {})):
        limit = (max_rows or {})[table]
        raise InputError(f"{path}: {table}: more rows than the limit, which is {limit:,}")
    try:
        if language == "TOML":
            return tomllib.loads(text)
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except ValueError as error:
        raise InputError(f"{path}: not valid {language}: {error}{_hint(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path}: not valid {language}: it is nested too deeply") from None
    if not isinstance(data, dict):
        raise InputError(f'{path}: expected one JSON object, as in {{"format": 2, ...}}')
    return data


def _too_long(text: str, max_rows: Mapping[str, int]) -> str | None:
    """A table with too many rows. Counting takes a fraction of what parsing would."""
    braces, headers = text.count("{"), text.count("[[")
    for table, limit in max_rows.items():
        heading = f"[[{table}]]"
        if headers > limit and text.count(f"\n{heading}") + text.startswith(heading) > limit:
            return table
        start = braces > limit and re.search(rf'{table}"?\s*[=:]\s*\[', text)
        if start and re.compile(rf"(?:{_ROW}){{{limit + 1}}}+").match(text, start.end()):
            return table
    return None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """`json` would keep the last of two values without a word."""
    data = dict(pairs)
    if len(data) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first = f"{pairs[0][0]!r}: {pairs[0][1]!r}"
        raise ValueError(f"{key!r} is given twice in the object that starts with {first:.60}")
    return data


def _hint(text: str, error: ValueError) -> str:
    place = re.search(r"line (\d+),? column (\d+)", str(error))
    if not place:
        return ""
    column = int(place[2])
    line = text.split("\n")[int(place[1]) - 1][max(column - 20, 0) : column + 20]
    return next((f"; {hint}" for sign, hint in _HINTS.items() if re.search(sign, line)), "")
