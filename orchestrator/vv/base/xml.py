"""The one XML reader. No entity is ever resolved, and each element comes with its line."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from vv.base.problems import BadInput, Location

MAX_BYTES = 512 << 20
MAX_DEPTH = 200  # of a tree
MAX_ELEMENTS = 20_000_000  # likewise


@dataclass(eq=False, slots=True)
class XmlNode:
    """An element as it was written, which knows its file and line."""

    path: Path
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Self] = field(default_factory=list)

    @property
    def where(self) -> Location:
        return Location.of(self.path, self.line)

    def all(self, *tags: str) -> list[Self]:
        found = [self]
        for tag in tags:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found


def read_xml(
    text: str,
    path: Path,
    start: Callable[[str, dict[str, str], int], None],
    end: Callable[[str], object],
    data: Callable[[str], None] | None = None,
) -> None:
    """Call `start` with each element's name, attributes and line, and `end` with its name. No tree is built."""
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True

    def doctype(_: str, outside: str | None, __: str | None, has_declarations: int) -> None:
        if outside or has_declarations:
            message = "the file declares XML entities or a DTD, which vv never resolves"
            raise BadInput.at(Location.of(path, parser.CurrentLineNumber), message, "remove the DOCTYPE")

    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler = lambda name, attributes: start(name, attributes, parser.CurrentLineNumber)
    parser.EndElementHandler, parser.CharacterDataHandler = end, data
    # Blank space may not come before a declaration. It is moved behind it, so that lines keep their numbers.
    body = re.sub(r"\A(\s+)(<\?xml[^>]*>)", r"\2\1", text.rstrip("\x1a\0"), count=1)
    try:
        parser.Parse(body.encode(errors="replace"), True)
    except expat.ExpatError as error:
        message = f"this is not valid XML: {expat.ErrorString(error.code)}"
        hint = "it may have been cut short: export or download it again"
        raise BadInput.at(Location.of(path, error.lineno), message, hint) from None


def xml_tree(text: str, path: Path) -> Element:
    """A tree of local names."""
    builder, depth, count = TreeBuilder(), 0, 0

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        nonlocal depth, count
        depth, count = depth + 1, count + 1
        if depth > MAX_DEPTH:
            raise BadInput.at(Location.of(path, line), f"elements are nested deeper than the limit of {MAX_DEPTH}")
        if count > MAX_ELEMENTS:
            raise BadInput.at(Location.of(path, line), f"there are more elements than the limit of {MAX_ELEMENTS:,}")
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    read_xml(text, path, start, end, builder.data)
    return builder.close()
