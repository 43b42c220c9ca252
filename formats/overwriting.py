"""Writing files without losing any. Every reader and writer of `formats` passes through here.

Commands and `result.save` run inside `protecting_files`. There, a file that was read, or that
Meetpass did not write, is never replaced. Our own files are known by their contents, so a folder
needs no list of them, and may be copied or come from an earlier release.
"""

import codecs
import io
import logging
import os
import re
import tomllib
import zipfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from fnmatch import fnmatchcase
from itertools import count
from pathlib import Path

import tomli_w

from ..scenario import files as disk
from ..scenario.errors import InputError

#: What the next run makes again is simply replaced, if its contents match the pattern.
_REPORTS = {
    "summary.json": rb'\A\{\s+"scenario": ',
    "front-*.json": rb'\A\{\s+"format": ',
    "*.html": rb"Meetpass \S+, scenario fingerprint",
    "*.svg": rb'StillImage"/>\s*<dc:format>',  # Matplotlib's usual date is left out.
    "instructions.txt": rb"(?m)^hold .+ \(\d+:\d\d:\d\d",
    "timetable.csv": rb"\Atrain,station,arrival_s,departure_s,arrival,departure,wait_s,reason",
    "comparison.csv": rb"\A.*,difference_ci95,verdict",
    "days.csv": rb"\Aday,value,mean_travel_time_s,",
    "experiment.csv": rb"\Alabel,method,",
    "experiment.md": rb"<!-- Written by Meetpass \S+ -->\s*\Z",
    "experiment.tex": rb"\A% Written by Meetpass ",
    "ranks.csv": rb"\Alabel,mean_rank,",
    "tests.csv": rb"\Alabel,against,change,",
    "front.csv": rb"\A.*,plan\r?\n.*,front-1\.json",
    "history.csv": rb"\Ageneration,evaluations,",
    "paths.csv": rb"\Apath,station,arrival_s,",
    "punctuality.csv": rb"\Aby,name,.*,knock_on_s",
    "robustness.csv": rb"\Atrain,station,own_delay_s,",
    "sections.csv": rb"\A.*,share_of_day,",
    "validation.csv": rb"\Aby,name,calls,observed_",
    "fit.csv": rb"\Aby,name,calls,observed_",
    "left-out.csv": rb"\Arow,date,train,station,column,reason",
    "arrivals.csv": rb"\Atrain,station,arrival_s,low_s,",
    "upgrades.csv": rb"\Aupgrade,kind,",
    "curve.csv": rb"\Atrains_a_day,",
    "runs.csv": rb"\Atrain,class,from,to,km,run_s,",
    "journeys.csv": rb"\Atrain,class,from,to,km,run_s,",
    "speeds.csv": rb"\Atrain,km,speed_kmh\r?\n",
}
#: Any other file may hold hours of search or a person's corrections, so it is kept aside.
_WORK = {
    "plan.json": rb"",  # Like policy.py, whoever wrote it.
    "*.json": rb'\A\{(?:\n "|"objective_value")',
    "*.xlsx": rb"(?s)\APK.{28}docProps/app\.xml",
    "*.zip": rb"(?s)\APK.{28}agency\.txt",
}
#: The tables of a scenario or a feed look like anyone's, so their folder is judged as a whole.
_FOLDERS = {
    "stations.csv": {
        "settings.csv": rb"setting,value",
        "calls.csv": rb"train,station,",
        "maintenance.csv": rb"from,to,start,",
    },
    "agency.txt": {"agency.txt": rb"\Aagency_id,agency_name,agency_timezone,agency_url\r?\n1,"},
}

_read: ContextVar[list[Path] | None] = ContextVar("read", default=None)


@contextmanager
def protecting_files() -> Iterator[None]:
    """Remember what is read, and apply this module's rules to what is written."""
    token = _read.set(_read.get() or [])
    try:
        yield
    finally:
        _read.reset(token)


def note_read(path: Path) -> None:
    """Say that a file is, or is going to be, read."""
    if (read := _read.get()) is not None:
        read.append(path.absolute())


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Replace one file, making its folder if need be. Text is written as UTF-8."""
    write_together(Path(path).parent, {Path(path).name: data})


def write_together(directory: str | Path, files: Mapping[str, str | bytes | None]) -> None:
    """Replace several files of one folder, all or none. `None` removes a file that is there."""
    folder = Path(directory)
    found, in_use = ({}, []) if _read.get() is None else check_outputs(folder, files)
    kept = {}
    for path, earlier in found.items():
        with disk.writing(path):
            if not _same(earlier, files[path.name] or b""):
                kept[folder / path.name] = _name_aside(path, earlier), earlier
    is_whole = not _FOLDERS.keys().isdisjoint(files)
    files = {**dict(kept.values()), **files}
    disk.write_together(folder, files, inseparable=is_whole, in_use=in_use)
    for path, (aside, _) in kept.items():
        if (disk.written_as(folder), disk.written_as(path)) == (folder, path):
            logging.getLogger("meetpass").warning("The earlier %s is kept as %s.", path, aside)


def check_outputs(folder: Path, names: Collection[str]) -> tuple[dict[Path, bytes], list[str]]:
    """Refuse files that must not or cannot be written.

    It gives those that are to be kept aside, and the names of those that cannot even be read,
    as when another program has locked them. Whose those are is unknown, so they must stay.
    """
    to_keep, in_use = {}, []
    with disk.writing(folder):
        real = Path(os.path.realpath(folder))  # Its name may lead through a folder yet to be made.
        nearest = next(path for path in (real, *real.parents) if path.exists())
        if not nearest.is_dir():
            which = "it" if nearest == real else nearest
            raise InputError(f"cannot write {folder}: {which} is a file, not a folder")
        if not os.access(nearest, os.W_OK):
            raise InputError(f"cannot write {folder}: {nearest} is read-only")
    marks = next((marks for name, marks in _FOLDERS.items() if name in names), None)
    for name in names:
        with disk.writing(shown := folder / name):
            if (path := real / name).is_dir():
                raise InputError(f"cannot write {shown}: it is a folder")
            if not path.exists() or (path.is_file() and not path.stat().st_size):
                continue
            if any(source.exists() and source.samefile(path) for source in _read.get() or ()):
                cause = "the scenario itself, or another file that was read"
                raise InputError(f"{shown} would replace {cause}; choose another --out")
            report = None if marks else _pattern(_REPORTS, name)
            try:
                if marks:
                    is_own = all(_matches(real / mark, pattern) for mark, pattern in marks.items())
                else:
                    is_own = _matches(path, report or _pattern(_WORK, name) or rb"")
                if is_own and report is None:
                    to_keep[path] = path.read_bytes()
            except PermissionError:
                in_use.append(name)
                continue
            if not is_own:
                cause = "Meetpass did not write it, or it has been changed since"
                raise InputError(f"will not replace {shown}: {cause}; move it, or write elsewhere")
    return to_keep, in_use


def _pattern(patterns: Mapping[str, bytes], name: str) -> bytes | None:
    return next((own for glob, own in patterns.items() if fnmatchcase(name.lower(), glob)), None)


def _matches(path: Path, pattern: bytes) -> bool:
    if not path.is_file():
        return False
    data = path.read_bytes()
    if path.suffix.lower() != ".toml":
        return bool(re.search(pattern, data.removeprefix(codecs.BOM_UTF8)))
    try:  # Ours has no comment, and no layout but the writer's.
        return tomli_w.dumps(tomllib.loads(data.decode())).encode() == data
    except ValueError:
        return False


def _same(earlier: bytes, data: str | bytes) -> bool:
    return _undated(earlier) == _undated(data.encode() if isinstance(data, str) else data)


def _undated(data: bytes) -> object:
    """A workbook or a feed is an archive, which also says when it was made."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {
            (one.filename, one.CRC) for one in archive.infolist() if "Props/" not in one.filename
        }
    return data


def _name_aside(path: Path, earlier: bytes) -> str:
    # A folder's reader would take any other .csv or .txt file for one more table.
    suffix = path.suffix + ".bak" * (path.suffix in (".csv", ".txt"))
    names = (path.with_name(f"{path.stem}-{number}{suffix}") for number in count(1))
    return next(
        one.name
        for one in names
        if not os.path.lexists(one) or (one.is_file() and one.read_bytes() == earlier)
    )
