"""The pages of a PDF before they are joined. Places are in pt, from a page's top left."""

from __future__ import annotations

from dataclasses import dataclass, field

WIDTH, HEIGHT = 595.276, 841.89  # A4. This and the margins are also in print.css.
MARGIN, BOTTOM_MARGIN = 42.52, 48.19
PLAIN_FONT = "VvPlain"  # Helvetica, which every reader has; it serves for axis numbers and page numbers alone
Area = tuple[float, float, float, float]  # left, top, right, bottom


@dataclass(slots=True)
class Sheet:
    """One page."""

    anchors: dict[str, Area] = field(default_factory=dict)
    links: list[tuple[str, Area]] = field(default_factory=list)  # each to a URL, or to # and an anchor
    bookmarks: list[tuple[int, str, float]] = field(default_factory=list)  # the level, the label and the top
    operators: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Signature:
    """Some pages in a row. If WeasyPrint laid them out, their operators are drawn over the pages of its file."""

    sheets: list[Sheet]
    pdf: bytes | None = None
