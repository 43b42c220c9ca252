"""Text from bytes, in whichever encoding an editor or a spreadsheet saved it."""

import codecs
import re

from ...scenario.errors import InputError
from .sources import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
# Statistics cannot tell the Latin code pages apart on a few place names, but the letters of a
# wrong guess seldom belong to one language.
_ALPHABETS = {
    "cp1252": ("æøåé", "äöüßåé", "àâæçèéêëîïôœùûü", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòùïçíóú"),
    "cp1254": ("âçğıîöşûüİ",),
    "cp1250": ("ąćęłńóśźż", "áäčďéěíĺľňóôŕřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
_FOREIGN_LETTERS = 6  # So many may come from the neighbours of an international line.
_OTHER_SCRIPTS = ["cp1256", "cp1251", "cp1253", "cp1255", "cp932", "cp949", "gb18030", "cp950"]
_FOREIGN_WORD = re.compile(rb"(?<![@-\xff])[@-\x7f]*+[\x80-\xff][@-\xff]*")
_CODE_FENCE = re.compile(r"\A\s*```\w*[ \t]*(?=[\r\n])(.*[\r\n])```\s*\Z", re.DOTALL)
_ADVICE = 'save it as UTF-8 (in Excel, "CSV UTF-8")'


def decode(data: bytes, source: str) -> str:
    """The text of a file. A code page has to be guessed, so it comes with a warning."""
    encoding = _evident_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding or _mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}: line {line} has a character in another encoding than the rest "
                f"({error.encoding}); retype it, and {_ADVICE}"
            ) from None
        text = _from_code_page(data, source)
    fenced = _CODE_FENCE.match(text)
    return fenced[1] if fenced else text


def _evident_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if abs(even - odd) > len(data[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> bool:
    words = _FOREIGN_WORD.findall(data[:1_000_000])
    return 2 * sum("\ufffd" not in word.decode(errors="replace") for word in words) >= len(words)


def _from_code_page(data: bytes, source: str) -> str:
    words = _FOREIGN_WORD.findall(data)[:2000]
    for encoding in _likely_code_pages(b" ".join(words)):
        try:
            text, sample = data.decode(encoding), words[0][:40].decode(encoding, "ignore")
        except UnicodeDecodeError:
            continue
        warn(
            f"{source}: the file is not UTF-8, and was read as {encoding}, which gives "
            f"{sample!r}; if that is wrong, {_ADVICE}"
        )
        return text
    raise InputError(f"{source}: the file is not text in a known encoding; {_ADVICE}")


def _likely_code_pages(words: bytes) -> list[str]:
    latin = sorted(_ALPHABETS, key=lambda encoding: _stray_letters(words, encoding))
    strays = _stray_letters(words, latin[0])
    mostly_ascii = len(re.findall(rb"[A-Za-z]", words)) >= len(re.findall(rb"[\x80-\xff]", words))
    if strays <= (_FOREIGN_LETTERS if mostly_ascii else 0):
        return latin
    from charset_normalizer import from_bytes

    matches = sorted(
        from_bytes(words, cp_isolation=_OTHER_SCRIPTS),
        key=lambda match: (round(match.chaos, 1), _OTHER_SCRIPTS.index(match.encoding)),
    )
    return [match.encoding for match in matches] + latin


def _stray_letters(words: bytes, encoding: str) -> int:
    letters = set(re.sub(r"[\x00-\x7f\xa0–—‘’“”°]", "", words.decode(encoding, "replace")))
    return min(len(letters - set(known + known.upper())) for known in _ALPHABETS[encoding])
