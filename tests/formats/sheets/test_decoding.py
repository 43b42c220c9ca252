import pytest

from meetpass.formats.sheets.decoding import decode
from meetpass.scenario import InputError, InputWarning


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.filterwarnings("error")
def test_unicode_needs_no_guess(encoding):
    assert decode("id,km\nBodø,0\nتهران,1\n".encode(encoding), "f") == "id,km\nBodø,0\nتهران,1\n"


@pytest.mark.parametrize(
    ("names", "encoding"),
    [
        ("Bodø Mørkved Røkland", "cp1252"),
        ("Å", "cp1252"),
        ("Genève Zürich", "cp1252"),
        ("Eskişehir İzmir Ağrı", "cp1254"),
        ("Łódź Poznań", "cp1250"),
        ("Přerov Děčín", "cp1250"),
        ("Москва Тверь", "cp1251"),
        ("تهران مشهد سمنان", "cp1256"),
        ("Αθήνα Λάρισα", "cp1253"),
        ("東京 しんじゅく", "cp932"),
        ("서울 부산", "cp949"),
    ],
)
def test_a_code_page_is_guessed_and_named(names, encoding):
    text = "id,km\n" + "".join(f"{name},1\n" for name in names.split())
    with pytest.warns(InputWarning, match=f"read as {encoding}, which gives {names.split()[0]!r}"):
        assert decode(text.encode(encoding), "f") == text


def test_one_stray_byte_is_found_and_spoils_nothing():
    with pytest.raises(InputError, match="f: line 3 has a character in another encoding"):
        decode("id\nBodø\n".encode() + "Mørkved\n".encode("cp1252"), "f")


def test_a_code_fence_is_not_content():
    assert decode(b"```csv\nid\nA\n```\n", "f").split() == ["id", "A"]
