"""The words that head a timetable's rows and columns, in the common languages."""

import re
from typing import Literal

from ...scenario.notation.text import squashed

Meaning = Literal[
    "arr", "dep", "time", "station", "train", "km", "miles", "class", "order", "other"
]

_WORDS: dict[Meaning, str] = {
    "arr": """a ar arr arrive arrives arrival arrivals arrivaltime arrtime an ank ankunft ankomst
        arrivée arrivee arrivo llegada lleg ll chegada cheg aankomst aank przyjazd przyj příjezd
        příj érk érkezés sosire tulo saapuu varış приб прибытие ورود وصول 着 到 到达 도착""",
    "dep": """d dp dep dept depart departs departure departures departuretime deptime lv leave
        leaves ab abf abfahrt avg avgang avgång afg afgang dép départ p part partenza partida
        salida sal s v vertrek vertr o odj odjazd odjezd ind indulás plecare lähtö kalkış отпр
        отправление خروج حرکت مغادرة 発 发 开 出发 출발""",
    "time": "time times zeit uhrzeit heure ora hora tid tijd czas saat время ساعت زمان",
    "station": """station stations stationname stationid stop stops stopname stopid location place
        bahnhof bahnhöfe haltestelle betriebsstelle gare gares stazione stazioni estación estacion
        estaciones estação stasjon stasjoner stacja stanice állomás asema istasyon станция ایستگاه
        محطة 駅 駅名 车站 역""",
    "train": """train trains trainno trainnr trainnumber trainid trainname trip tripid service no nr
        number headcode zug zugnr zugnummer tog tognr tåg tågnr trein treinnummer treno tren trem
        comboio pociąg vlak vonat juna поезд قطار 列車 列車番号 车次 열차""",
    "km": """km kms kilometre kilometres kilometer kilometers distance distancekm dist pk chainage
        kmpost entfernung км کیلومتر""",
    "miles": "mi mile miles mileage distancemiles",
    "class": "class type category traintype gattung zuggattung line route linie ligne",
    "order": "seq sequence stopsequence order",
    "other": """note notes remark remarks comment comments day days runs daysofoperation operator
        platform plat pl track gleis voie spor spår spoor binario via vía from to origin
        destination von nach verkehrstage hinweise bemerkungen facilities updated printed
        issued date valid validfrom validto stand""",
}
_MEANINGS = {squashed(word): meaning for meaning, words in _WORDS.items() for word in words.split()}
_ALSO_IN_NAMES = ("part", "sal", "ind", "tulo", "s", "p", "v", "o")
_ENDS = re.compile(r"(?P<name>.*\S)[\s_]+(?P<label>\S+)|(?P<bare>.*\S)(?P<bracketed>\(\w+\.?\))")


def meaning_of(text: str) -> Meaning | None:
    """What a heading says. One in two languages, as `Gare / Station`, says it twice."""
    if found := _MEANINGS.get(squashed(text)):
        return found
    meanings = {_MEANINGS.get(squashed(part)) for part in re.split(r"[/\\\n]", text)}
    if meanings == {"station", "train"}:
        return "train"
    return meanings.pop() if len(meanings) == 1 else None


def name_and_label(text: str) -> tuple[str, Meaning | None]:
    """`Mill` and `dep` for `Mill dep`, `Mill (Dep.)` or `ab Mill`; but `Town D` is only a name."""
    text = " ".join(text.split())
    candidates = []
    if len(text) < 200 and (found := _ENDS.fullmatch(text)):
        candidates.append((found["name"] or found["bare"], found["label"] or found["bracketed"]))
    first, _, rest = text.partition(" ")
    if rest and len(squashed(first)) > 1:
        candidates.append((rest, first))
    for name, word in candidates:
        label = meaning_of(word)
        is_marked = word.islower() or word.startswith("(") or len(squashed(word)) > 2
        if label in ("arr", "dep") and is_marked and squashed(word) not in _ALSO_IN_NAMES:
            return _without_footnote(name.rstrip(" ,:-")), label
    return _without_footnote(text), None


def _without_footnote(name: str) -> str:
    return re.sub(r"(?:\s*[*†‡¹²³]|\s*\.{2,}|\s*…)+$", "", name) or name
