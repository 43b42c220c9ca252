"""Comparing names as a reader does, whatever keyboard typed them."""

import re
import unicodedata

_INVISIBLE = dict.fromkeys(
    [0xAD, 0x61C, *range(0x200B, 0x2010), *range(0x202A, 0x202F), *range(0x2060, 0x206A), 0xFEFF]
)
_LOOKALIKES = str.maketrans({"−": "-", "٫": ".", "٬": "'", "’": "'", "،": ",", "؛": ";"})
# Arabic and Persian keyboards give different codes to letters that look the same, and Turkish
# has two more kinds of I.
_SAME_LETTERS = str.maketrans("يىكİı", "ییکii")


def plain(text: str) -> str:
    """The text with ASCII digits and signs, single spaces and no invisible marks."""
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_INVISIBLE).translate(_LOOKALIKES)
        text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return " ".join(text.split())


def folded(name: str) -> str:
    """The same for two spellings of one id: `Bodø S` and ` bodø  s`."""
    return plain(name).translate(_SAME_LETTERS).casefold()


def squashed(word: str) -> str:
    """The same for two spellings of one column or keyword: `speed_kmh` and `Speed (km/h)`."""
    return re.sub(r"[\W_]", "", folded(word))
