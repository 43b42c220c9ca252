"""An MkDocs hook that lets pages link to files outside `docs/`, as they can when read as files.

The README, the examples and the like join the site under `project/`.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
OUTSIDE = ("*.md", "LICENSE", "CITATION.cff", "examples/*.*", "benchmarks/**/*.py")
RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def address(path):
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"project/{path.relative_to(ROOT).as_posix()}"


def on_files(files, config):
    for path in (path for pattern in OUTSIDE for path in sorted(ROOT.glob(pattern))):
        files.append(File.generated(config, address(path), abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    source = Path(page.file.abs_src_path).resolve()

    def relinked(link):
        target = (source.parent / link[0]).resolve()
        if not target.exists():
            return link[0]  # MkDocs reports it, unless it is only code that looks like a link.
        return posixpath.relpath(address(target), posixpath.dirname(address(source)) or ".")

    return RELATIVE_LINK.sub(relinked, markdown)
