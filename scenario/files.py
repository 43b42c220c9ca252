"""Writing files so that a failure, or Ctrl-C, never leaves half of one."""

import contextlib
import errno
import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from .errors import InputError


def write_atomically(path: str | Path, data: str | bytes) -> None:
    """Replace one file, making its folder if need be. Text is written as UTF-8."""
    write_together(Path(path).parent, {Path(path).name: data})


def write_together(directory: str | Path, files: Mapping[str, str | bytes | None]) -> None:
    """Replace several files of one folder, all or none. `None` removes a file that is there."""
    drafts: dict[Path, Path] = {}
    earlier: dict[Path, Path | None] = {}
    target = folder = Path(directory)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, data in files.items():
            target = folder / name
            if target.is_dir():
                raise IsADirectoryError(errno.EISDIR, "it is a folder")
            if data is not None:
                drafts[target] = _hidden_beside(target)
                _write_draft(drafts[target], data, target)
        for name in files:
            target = folder / name
            earlier[target] = _keep(target)
            if target in drafts:
                drafts[target].replace(target)
            else:
                target.unlink(missing_ok=True)
    except BaseException as error:
        _restore(earlier)
        if not isinstance(error, OSError):
            raise
        cause = "it is a file, not a folder" if error.errno == errno.EEXIST else error.strerror
        raise InputError(f"cannot write {target}: {cause or error}") from None
    finally:
        for leftover in filter(None, [*drafts.values(), *earlier.values()]):
            with contextlib.suppress(OSError):
                leftover.unlink()


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".meetpass-{secrets.token_hex(6)}.tmp")


def _write_draft(draft: Path, data: str | bytes, target: Path) -> None:
    with draft.open("xb") as file:
        file.write(data.encode() if isinstance(data, str) else data)
        file.flush()
        os.fsync(file.fileno())
    if target.exists():
        shutil.copymode(target, draft)


def _keep(target: Path) -> Path | None:
    """A second name for the present file, which stays in place for its readers."""
    if not target.exists():
        return None
    kept = _hidden_beside(target)
    try:
        kept.hardlink_to(target)
    except OSError:  # Some file systems have no links.
        shutil.copy2(target, kept)
    return kept


def _restore(earlier: Mapping[Path, Path | None]) -> None:
    for target, kept in earlier.items():
        with contextlib.suppress(OSError):
            if kept:
                kept.replace(target)
            else:
                target.unlink()
