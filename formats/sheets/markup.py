"""What a workbook's XML says and openpyxl does not pass on, read from the archive itself."""

import io
import posixpath
import re
import zipfile
from xml.etree import ElementTree

# XML cannot hold these characters, so a workbook spells them `_x001B_`. Text that looks like such
# a spelling has its underscore spelt in turn, as `_x005F_`.
_CONTROL = r"[\x00-\x08\x0b-\x1f\ufffe\uffff]"
_TO_ESCAPE = re.compile(rf"{_CONTROL}|_(?=x[0-9A-Fa-f]{{4}}(?:_|{_CONTROL}))")
_ESCAPE = re.compile(r"_x((?i:00[01][0-9A-F]|FFF[EF]|005F))_")
# openpyxl deletes `x005F_` from shared strings, after which `_x001B_` could be either thing.
_UNDERSCORE, _PROTECTED = "x005F_", "x005F\ufdd0_"


def escaped(text: str) -> str:
    """Text as a cell stores it."""
    return _TO_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescaped(text: str) -> str:
    """The text that a cell stands for."""
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text.replace(_PROTECTED, _UNDERSCORE))


class WorkbookParts:
    """The files inside an xlsx archive, found through their relationships."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = next(part for kind, part in self._related("").values() if kind == "officeDocument")
        related = self._related(book)
        self._strings = [part for kind, part in related.values() if kind == "sharedStrings"]
        root = ElementTree.fromstring(archive.read(book))
        self._sheets = {
            sheet.get("name"): related[value][1]
            for sheet in root.iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in related
        }
        #: Whether the program that wrote it left the formulas for Excel to calculate.
        self.awaits_calculation = any(
            found.get("fullCalcOnLoad") in ("1", "true") for found in root.iterfind("{*}calcPr")
        )

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the path of each part that this one refers to, by the reference's id."""
        folder, name = posixpath.split(part)
        listing = self._archive.read(posixpath.join(folder, "_rels", f"{name}.rels"))
        return {
            link.attrib["Id"]: (
                posixpath.basename(link.attrib["Type"]),
                posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
            )
            for link in ElementTree.fromstring(listing)
        }

    def markup(self, title: str) -> bytes:
        """The XML of one sheet."""
        return self._archive.read(self._sheets[title])

    def with_escapes_protected(self) -> bytes | None:
        """A copy of the workbook whose escapes survive openpyxl, if it needs one."""
        strings = [part for part in self._strings if part in self._archive.namelist()]
        if not any(_UNDERSCORE.encode() in self._archive.read(part) for part in strings):
            return None
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as copy:
            for name in self._archive.namelist():
                data = self._archive.read(name)
                if name in strings:
                    data = data.replace(_UNDERSCORE.encode(), _PROTECTED.encode())
                copy.writestr(name, data)
        return buffer.getvalue()
