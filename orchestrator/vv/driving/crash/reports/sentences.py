"""A narrative as sentences in which each vehicle has one name, and who each part of a sentence is about."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass

NUMBERS = {word: n for n, word in enumerate(("one", "two", "three", "four", "five", "six", "seven", "eight"), 1)}
_ORDINALS = {"first": 1, "second": 2, "third": 3, "fourth": 4}
_BOUND = {"n": "north", "s": "south", "e": "east", "w": "west"}  # as in N/B
BOTH = 0  # in place of a vehicle's number
_PLAIN = str.maketrans({"’": "'", "‘": "'", "“": "", "”": "", '"': "", "–": "-", "—": " - ", "‐": "-", "−": "-"})
_END = re.compile(
    r"(?<!\b[Vv]eh\.)(?<!\b[Nn]o\.)(?<!\b(?:St|Rd|Dr|Mr|Ms|Rt)\.)(?<!\b(?:Ave|Hwy|Mrs|[ap]\.m|U\.S)\.)"
    r"(?<!\b[Aa]pprox\.)(?!(?<=\)\.) [a-z])(?:(?<=[.!?])\s+|(?<=[a-z0-9)]\.)(?=[A-Z][a-z0-9]))"
)
_NUMBERED = re.compile(
    rf"\b(?:(?:vehicle|veh\.?|unit|car)\s*(?:#|no\.?|number)?\s*-?\s*(\d{{1,2}}|{'|'.join(NUMBERS)})|v\s?[-#]?(\d{{1,2}}))"
    r"\b(?![.-]\d|-(?:door|lane|way)| (?:times|m|meters|metres|feet|ft|engine)\b)"
)
_DESCRIBED = re.compile(
    r"\bV(\d+)\W*(?:(?:was|is) )?\W*(?:an? (?:[a-z]+ ){0,2})?(?:19|20)\d\d,? ((?:[a-z0-9-]+ ?){1,6})"
    r"|\b(?:19|20)\d\d ((?:[a-z0-9-]+,? ){1,6})\(V(\d+)\)"
)
_NO_NAME = re.compile(
    r"\d.*|was|is|an?|the|and|with|that|which|door|two|four|white|black|red|blue|green|gr[ae]y|silver|cab|vehicle|car"
    r"|driven|travel.*|head.*|in|on|at|north.*|south.*|east.*|west.*|parked|stopped|left|right|front|rear|side"
)
_GOVERNED = re.compile(
    r"\b(?:of|behind|into|by|with|to|for|from|towards?|past|than|same \w+ as|beside|alongside|avoid\w*|pass(?:ed|ing)?"
    r"|follow(?:ed|ing)|s(?:ee|aw)|str(?:uck|ike|iking)|hit(?:ting)?|(?:impact|contact|approach|end|swip)(?:ed|ing))"
    r" (?:the |an? )?(?:\w+bound |oncoming |stopped |parked )?$"
)
_DRIVER_OF = re.compile(r"\b(?:driver|operator) of (?:the )?$")


@dataclass(frozen=True, slots=True)
class NarrativeSentence:
    """`text` is in lower case, but for the vehicles, which are V1, V2 and so on."""

    original: str
    text: str
    subjects: tuple[tuple[int, int], ...]  # where each begins, and its vehicle; the first is carried over, or is -1

    def subjects_before(self, place: int) -> list[int]:
        """The nearest first."""
        return [number for start, number in reversed(self.subjects) if start <= place and number >= 0]

    def about(self, place: int) -> int | None:
        return next(iter(self.subjects_before(place)), None)


def _numbered(text: str) -> str:
    def name(found: re.Match[str]) -> str:
        word = found[1] or found[2]
        return f"V{NUMBERS.get(word) or int(word)}"

    text = re.sub(r"\b([nsew])/?b\b", lambda own: f"{_BOUND[own[1]]}bound", _NUMBERED.sub(name, text))
    text = re.sub(r"\b(V\d+)((?:'s)?) ?\((?:\1\b[^)]*|(?:the )?case vehicle)\)", r"\1\2", text)
    return re.sub(rf"\bthe ({'|'.join(_ORDINALS)}) (?:vehicle|car)\b", lambda own: f"V{_ORDINALS[own[1]]}", text)


def _other_names(originals: list[str], texts: list[str]) -> dict[str, int]:
    """Such as "the Honda" and "the case vehicle", where that fits one vehicle alone."""
    names: dict[str, set[int]] = {}
    for found in _DESCRIBED.finditer(". ".join(texts)):
        for word in (found[2] or found[3]).replace(",", "").split():
            if word in ("was", "is", "that", "which", "and", "with") or word.endswith("ing"):
                break
            if not _NO_NAME.fullmatch(word):
                names.setdefault(word, set()).add(int(found[1] or found[4]))
    whole = _NUMBERED.sub(lambda own: _numbered(own[0]), " ".join(originals).lower())
    if case := re.search(r"V(\d+)\W+(?:the )?case vehicle|case vehicle\W+V(\d+)", whole):
        names["case"] = {int(case[1] or case[2])}
    return {word: min(numbers) for word, numbers in names.items() if len(numbers) == 1}


_INTRODUCED = r"\b(struck|hit|contacted|impacted|of|with|by|into) an? ((?:[a-z0-9-]+ ){0,6}[a-z0-9-]+) \((V\d+)\)"
_PARKED = r"\b(?:an?|the) (?:(?:legally|illegally|unoccupied|unattended),? )*parked,? "
_PARKED += r"(?:(?:unoccupied|unattended) )?(?:vehicle|car|van|truck|pickup|suv|(?:19|20)\d\d \w+)\b"


def _renamed(originals: list[str]) -> list[str]:
    texts = [_numbered(own.lower()) for own in originals]
    if names := _other_names(originals, texts):
        words = "|".join(map(re.escape, names))
        named = re.compile(rf"\bthe ({words})(?: (?:{words}|vehicle))*\b(?! (?:number|was selected))")
        texts = [named.sub(lambda own: f"V{names[own[1]]}", text) for text in texts]
    texts = [re.sub(rf"{_PARKED}\W+(V\d+)\)?", r"the parked \1", text) for text in texts]
    texts = [re.sub(_INTRODUCED, r"\1 \3, a \2,", text) for text in texts]
    whole = " ".join(texts)
    known = {int(number) for number in re.findall(r"V(\d+)", whole)}
    parked = re.search(r"parked V(\d+)|V(\d+)[^.V]*\b(?:was|been|is) (?:\w+ ){0,2}parked", whole)
    number = int(parked[1] or parked[2]) if parked else max(known, default=1) + 1
    texts = [re.sub(_PARKED, f"the parked V{number}", text) for text in texts]
    if len(known) == 1:
        texts = [re.sub(r"\bthe (?:case |subject )?(?:vehicle|car)\b", f"V{min(known)}", text) for text in texts]
    return texts


def _subjects(text: str) -> Iterator[tuple[int, int]]:
    for found in re.finditer(r"\bV(\d+)\b|\bboth (?:vehicles|cars|drivers)\b|\bthe (?:two )?vehicles\b", text):
        before, after = text[max(found.start() - 60, 0) : found.start()], text[found.end() : found.end() + 80]
        is_relative = re.match(r"(?:, an? [^,]+)?,? (?:which|who|that)\b", after)
        if is_relative or _DRIVER_OF.search(before) or not _GOVERNED.search(before):
            is_pair = re.search(r"^(?:both )?V\d+ and $", before)
            yield found.start(), BOTH if is_pair or not found[1] else int(found[1])


def sentences_of(narrative: str) -> list[NarrativeSentence]:
    plain = unicodedata.normalize("NFKC", re.sub(r"\x1b\[[\d;]*m", "", narrative))  # less a terminal's colours
    plain = "".join(" " if unicodedata.category(own) == "Cc" and own != "\n" else own for own in plain)
    plain = "".join(own for own in plain if unicodedata.category(own) != "Cf")
    paragraphs = (" ".join(own.split()) for own in re.split(r"\n\s*\n", plain))
    originals = [own for paragraph in paragraphs for own in _END.split(paragraph) if own]
    found, carried = [], -1
    for original, text in zip(originals, _renamed([own.translate(_PLAIN) for own in originals]), strict=True):
        subjects = list(_subjects(text))
        if persons := [own.start() for own in re.finditer(r"\b(?:he|she)\b", text)]:  # the driver first spoken of
            driver = subjects[0][1] if subjects and subjects[0][0] < persons[0] else carried
            subjects = sorted([*subjects, *((place, driver) for place in persons if driver > 0)])
        found.append(NarrativeSentence(original, text, ((-1, carried), *subjects)))
        carried = next((number for _, number in subjects if number != BOTH), carried)
    return found


_DENIAL = re.compile(r"\b(?:no|not|never|without|nearly|almost|neither|nor|if|whether)\b|n't\b")

_UNFOUNDED = re.compile(  # it holds for all the rest of its clause
    r"\b(?:no (?:\w+ )?(?:evidence|indication|sign|proof|record|reason)s? (?:that|of|to)|den(?:ied|ies|y)"
    r"|(?:not|n't) (?:\w+ )?(?:true|believe\w*|think|appear|found|shown|establish\w*) that|whether)\b"
)
_DISPROVED = re.compile(
    r"\b(?:but|however|although|though|which)\b.*\b(?:false|untrue|incorrect|mistaken|disproved?n?|refuted|retracted"
    r"|not (?:true|so|the case|correct))\b|\b(?:falsely|wrongly|incorrectly) (?:reported|claimed|stated|said)"
)
_ANOTHER_DAY = re.compile(
    r"\b(?:prior|previous|earlier|past) (?:crash|accident|collision|incident)(?:e?s)?(?: in \d{4}|[^,;V]* in which)"
    r"|\b(?:years?|months?|weeks?|days?) (?:ago|earlier)\b.*\b(?:struck|hit|collid|crash|rear-end)"
    r"|\b(?:struck|hit|collid|crash|rear-end).*\b(?:years?|months?|weeks?|days?) (?:ago|earlier)\b"
)


def set_aside(sentence: NarrativeSentence) -> str | None:
    """Why a whole sentence is no account of this crash."""
    if _DISPROVED.search(sentence.text):
        return "a claim that the text calls false"
    return "a crash of another day" if _ANOTHER_DAY.search(sentence.text) else None


def is_denied(text: str, place: int, words: int = 4) -> bool:
    """Whether one of the few words before a place, in its clause, says that it was not so."""
    clause = re.split(r"[,;]|\b(?:and|but|when|before|prior to|until|after|as|so)\b", text[max(place - 80, 0) : place])[
        -1
    ]
    return bool(_DENIAL.search(" ".join(clause.split()[-words:])) or _UNFOUNDED.search(clause))
