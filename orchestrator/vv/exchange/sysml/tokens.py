"""The words of SysML v2 text. Notes are dropped; comments stay, since `doc` is followed by one."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from vv.base.problems import BadInput, Location

_TOKEN = re.compile(
    r"""(?P<space>\s+|//\*.*?\*/|//[^\n]*)
    |(?P<comment>/\*.*?\*/)
    |(?P<quoted>'(?:[^'\\\n]|\\.)*')
    |(?P<string>"(?:[^"\\]|\\.)*")
    |(?P<word>[^\W\d]\w*)
    |(?P<number>\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)
    |(?P<open>/\*|['"])
    |(?P<sign>::>|:>>|::|:>|:=|\.\.|=>|->|[<>=!]=+|.)""",
    re.VERBOSE | re.DOTALL,
)
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r", "b": "\b", "f": "\f"}
_KEYWORDS_TEXT = (
    "about abstract accept action actor after alias all allocate allocation analysis and as assert assign assume at "
    "attribute bind binding by calc case comment concern connect connection constant constraint crosses decide def "
    "default defined dependency derived do doc else end entry enum event exhibit exit expose false filter first flow "
    "for fork frame from hastype if implies import in include individual inout interface istype item join language "
    "library locale loop merge message meta metadata new nonunique not null objective occurrence of or ordered out "
    "package parallel part perform port private protected public readonly redefines ref references render rendering "
    "rep require requirement return satisfy send snapshot specializes stakeholder standard state subject subsets "
    "succession terminate then timeslice to transition true until use variant variation verification verify via view "
    "viewpoint when while xor "
)
KEYWORDS = frozenset(_KEYWORDS_TEXT.split())


@dataclass(frozen=True, slots=True)
class Token:
    """A name has lost its quotes, and a string its escapes."""

    kind: Literal["name", "keyword", "sign", "number", "string", "comment"]
    text: str
    line: int
    start: int
    end: int

    @property
    def mark(self) -> str:
        """Its text, if that is the language's own and not the author's."""
        return self.text if self.kind in ("keyword", "sign") else ""


def tokens_of(text: str, path: Path) -> list[Token]:
    found, line = [], 1
    for match in _TOKEN.finditer(text):
        group, own, span = match.lastgroup, match[0], match.span()
        if group == "open":
            what = "comment" if own == "/*" else "name" if own == "'" else "string"
            raise BadInput.at(Location.of(path, line), f"the {what} that starts with {own} here is never closed")
        if group in ("quoted", "string"):
            inner = re.sub(r"(?s)\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), own[1:-1])
            found.append(Token("name" if group == "quoted" else "string", inner, line, *span))
        elif group == "word":
            found.append(Token("keyword" if own in KEYWORDS else "name", own, line, *span))
        elif group == "comment":
            found.append(Token("comment", own[2:-2], line, *span))
        elif group != "space":
            found.append(Token("number" if group == "number" else "sign", own, line, *span))
        line += own.count("\n")
    return found


def quoted(text: str, quote: str = "'") -> str:
    escaped = text.replace("\\", "\\\\").replace(quote, f"\\{quote}")
    for letter, sign in _ESCAPES.items():
        escaped = escaped.replace(sign, f"\\{letter}")
    return quote + escaped + quote


def prose_of(comment: str) -> str:
    """Without the stars at its margin, and with each paragraph or item of a list on one line."""
    lines = "\n".join(re.sub(r"^\s*\*(?=\s|$)", "", line).strip() for line in comment.split("\n"))
    return re.sub(r"(?<!\n)\n(?!\n|[-*•] |\d+[.)] )", " ", re.sub(r"\n{3,}", "\n\n", lines.strip()))
