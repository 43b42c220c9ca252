"""An MkDocs hook that lets pages link to files outside `docs/`, as they can when read as files.

The README, the examples and any other file that a page links to join the site under `project/`.
"""

import posixpath
import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[1]
DOCS = ROOT / "docs"
RELATIVE_LINK = re.compile(r"(?<=\]\()(?!\w+:)[^)#\s]+")


def address(path):
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    return f"project/{path.relative_to(ROOT).as_posix()}"


def on_files(files, config):
    linked = {
        (page.parent / link).resolve()
        for page in (*ROOT.glob("*.md"), *DOCS.rglob("*.md"))
        for link in RELATIVE_LINK.findall(page.read_text(encoding="utf-8"))
    }
    for path in sorted(linked):
        if path.is_file() and not path.is_relative_to(DOCS):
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
