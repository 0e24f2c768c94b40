"""SysML v2 text as a tree of declarations. What a declaration means is left to others, and expressions stay text."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from vv.base.problems import BadInput, Location, suggest
from vv.exchange.sysml.tokens import KEYWORDS, Token, prose_of, tokens_of

MAX_DEPTH = 100
Name = tuple[str, ...]  # the parts of a qualified name, or of a chain of features
_PREFIXES_TEXT = (
    "public private protected abstract variation variant ref in out inout end derived readonly constant individual "
    "standard library then assert not return snapshot timeslice "
)
_PREFIXES = frozenset(_PREFIXES_TEXT.split())
_USING = {"satisfy", "verify", "require", "assume", "perform", "exhibit", "include", "frame", "render", "event"}
_STARTERS = {
    "part",
    "requirement",
    "package",
    "satisfy",
    "verify",
    "attribute",
    "port",
    "doc",
    "import",
    "verification",
}
_RELATIONS = {":": ":", ":>": ":>", "subsets": ":>", "specializes": ":>", ":>>": ":>>", "redefines": ":>>"}
_RELATIONS |= {"::>": "::>", "references": "::>"}
_DECLARING = {"package", "part", "requirement", "verification"}  # in whose bodies no expression stands
_CLOSERS = {"(": ")", "[": "]"}


@dataclass(eq=False, slots=True)
class Element:
    """One declaration. `kind` is its keyword, such as part or satisfy, or empty if it has none."""

    kind: str
    line: int
    owner: Element | None = field(default=None, repr=False)
    is_definition: bool = False
    declares: str = ""  # the second keyword, as in satisfy requirement
    prefixes: set[str] = field(default_factory=set)  # with those of metadata, such as #derivation
    short: str = ""
    name: str = ""
    target: Name = ()  # of satisfy, verify, require, import or alias
    related: dict[str, list[Name]] = field(default_factory=dict)  # by the signs :, :>, :>> and ::>
    rest: list[Token] = field(default_factory=list)  # such as a value, or the ends of a connection
    value: str = ""  # as it was written
    body: str = ""  # the expression that ends its body, likewise
    doc: str = ""
    members: list[Element] = field(default_factory=list, repr=False)
    copied: Element | None = field(default=None, repr=False)  # the member of a definition that it stands for in a usage

    @property
    def label(self) -> str:
        """A redefinition with no name goes by that of what it redefines."""
        taken = [*self.related.get(":>>", ()), *self.related.get("::>", ())]
        return self.name or self.short or (taken[0][-1] if taken else "")

    def walk(self) -> Iterator[Element]:
        for member in self.members:
            yield member
            yield from member.walk()

    def owners(self) -> Iterator[Element]:
        owner = self.owner
        while owner:
            yield owner
            owner = owner.owner

    @property
    def path(self) -> Name:
        return tuple(own.label for own in reversed([self, *self.owners()]) if own.label)


def name_at(tokens: Sequence[Token], place: int) -> tuple[Name, int]:
    """The name that starts there, if any does, and the place after it."""
    parts: list[str] = []
    while place < len(tokens) and (tokens[place].kind == "name" or (parts and tokens[place].mark == "*")):
        parts.append(tokens[place].text)
        place += 1
        if place + 1 >= len(tokens) or tokens[place].mark not in ("::", "."):
            break
        place += 1
    return tuple(parts), place


class _Parser:
    def __init__(self, text: str, path: Path) -> None:
        self._text, self._path = text, path
        self._tokens, self._place = tokens_of(text, path), 0

    def _error(self, line: int, message: str, hint: str = "") -> BadInput:
        return BadInput.at(Location.of(self._path, line), message, hint)

    def members_into(self, owner: Element, opening: Token | None, depth: int) -> None:
        if depth > MAX_DEPTH:
            raise self._error(owner.line, f"elements are nested deeper than the limit of {MAX_DEPTH}")
        while True:
            head, end = self._statement(owner)
            is_declaring = owner.kind in _DECLARING
            if head and (end is None or end.mark == "}") and is_declaring:
                raise self._error(head[-1].line, f'a ";" is missing after "{head[-1].text}"')
            if end is None and opening:
                raise self._error(opening.line, 'the "{" here is never closed')
            if end is not None and end.mark == "}" and not opening:
                raise self._error(end.line, 'this "}" closes nothing')
            if end is None or end.mark == "}":
                owner.body = self._written(head)
                return
            element = self._element(head, owner, end.line)
            if is_declaring:
                self._refuse_slips(head, element)
            if end.mark == "{":
                self.members_into(element, end, depth + 1)
            owner.members += [element] if head else []

    def _statement(self, owner: Element) -> tuple[list[Token], Token | None]:
        """Its tokens, and the sign that ends it. Comments end the statements that announce them."""
        head: list[Token] = []
        waiting: list[Token] = []
        while self._place < len(self._tokens):
            token = self._tokens[self._place]
            self._place += 1
            if token.kind == "comment":
                first = next((own.mark for own in head if own.mark not in _PREFIXES), "")
                if first == "doc":
                    owner.doc = f"{owner.doc}\n\n{prose_of(token.text)}".strip()
                elif not head or first in ("comment", "rep", "language", "locale"):
                    owner.members.append(Element("comment", token.line, owner, value=prose_of(token.text)))
                head = [] if first in ("doc", "comment", "rep", "language", "locale") else head
                continue
            if token.mark in _CLOSERS or (waiting and token.mark == "{"):
                waiting.append(token)
            elif waiting and token.mark in (")", "]", "}"):
                if token.mark != _CLOSERS.get(waiting[-1].mark, "}"):
                    break
                waiting.pop()
            elif token.mark in (")", "]"):
                raise self._error(token.line, f'this "{token.text}" closes nothing')
            elif token.mark in (";", "{", "}") and not waiting:
                return head, token
            head.append(token)
        if waiting:
            raise self._error(waiting[-1].line, f'the "{waiting[-1].text}" here is never closed')
        return head, None

    def _written(self, tokens: Sequence[Token]) -> str:
        return " ".join(self._text[tokens[0].start : tokens[-1].end].split()) if tokens else ""

    def _element(self, head: list[Token], owner: Element, line: int) -> Element:
        element, place = Element("", head[0].line if head else line, owner), 0

        def mark(ahead: int = 0) -> str:
            return head[place + ahead].mark if place + ahead < len(head) else ""

        def skip_brackets() -> None:
            nonlocal place
            while mark() == "[":
                place = next((at for at in range(place, len(head)) if head[at].mark == "]"), len(head)) + 1

        while mark() in _PREFIXES or mark() == "#":
            name, after = name_at(head, place + 1) if mark() == "#" else ((), place + 1)
            element.prefixes.add(f"#{name[-1]}" if name else mark())
            place = after
            skip_brackets()
        if (mark() in KEYWORDS and mark() not in _RELATIONS) or mark() == "@":
            element.kind, place = "metadata" if mark() == "@" else mark(), place + 1
        if element.kind in ("use", "succession") and mark() in ("case", "flow"):
            element.kind, place = "use case" if mark() == "case" else "flow", place + 1
        if element.kind in _USING and mark() in KEYWORDS and mark() not in (*_RELATIONS, "by"):
            element.declares, place = mark(), place + 1
        element.is_definition = mark() == "def"
        place += element.is_definition or mark() == "all"
        if mark() == "<":
            if mark(2) != ">" or head[place + 1].kind != "name":
                raise self._error(head[place].line, "a short name is written as <R1>, or as <'1.2'> with quotes")
            element.short, place = head[place + 1].text, place + 3
        name, after = name_at(head, place)
        if (element.kind in _USING and not element.declares) or element.kind == "import":
            element.target, place = name, after
        elif len(name) == 1 and element.kind not in ("connect", "bind", "allocate") and mark(1) != "to":
            element.name, place = name[0], after
        skip_brackets()
        while mark() in _RELATIONS or mark() in ("defined", "ordered", "nonunique"):
            sign, place = _RELATIONS.get(mark(), ":" if mark() == "defined" else ""), place + (mark() == "defined")
            while sign:
                name, after = name_at(head, place + 1 + (mark(1) == "~"))
                if not name and element.kind in _DECLARING:
                    raise self._error(head[-1].line, f'a name is missing after "{mark()}"')
                element.related.setdefault(sign, []).extend([name] if name else [])
                place = after
                if mark() != ",":
                    break
            place += not sign
            skip_brackets()
        element.rest = head[place:]
        element.value = self._written(
            list(itertools.dropwhile(lambda t: t.mark in ("=", ":=", "default"), element.rest))
        )
        element.target = name_at(head, place + 1)[0] if element.kind == "alias" else element.target
        return element

    def _refuse_slips(self, head: list[Token], element: Element) -> None:
        """A slip must not swallow the next declaration, nor turn a requirement into something unknown."""
        for before, token in itertools.pairwise(head[len(head) - len(element.rest) - 1 :] if element.rest else ()):
            if token.mark in _STARTERS and before.kind != "keyword" and token.line > before.line:
                raise self._error(before.line, f'a ";" is missing after "{before.text}"')
        first = element.rest[0] if element.rest else None
        if first and not element.kind and element.name and (first.kind == "name" or first.mark in ("<", "def")):
            if not element.prefixes - {"public", "private", "abstract"}:
                raise self._error(
                    first.line, f'"{element.name}" is no keyword', suggest(element.name, sorted(_STARTERS))
                )
        elif first and element.kind in _DECLARING and first.mark not in ("=", ":=", "default"):
            raise self._error(
                first.line, f'"{first.text}" cannot stand here', "a name with spaces or signs needs quotes"
            )
        if head and head[0].mark == "doc":
            raise self._error(head[0].line, "doc must be followed by /* its text */")


def parse(text: str, path: Path) -> Element:
    """The file's root. Raises BadInput, with the line."""
    root = Element("package", 1)
    _Parser(text, path).members_into(root, None, 0)
    return root
