"""Who struck whom or what, and with which sides. What an occupant strikes is no impact."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vv.driving.crash.reports.sentences import BOTH, NarrativeSentence, is_denied

OBJECTS = {
    "tree": r"trees?",
    "pole": r"poles?|posts?|sign|signpost|hydrant|mailbox|bollard|pillar of a bridge|pier",
    "building": r"building|house|garage|store|shop",
    "barrier": r"guard ?rail|guide ?rail|barrier|fence|wall|abutment|bridge rail|parapet|attenuator",
    "bank": r"embankment|ditch|culvert|boulder|rock|snow ?bank",
    "kerb": r"curb|kerb",
}
UNPLANNED = (
    r"pedestrian|jogger|wheelchair|(?:bi|pedal)?cyclist|bicycle|(?<!motor )(?:e-)?bike|train|tram"
    r"|deer|elk|moose|bear|animal|dog|cow|horse"
)
_WORD = r"(?:front(?:al)?|rear|back|left|right|driver'?s?|passenger'?s?|side|nose|tail)"
_PART = (
    r"(?:end|plane|corner|bumper|area|portion|section|doors?|fender|quarter|panel|wheel|tire|tyre|center|centre|hand)"
)
SIDE = rf"(?:center |centre )?{_WORD}(?:[ /-](?:{_WORD}|{_PART}))*\b"
_THE = r"(?:the |its |it's |their |his |her |an? )?"
_VEHICLE = r"(?:the |an? )?(?:(?:parked|stopped|oncoming|\w+bound|slowing|turning) )?V(\d+)"
_VERB = re.compile(
    r"\b(?:(?P<rear>rear[- ]end(?:ed|ing|s))|(?P<swipe>(?:side[- ]?)?swip(?:ed|ing|es))|(?P<tee>t-?boned|broadsided)"
    r"|(?P<mutual>collid(?:ed|ing|es?)|(?:made|making|came into?) contact|met)(?: head[- ]on)?(?: with| into)?"
    r"|struck|strik(?:es?|ing)|hit(?:s|ting)?|(?:impact|contact)(?:ed|ing|s)|(?<=to )(?:impact|contact)|clipped|rammed"
    r"|(?:crash|slamm?|smash|plow|plough)(?:ed|ing) into|(?:ran|slid|skidded|drove|(?P<back>backed|reversed)) into)\b"
)
_UNREAL = re.compile(
    r"\b(?:avoid\w*|prevent\w*|(?:keep|kept) from|(?:would|could|might|may)(?: have)?|(?:about|going) to|fear\w* of)"
    r" (?:being |be |been |\w+ly )?$"
)
_UNAVOIDED = re.compile(r"\b(?:not|unable to|failed to|couldn't) avoid (?:being )?$")
_PERSON = re.compile(
    r"\b(?:occupant|passenger|child|head|face|chest|knees?|legs?|arms?|shoulder|hip|torso|air ?bag|debris|cargo)s?"
    r"(?: (?:of|in) V\d+)?(?: (?:then|also|was|were|\w+ly))* $"
)
_AFTER = re.compile(r"(?<!, )(?<!and )\bafter (?!which|that|the (?:\w+ )?(?:impact|crash|collision))")
_CLAUSE_END = re.compile(r";|\b(?:and|then|before|after|causing|pushing|which|that|who|while|when)\b")


@dataclass(frozen=True, slots=True)
class ToldImpact:
    """The second is a vehicle's number or a kind of object. Sides are empty where the words give none."""

    first: int
    second: int | str
    sides: tuple[tuple[str, ...], tuple[str, ...]]
    manner: str
    sentence: int
    place: int


def sides_in(words: str | None) -> tuple[str, ...]:
    """The sides that some words can mean, the likelier first. The driver sits on the left."""
    words = words or ""
    ends = [side for side, word in (("front", "front|nose"), ("back", "rear|back|tail")) if re.search(word, words)]
    flanks = [side for side in ("left", "right") if side in words]
    flanks = flanks or [side for side, word in (("left", "driver"), ("right", "passenger")) if word in words]
    if re.search(r"side|door|fender|quarter|wheel|t[iy]re", words) and not re.search(r"bumper|corner|end", words):
        return tuple(flanks or ("left", "right"))
    return tuple(ends[:1] if "bumper" in words and ends else ends[:1] + flanks)


def _actor(sentence: NarrativeSentence, end: int, other: int | str | None) -> tuple[int | None, str | None]:
    """The vehicle that the words before a verb name, and its side."""
    before = sentence.text[max(end - 200, 0) : end]
    before = re.sub(r"(?:\b(?:was|were|is|got|being|been|had|then|subsequently|first|also|to|\w+ly) )+$", "", before)
    if found := re.search(rf"\b({SIDE}) of {_VEHICLE}(?:, [^,]+,)? $", before):
        return int(found[2]), found[1]
    if found := re.search(rf"\bV(\d+)(?:'s?)? ({SIDE}) $", before):
        return int(found[1]), found[2]
    own = re.search(
        rf"\b(?:its|it's|(?:^|(?<=and )|(?<=, )|(?<=when )|(?<=where ))the) ({SIDE})( of \w+ \w+)? $", before
    )
    number = next((one for one in sentence.subjects_before(end) if one not in (other, BOTH)), None)
    return number, own[1] if own else None


def _stranger(sentence: NarrativeSentence, end: int) -> str | None:
    """The subject of a verb, if it has no number and cannot be planned, as in "A deer ran into V1"."""
    clause = re.split(r"\bV\d+\b|[,;]|\b(?:when|as|before|causing)\b", sentence.text[:end])[-1]
    if found := re.match(rf" ?(?:and |then )*(?:an?|the) (?:[\w-]+ ){{0,3}}?({UNPLANNED})\b", clause):
        return found[1]
    found = re.fullmatch(r"an? (?:[\w-]+ ){0,3}?([\w-]+) (?:(?:was|then|\w+ly) )*", sentence.text[:end])
    return f"unnumbered {found[1]}" if found else None


def _target(after: str) -> tuple[int | str, str | None, str] | None:
    """What the words after a verb name, its side, and the words that follow."""
    if found := re.match(rf" (?:\w+ly )?{_THE}({SIDE}) of {_VEHICLE}", after):
        return int(found[2]), found[1], after[found.end() :]
    if found := re.match(rf" {_VEHICLE}(?:'s? ({SIDE})|\b(?!'))", after):
        return int(found[1]), found[2], after[found.end() :]
    phrase = re.split(r"[;]|, (?!\w+ \w+ (?:pole|tree))|\b(?:and|with|in|on|at|that|which|near|by|to)\b", after)[0]
    if re.search(r"\b[abc]-(?:post|pillar)|\binterior\b|\bfire ?wall|\bside ?wall|\bV\d", phrase):
        return None
    named = [(found, kind) for kind, words in OBJECTS.items() if (found := re.search(rf"\b(?:{words})\b", phrase))]
    named += [(found, found[0]) for found in re.finditer(rf"\b(?:{UNPLANNED})\b", phrase)]
    if named:
        found, kind = min(named, key=lambda pair: pair[0].start())
        return kind, None, after[found.end() :]
    return None


def _told(sentence: NarrativeSentence, index: int, verb: re.Match[str]) -> ToldImpact | None:
    before, after = sentence.text[: verb.start()][-200:], sentence.text[verb.end() :][:300]
    is_unreal = _UNREAL.search(before) or is_denied(sentence.text, verb.start(), 3)
    if (is_unreal and not _UNAVOIDED.search(before)) or _PERSON.search(before):
        return None
    where = rf"\b(?:in|on|at|to|from) {_THE}({SIDE}|behind)(?! (?:of|lane|shoulder|road|edge|turn|curb|\w+ lane))"
    passive = re.match(r"([^;V]{0,60}?) by(?= )", after) if not verb["mutual"] else None
    if (target := _target(after[passive.end() :] if passive else after)) is None:
        return _mutual(sentence, index, verb)
    other, its_side, rest = target
    if isinstance(other, int) and (stranger := _stranger(sentence, verb.start())):
        return ToldImpact(other, stranger, ((), ()), "strike", index, verb.start())
    number, own_side = _actor(sentence, verb.start(), other)
    if number is None or number == other:
        return None
    rest = _CLAUSE_END.split(re.sub(r"^(?:, an? [^,]+,| \([^)]*\))", "", rest))[0]
    hit_on = re.search(where, (passive[1] if passive else "") + rest)
    hit_with = re.search(rf"\bwith (?:{_THE}|V\d+'s )({SIDE})", rest)
    hit = hit_on[1].replace("behind", "rear") if hit_on else None
    if passive:
        if isinstance(other, str):  # what strikes a vehicle is no fixed object
            return ToldImpact(number, f"moving {other}", ((), ()), "strike", index, verb.start())
        number, other, own_side, its_side = other, number, its_side, own_side
    own_side = own_side or (hit_with[1] if hit_with else None)
    its_side = None if isinstance(other, str) else its_side or hit
    sides = sides_in(own_side), sides_in(its_side)
    usual = _usual_sides(verb, verb[0] + (passive[1] if passive else "") + rest)
    manner = "sideswipe" if verb["swipe"] or "swipe" in rest else "collision" if verb["mutual"] else "strike"
    return ToldImpact(number, other, (sides[0] or usual[0], sides[1] or usual[1]), manner, index, verb.start())


def _usual_sides(verb: re.Match[str], words: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Those that the name of a kind of crash gives."""
    if verb["rear"] or re.search(r"rear-end|front[- ]to[- ](?:rear|back)", words):
        return ("front",), ("back",)
    if re.search(r"head[- ]on|front[- ]to[- ]front|offset[- ]frontal", words):
        return ("front",), ("front",)
    if verb["swipe"] or "swipe" in words:
        return ("left", "right"), ("left", "right")
    if verb["tee"] or re.search(r"\bt-(?:type|bone)|broadside", words):
        return ("front",), ("left", "right")
    return ("back",) if verb["back"] else (), ()


def _mutual(sentence: NarrativeSentence, index: int, verb: re.Match[str]) -> ToldImpact | None:
    """As in "V1 and V2 collided head-on". A second vehicle of BOTH is filled in by the caller."""
    before, after = sentence.text[: verb.start()][-200:], sentence.text[verb.end() :][:100]
    one = rf"(?:{_THE}({SIDE}) of )?{_VEHICLE}"
    if not verb["mutual"] and not re.match(r" (?:each other|one another|head[- ]on)", after):
        return None
    usual, manner = _usual_sides(verb, verb[0] + after), "sideswipe" if verb["swipe"] else "collision"
    if pair := re.search(rf"{one} and {one}\b[^V]*$", before):
        sides = sides_in(pair[1]) or usual[0], sides_in(pair[3]) or usual[1]
        return ToldImpact(int(pair[2]), int(pair[4]), sides, manner, index, verb.start())
    if sentence.about(verb.start()) == BOTH or before.endswith("they "):
        return ToldImpact(BOTH, BOTH, usual, manner, index, verb.start())
    return None


def impacts_in(sentences: Sequence[NarrativeSentence]) -> Iterator[ToldImpact]:
    """In the order of the text, but for one that another comes "after"."""
    for index, sentence in enumerate(sentences):
        told = filter(None, (_told(sentence, index, verb) for verb in _VERB.finditer(sentence.text)))
        turns = [own.start() for own in _AFTER.finditer(sentence.text, 1)]
        yield from sorted(told, key=lambda own: -sum(turn < own.place for turn in turns))


def unread_impact(sentence: NarrativeSentence, end: int) -> bool:
    """Whether a vehicle strikes something, before that place, that `impacts_in` could not name."""
    for verb in _VERB.finditer(sentence.text, 0, end):
        before, after = sentence.text[: verb.start()], sentence.text[verb.end() :]
        is_real = not (_UNREAL.search(before) or is_denied(before, len(before), 3) or _PERSON.search(before))
        is_thing = re.match(
            r" (?:by )?(?:an?|another|several|some) (?!patch|puddle|pothole|bump|speed|ice|skid|spin)", after
        )
        is_real &= not _AFTER.search(sentence.text, verb.end(), end) or end == len(sentence.text)
        if is_real and is_thing and not verb[0].endswith("into") and sentence.about(verb.start()) is not None:
            return True
    return False
