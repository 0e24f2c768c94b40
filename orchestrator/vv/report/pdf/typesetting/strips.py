"""What layout gives: strips of a page, between which the page may break."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from vv.report.drawing.shapes import Drawing
from vv.report.pdf.sheets import BOTTOM_MARGIN, HEIGHT, MARGIN, Area

if TYPE_CHECKING:
    from vv.report.pdf.typesetting.styles import Style

PAGE_ROOM = HEIGHT - MARGIN - BOTTOM_MARGIN


class Unsupported(Exception):
    """This must be left to WeasyPrint."""


@dataclass(slots=True)
class Strip:
    """Places are in pt, from its own top left."""

    height: float = 0.0
    above: float = 0.0  # its margins, which collapse with those of its neighbours
    below: float = 0.0
    keeps_with_next: bool = False
    header: Strip | None = None  # of its table, to be repeated if a page starts with it
    fills: list[tuple[Area, str]] = field(default_factory=list)  # each with its colour, as operands
    texts: list[tuple[float, float, Style, str]] = field(default_factory=list)  # each starts on its baseline
    drawings: list[Drawing] = field(default_factory=list)
    parts: list[tuple[float, float, Strip]] = field(default_factory=list)
    anchors: list[tuple[str, Area]] = field(default_factory=list)
    links: list[tuple[str, Area]] = field(default_factory=list)
    bookmark: tuple[int, str] | None = None


def stacked(strips: list[Strip]) -> Strip:
    """One under the other, with the outer margins inside."""
    if len(strips) == 1 and not (strips[0].above or strips[0].below):
        return strips[0]
    whole, margin = Strip(), 0.0
    for strip in strips:
        whole.parts.append((0.0, whole.height + max(margin, strip.above), strip))
        whole.height, margin = whole.parts[-1][1] + strip.height, strip.below
    whole.height += margin
    return whole
