"""Read the first impact of a narrative in English. It goes by rules, and sees nothing but the text."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from vv.driving.crash.reports.facts import CrashAccount, Participant, Stated, Unreadable
from vv.driving.crash.reports.impacts import OBJECTS, UNPLANNED, ToldImpact, impacts_in, unread_impact
from vv.driving.crash.reports.movements import AFTERMATH, Passage, passages, read_vehicle
from vv.driving.crash.reports.sentences import BOTH, NarrativeSentence, is_denied, sentences_of, set_aside
from vv.driving.crash.reports.surroundings import not_rebuilt, read_surroundings

_EXAMPLE = 'add a sentence like "The front of V1 struck the left side of V2."'
_RELATIONS = {
    "same": r"\bsame (?:direction|lane)|\bbehind V\d|\bfollowing V\d|\bahead of V\d",
    "opposite": r"\b(?:opposite|opposing) direction|\boncoming\b",
}


def _numbers(sentences: Sequence[NarrativeSentence]) -> list[int]:
    return sorted({int(number) for own in sentences for number in re.findall(r"\bV(\d+)", own.text)} - {BOTH})


def _unplanned(party: str, said: str) -> Unreadable:
    return Unreadable(f'no path can be planned for the {party}: "{said}"', "write that scenario yourself")


def _first_impact(sentences: Sequence[NarrativeSentence], impacts: Sequence[ToldImpact]) -> ToldImpact:
    numbers = _numbers(sentences)
    if not numbers:
        raise Unreadable("it names no vehicle", 'write in English, and number the vehicles, as in "Vehicle 1" or "V1"')
    if not impacts:
        raise Unreadable(
            "it tells of no impact of a vehicle with another, or with a fixed object", f"if there was one, {_EXAMPLE}"
        )
    first = impacts[0]
    for index, sentence in enumerate(sentences[: first.sentence + 1]):
        before = sentence.text[: first.place if index == first.sentence else None]
        if unread_impact(sentence, len(before)):
            raise Unreadable(f'what was struck first is not known: "{sentence.original}"', _EXAMPLE)
        rolled = re.search(r"\b(?:rolled over|overturned)", before)
        if rolled and not is_denied(before, rolled.start()):
            raise Unreadable(f'it begins with a rollover, which cannot be rebuilt: "{sentence.original}"', "")
    said = sentences[first.sentence].original
    if isinstance(first.second, str) and first.second not in OBJECTS:
        raise _unplanned(first.second, said)
    if first.first == BOTH:
        if len(numbers) != 2:
            raise Unreadable(f'it does not say which two vehicles met: "{said}"', _EXAMPLE)
        first = replace(first, first=numbers[0], second=numbers[1])
    described = rf"\bV(?:{first.first}|{first.second})\W+(?:(?:was|is) )?an? (?:[\w-]+ ){{0,3}}?({UNPLANNED})\b"
    for sentence in sentences:
        if found := re.search(described, sentence.text):
            raise _unplanned(found[1], sentence.original)
    return first


def _retold(
    sentences: Sequence[NarrativeSentence], first: ToldImpact, impacts: Sequence[ToldImpact]
) -> list[ToldImpact]:
    """The statements of the first impact. A report may sum it up first, and give its sides further down."""
    found = [first]
    for later in impacts[1:]:
        sentence, start = sentences[later.sentence], first.place if later.sentence == first.sentence else 0
        is_same = {later.first, later.second} == {first.first, first.second}
        is_whole = all(
            any(_sides_of(own, who) for own in found) for who in (first.first, first.second) if isinstance(who, int)
        )
        if not is_same or is_whole or AFTERMATH.search(sentence.text, start, later.place):
            break
        found.append(later)
    return found


def _sides_of(impact: ToldImpact, number: int) -> tuple[str, ...]:
    return impact.sides[impact.first != number]


def _relation(parts: Sequence[Passage], pair: set[int | str]) -> Stated[str] | None:
    for part in parts:
        text = part.sentence.text[: part.end]
        named = {int(number) for number in re.findall(r"\bV(\d+)", text)}
        for name, words in _RELATIONS.items():
            if named <= pair and re.search(words, text):
                return Stated(name, part.sentence.original)
    return None


def _left_out(
    sentences: Sequence[NarrativeSentence], told: Sequence[ToldImpact], later: Sequence[ToldImpact]
) -> Iterator[Stated[str]]:
    for number in _numbers(sentences):
        if number not in (told[0].first, told[0].second):
            first = next(own for own in sentences if re.search(rf"\bV{number}\b", own.text))
            yield Stated(f"V{number}, which has no part in the first impact", first.original)
    for index in dict.fromkeys(own.sentence for own in later):
        yield Stated("a further impact", sentences[index].original)
    yield from not_rebuilt(sentences)


def read_narrative(narrative: str) -> CrashAccount:
    """Raises Unreadable."""
    weighed = [(own, set_aside(own)) for own in sentences_of(narrative)]
    sentences = [own for own, why in weighed if not why]
    impacts = list(impacts_in(sentences))
    first = _first_impact(sentences, impacts)
    told = _retold(sentences, first, impacts)
    parts, said = passages(sentences, told[-1].sentence, told[-1].place), sentences[first.sentence].original

    def participant(who: int | str) -> Participant:
        if isinstance(who, str):
            return Participant(None, Stated(who, said))
        sides = (Stated(_sides_of(own, who), sentences[own.sentence].original) for own in told if _sides_of(own, who))
        return replace(read_vehicle(who, sentences, parts), sides=next(sides, None))

    return CrashAccount(
        (participant(first.first), participant(first.second)),
        Stated(first.manner, said),
        _relation(parts, {first.first, first.second}),
        read_surroundings(sentences),
        [
            *_left_out(sentences, told, impacts[len(told) :]),
            *(Stated(why, own.original) for own, why in weighed if why),
        ],
    )
