"""What each vehicle is, and what it was doing before the first impact."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from vv.driving.crash.reports.facts import COMPASS, Participant, Stated
from vv.driving.crash.reports.sentences import BOTH, NarrativeSentence, is_denied

KM_PER_MILE = 1.609344
_POINT = r"((?:north|south)[- ]?(?:east|west)|north|south|east|west)"
_GOING = r"(?:travel+(?:ing|ed)|head(?:ing|ed)|driving|drove|driven|going|proceed(?:ing|ed)|moving|facing|faced)"
_DIRECTION = re.compile(
    rf"\b(?:{_GOING} (?:straight |due |\w+ly )?(?:in an? |in the |to the |towards? the )?|(?:was|were|stopped) )"
    rf"{_POINT}(?:[- ]?bound|ward|erly|ern)?\b(?! (?:of|side|(?:travel\w* |through[ -])?lanes?))"
)
_LANE = re.compile(rf"\b{_POINT}[- ]?bound\b")
_SPEED = r"(?<![\d.V])(\d{1,3}(?:\.\d+)?)(?: ?(?:-|to|and) ?(\d{1,3}))? ?"
_SPEED += r"(mph|miles (?:per|an) hour|km/?p?h|kph|kilomet)"
_NOT_ITS_SPEED = r"limit|posted|advisory|suggested|zone|delta|barrier equivalent|change|wind|gust"
_LEFT_RIGHT = r"(?P<way>left|right)"
_NOT_YET = r"(?! at (?:the|an?) (?:next|following|later)| later| f[au]rther)"
_MANOEUVRES = {
    "turning": rf"\bturn(?:ing|ed|s)? (?:to the )?{_LEFT_RIGHT}\b(?! lane){_NOT_YET}",
    "turning ": rf"\b{_LEFT_RIGHT}(?:[- ]hand)?[- ]turn\b(?![- ](?:only|lane|signal|arrow|bay)){_NOT_YET}",
    "turning left": r"\bu-turn",
    "drifting": r"\b(?:drift|veer|swerv|mov|merg|chang)(?:e|ed|ing)? (?:lanes )?(?:in)?(?:to |towards? )?(?:the |its )?"
    + _LEFT_RIGHT,
    "drifting left": r"\bcross(?:ed|ing)? (?:over )?(?:the )?(?:\w+ ){0,2}(?:cent(?:er|re) ?line|median|yellow line)"
    r"|\b(?:into|entered) (?:the )?(?:oncoming|opposing|opposite)|\bleft of cent",
    "drifting  ": r"\bchang(?:e|ed|ing) lanes\b(?! (?:to|into) the (?:left|right))|\blane change"
    r"|\b(?:entered|(?:drifted|crossed|veered|swerved|moved) into) (?:his|her|V\d+'s) (?:travel )?lane",
    "leaving the road": r"\b(?:depart(?:ed|ing)?|left|exit(?:ed|ing)?|off(?: of)?) the "
    r"(?:(?:road(?:way)?|highway|pavement) (?:to|on) the )?(?P<way>left|right)\b(?! lane)",
    "leaving the road ": r"\b(?:depart(?:ed|ing)?|left|exit(?:ed|ing)?|off(?: of)?) the "
    r"(?:road(?:way)?|highway|pavement)\b(?! (?:to|on) the (?:left|right))",
    "skidding": r"\b(?:lost|lose|losing) (?:control|traction)|\b(?:spun|spin|yaw(?:ed|ing)?|fishtail\w*|hydroplan\w*)\b"
    r"|\brotat(?:e|ed|ing)\b|\b(?:slid|skidded|sliding) sideways",
    "reversing": r"\b(?:back(?:ing|ed) (?:up|out|into|from|down|north|south|east|west)|revers(?:ing|ed)|in reverse)",
}
_MEANT = ("turning", "reversing")  # a swerve or a skid that is told after the impact is taken to follow it
_PACES = {
    "parked": r"\bparked\b(?! V\d| (?:cars|vehicles))",
    "stopped": r"\b(?:stopped|stationary|standing|stalled|waiting|(?:came|come) to a (?:\w+ )?stop)\b"
    r"(?! (?:V\d|traffic|vehicles?|cars?))",
    "slowing": r"\b(?:slow(?:ed|ing)|decelerat(?:ed|ing)|stopping|coming to a stop"
    r"|brak(?:ed|ing) (?:(?:hard|\w+ly) )?to a (?:\w+ )?(?:stop|halt)|brak(?:ed|ing) (?:hard|suddenly|abruptly))\b"
    r"(?! (?:V\d|traffic))",
    "going": r"\b(?:entered|proceed(?:ed|ing)|pull(?:ed|ing) (?:out|into|away|forward)|accelerat(?:ed|ing)|started"
    r"|began|moved off|turned|made a \w+(?:[- ]hand)?[- ]turn)\b(?! (?:to )?(?:slow|brak|stop))",
}
_KINDS = {
    "motorbike": r"motorcycle|motorbike|scooter",
    "bus": r"bus",
    "pickup": r"pick-?up",
    "truck": r"tractor|semi|truck|lorry",
    "van": r"(?:mini-?)?van",
    "suv": r"suv|utility vehicle",
    "car": r"sedan|coupe|hatchback|wagon|convertible|saloon",
}
AFTERMATH = re.compile(
    r"\b(?:rest|rotat\w+|redirected|towed|after(?:wards?)?|then|continued|pushed|spun|subsequent\w*|following the"
    r"|second(?:ary)? (?:impact|event)|again|result|caused)\b"
)


@dataclass(frozen=True, slots=True)
class Passage:
    """The part of a sentence that tells of the time before the impact."""

    sentence: NarrativeSentence
    end: int
    is_later: bool  # in the text than the impact, so it only fills gaps


def passages(sentences: Sequence[NarrativeSentence], index: int, place: int) -> list[Passage]:
    """Reports often go back to the approach after the impact, as when they give a driver's account."""
    before = [Passage(own, len(own.text), False) for own in sentences[:index]]
    later = [
        Passage(own, found.start() if (found := AFTERMATH.search(own.text, start)) else len(own.text), True)
        for own, start in ((sentences[index], place), *((one, 0) for one in sentences[index + 1 :]))
        if start or not AFTERMATH.search(own.text)
    ]
    return [*before, Passage(sentences[index], place, False), *later]


def _said_of(
    number: int, parts: Sequence[Passage], pattern: str | re.Pattern[str]
) -> Iterator[tuple[Passage, re.Match[str]]]:
    for part in parts:
        text = part.sentence.text
        for found in re.compile(pattern).finditer(text, 0, part.end):
            following = re.match(r" V(\d+)", text[found.end() :]) if found[0].endswith("bound") else None
            owner = int(following[1]) if following else part.sentence.about(found.start())
            is_among = not re.search(r"V\d+ and V\d+", text) or re.search(rf"\bV{number}\b", text)
            if (owner == number or (owner == BOTH and is_among)) and not is_denied(text, found.start()):
                yield part, found


def _in_order(number: int, parts: Sequence[Passage], patterns: Mapping[str, str]) -> list[tuple[Passage, str]]:
    """What is said before the impact, or else what is said after it."""
    found = [
        (parts.index(part), match.start(), f"{name.strip()} {match.groupdict().get('way', '')}".strip())
        for name, pattern in patterns.items()
        for part, match in _said_of(number, parts, pattern)
        if not re.search(r"\b(?:before|prior to) $", part.sentence.text[: match.start()])
    ]
    told = [(parts[at], name) for at, _, name in sorted(found)]
    return [own for own in told if not own[0].is_later] or told


def _manoeuvre(number: int, parts: Sequence[Passage]) -> Stated[str] | None:
    """The last one, but a skid goes on whatever follows it, and a way once named is kept."""
    told = [own for own in _in_order(number, parts, _MANOEUVRES) if not own[0].is_later or own[1].startswith(_MEANT)]
    lasting = [own for own in told if own[1] in ("skidding", "reversing")]
    turns = [own for own in told if own[1].startswith("turning")]
    chosen = lasting or turns or [own for own in told if own[1].endswith(("left", "right"))] or told
    return Stated(chosen[-1][1], chosen[-1][0].sentence.original) if chosen else None


def _pace(number: int, parts: Sequence[Passage]) -> Stated[str] | None:
    pace = None
    for part in parts:
        if found := re.search(rf"\b(parked|stopped) V{number}\b", part.sentence.text):
            pace = pace or Stated(found[1], part.sentence.original)
    for part, name in _in_order(number, parts, _PACES):
        if name == "going":
            if pace and pace.value != "starting":
                pace = None if pace.value == "slowing" else Stated("starting", part.sentence.original)
        elif not part.is_later or re.search(r"\b(?:was|been) (?:\w+ )?(?:parked|stop|slow|wait)", part.sentence.text):
            pace = Stated(name, part.sentence.original)
    return pace


def _in_kph(found: re.Match[str]) -> tuple[float, ...]:
    factor = KM_PER_MILE if found[3].startswith("m") else 1.0
    return tuple(float(round(float(own) * factor)) for own in found.groups()[:2] if own)


def _tail(text: str, found: re.Match[str]) -> str:
    """The words after a speed that are still about it."""
    return re.split(r"\b(?:in|on|where|through|with|while|and|but)\b", text[found.end() :][:22])[0]


def _speed(number: int, parts: Sequence[Passage]) -> Stated[tuple[float, ...]] | None:
    for part, found in _said_of(number, parts, _SPEED):
        text = part.sentence.text
        lead = re.split(r"\b(?:but|travel+ing|driving|going)\b", text[: found.start()])[-1]
        is_other = re.search(_NOT_ITS_SPEED, lead[-70:] + _tail(text, found))
        has_subject = part.sentence.subjects[1:] or re.match(r"(?:it|he|she|the driver|this vehicle|its)\b", text)
        if has_subject and not is_other and all(0 < own <= 250 for own in _in_kph(found)):
            return Stated(_in_kph(found), part.sentence.original)
    return None


def _limit(number: int, direction: str, sentences: Sequence[NarrativeSentence]) -> Stated[float] | None:
    """The one that is given for its own road, or else the first."""
    limits = []
    for sentence in sentences:
        start, is_limit = 0, False
        for found in re.finditer(_SPEED, sentence.text):
            lead, start = sentence.text[start : found.start()], found.end()
            goes_on = is_limit and re.match(r"(?!.*\b(?:travel|driv|going|at\b)).*\b(?:and|but|while)\b", lead)
            is_limit = bool(
                goes_on
                or re.search("limit|posted", lead)
                or re.search("limit|posted|zone", _tail(sentence.text, found))
            )
            whose = re.match(r"\)? for (V\d+)", sentence.text[start:]) or re.search(r".*\bfor (V\d+)\b(?! and)", lead)
            if is_limit and not re.search("advis|suggest", lead):
                is_its = bool(direction and re.search(rf"\b{direction}(?:bound)?\b", lead))
                is_its |= bool(sentence.subjects[1:]) and sentence.about(found.start()) == number
                is_its = whose[1] == f"V{number}" if whose else is_its
                limits.append((not is_its, Stated(_in_kph(found)[-1], sentence.original)))
    return min((own for own in limits if 5 <= own[1].value <= 250), key=lambda own: own[0], default=(0, None))[1]


def _compass(number: int, parts: Sequence[Passage], pattern: re.Pattern[str]) -> Stated[str] | None:
    for part, found in _said_of(number, parts, pattern):
        lead = part.sentence.text[: found.start()]
        is_anothers = re.search(r"\b(?:into|entered|cross(?:ed|ing)?|across|onto|for|several) (?:\w+ ){0,3}$", lead)
        has_subject = part.sentence.subjects[1:] or re.match(r"(?:it|he|she|the driver|this vehicle)\b", lead)
        name = re.sub("[- ]", "", found[1])
        if name in COMPASS and has_subject and not is_anothers and not re.search(r"\bturn\w* (?:\w+ ){0,4}$", lead):
            return Stated(name, part.sentence.original)
    return None


def _kind(number: int, sentences: Sequence[NarrativeSentence]) -> Stated[str] | None:
    for sentence in sentences:
        for found in re.finditer(rf"\bV{number}\W+(?:(?:was|is) )?an? ([^V]*?)(?:\bwas\b|\w+ing\b|$)", sentence.text):
            for kind, words in _KINDS.items():
                if re.search(rf"\b(?:{words})\b", found[1]):
                    return Stated(kind, sentence.original)
    return None


def read_vehicle(number: int, sentences: Sequence[NarrativeSentence], parts: Sequence[Passage]) -> Participant:
    """All but its sides."""
    direction, lane = _compass(number, parts, _DIRECTION), _compass(number, parts, _LANE)
    known = direction or lane
    return Participant(
        number,
        kind=_kind(number, sentences),
        direction=direction,
        lane_direction=lane,
        manoeuvre=_manoeuvre(number, parts),
        pace=_pace(number, parts),
        speed=_speed(number, parts),
        limit=_limit(number, known.value if known else "", sentences),
    )
