"""The road, the light and the weather that a narrative gives."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence

from vv.driving.crash.reports.facts import Stated, Surroundings
from vv.driving.crash.reports.impacts import UNPLANNED
from vv.driving.crash.reports.sentences import NUMBERS, NarrativeSentence, is_denied

_METRES_PER_FOOT = 0.3048
# In each table an earlier row goes before a later one.
_LIGHT = {
    "dark": r"dark(?:ness)?(?! (?:blue|green|gr[ae]y|red|brown|colou?r\w*|cloth\w+))",
    "twilight": r"dusk|dawn|twilight",
    "daylight": r"daylight|daytime(?! running)|sunny",
    "dark ": r"(?<!last )(?<!previous )(?:mid)?night(?:time)?(?! before| shift)",
    "daylight ": r"afternoon|noon|midday|(?<!early in the )(?<!early )morning",
}
_WEATHER = {
    "snow": r"snowing|sleet(?:ing)?|hail(?:ing)?|snowfall|(?:light|heavy|falling|blowing) snow"
    r"|snow (?:was falling|fell)",
    "rain": r"rain(?:ing|y)?(?! had)|drizzl\w+",
    "fog": r"fog(?:gy)?(?! l)|mist",
    "cloudy": r"cloudy|overcast",
    "clear": r"(?:was|were|and) clear(?! of| to)|clear(?:,| and| sk| weather| day| night)|sunny|no adverse",
}
_SURFACE = {
    "icy": r"icy|ice",
    "snowy": r"snow[- ]covered|snowy|slush\w*|covered (?:in|with) snow",
    "wet": r"wet",
    "dry": r"dry",
}
_JUNCTION = {"junction": r"intersect\w+|junction|crossroads|driveway|side (?:road|street)"}
_NOT_REBUILT = {
    "the road's grade": r"(?<!no )grade|uphill|downhill|hill ?crest",
    "signs and signals": r"(?:stop|yield) sign|traffic (?:signal|light)s?|(?:red|green|yellow) (?:light|signal|arrow)",
    "street lighting": r"street ?lights?|street ?lamps?|lighted|with lights|(?<!un)lit",
    "what hid the view": r"obscured|obstruct\w+|glare|view was blocked",
    "a rollover": r"rolled|overturn\w+|rollover",
    "a road user that is no motor vehicle": UNPLANNED,
    "a driver's braking or steering": r"braked|applied the brakes|steer(?:ed|ing) (?:to the )?(?:left|right)",
}


def _all(sentences: Sequence[NarrativeSentence], table: Mapping[str, str]) -> Iterator[Stated[str]]:
    """Each row that some sentence affirms."""
    for name, words in table.items():
        for sentence in sentences:
            matches = re.finditer(rf"\b(?:{words})(?!\w)", sentence.text)
            if any(not is_denied(sentence.text, found.start()) for found in matches):
                yield Stated(name.strip(), sentence.original)
                break


def _first(sentences: Sequence[NarrativeSentence], pattern: str) -> tuple[NarrativeSentence, re.Match[str]] | None:
    return next(((own, found) for own in sentences if (found := re.search(pattern, own.text))), None)


def read_surroundings(sentences: Sequence[NarrativeSentence]) -> Surroundings:
    lanes = bend = radius = bend_for = None
    if said := _first(sentences, rf"\b([1-8]|{'|'.join(NUMBERS)})[- ]lane\b"):
        lanes = Stated(NUMBERS.get(said[1][1]) or int(said[1][1]), said[0].original)
    curve = r"\b(?:(?:curv|bend)\w* (?:\w+ly )?(?:to the )?(left|right)|(left|right)(?:[- ]hand)? (?:curve|bend))\b"
    if said := _first(sentences, curve):
        bend, bend_for = Stated(said[1][1] or said[1][2], said[0].original), said[0].about(said[1].start())
    if said := _first(sentences, r"\bradius\D{0,30}(\d[\d,]{0,6}(?:\.\d+)?) ?(m|ft|feet)"):
        metres = float(said[1][1].replace(",", "")) * (1.0 if said[1][2] == "m" else _METRES_PER_FOOT)
        radius = Stated(metres, said[0].original)
    junction, light, weather, surface = (
        next(_all(sentences, table), None) for table in (_JUNCTION, _LIGHT, _WEATHER, _SURFACE)
    )
    return Surroundings(lanes, junction, bend, bend_for, radius, light, weather, surface)


def not_rebuilt(sentences: Sequence[NarrativeSentence]) -> list[Stated[str]]:
    """What the text tells of that bears on the crash, and that the scenario will lack."""
    return list(_all(sentences, _NOT_REBUILT))
