"""HTML to PDF. vv sets the regular pages itself, and WeasyPrint lays out the others, on all cores."""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import lxml.etree

from vv.base.cores import usable_cores
from vv.report.drawing.shapes import Drawing
from vv.report.pdf.fonts import missing_fonts
from vv.report.pdf.joining import joined
from vv.report.pdf.sheets import MARGIN, WIDTH, Signature
from vv.report.pdf.typesetting.blocks import Layout
from vv.report.pdf.typesetting.paging import paged
from vv.report.pdf.typesetting.strips import Strip, Unsupported, stacked
from vv.report.pdf.typesetting.styles import Cascade, Element
from vv.report.pdf.typesetting.typefaces import Typefaces
from vv.report.pdf.weasy import Elsewhere, Part, lay_out

# Sizes are counts of elements. WeasyPrint takes about a millisecond for each.
STRETCH = 1500  # the least that goes one way or the other, since a change of way starts a new page
LARGEST_PART = 6000  # so that WeasyPrint's memory stays small
WORTH_A_PROCESS = 1500
_ROOM = WIDTH - 2 * MARGIN


@dataclass(slots=True)
class _Stretch:
    """Blocks in a row, each a child of the body or of a section."""

    starts_page: bool
    blocks: list[Element] = field(default_factory=list)
    size: int = 0


@dataclass(slots=True)
class _LeftOver:
    """For WeasyPrint."""

    html: Element
    drawings: dict[str, Drawing]
    size: int = 0
    signature: Signature | None = None

    @property
    def part(self) -> Part:
        return Part(
            "<!DOCTYPE html>" + lxml.etree.tostring(self.html, method="html", encoding="unicode"), self.drawings
        )


class Book:
    """A PDF in the making. Its first document gives it its title, style sheet and footer."""

    def __init__(self) -> None:
        self._typefaces = Typefaces()
        self._first: Element = None
        self._pieces: list[Signature | _LeftOver] = []
        self._elsewhere: list[tuple[list[_LeftOver], Elsewhere]] = []
        self.warnings: list[str] = []

    def add(self, html: str, drawings: Mapping[str, Drawing]) -> None:
        """Its pages follow those so far."""
        root = lxml.etree.fromstring(html, lxml.etree.HTMLParser(huge_tree=True, remove_comments=True))
        if self._first is None:
            self._begin(root)
        layout, strips = Layout(self._cascade, drawings), list[Strip]()
        for stretch in self._stretches(root):
            own = self._set(stretch, layout)
            if strips and (own is None or stretch.starts_page):
                self._pieces.append(Signature(paged(strips, self._footer)))
                strips = []
            if own is None:
                self._leave(stretch, drawings)
            strips += own or ()
        self._pieces += [Signature(paged(strips, self._footer))] if strips else []

    def _begin(self, root: Element) -> None:
        self._first, self._cascade = root, Cascade(root.findtext("head/style"), self._typefaces)
        self._footer, self._can_set = None, True
        self._running = root.find(".//div[@class='footer']")
        if self._running is not None:
            try:
                style = self._cascade.of(self._running)
                self._footer = stacked(Layout(self._cascade, {}).block(self._running, style, _ROOM))
            except Unsupported:
                self._can_set = False
            self._running.getparent().remove(self._running)

    def _stretches(self, root: Element) -> Iterator[_Stretch]:
        stretch, may_end = _Stretch(True), False
        for outer in root.xpath("body/main/* | body/*[not(self::main)]"):
            for block in outer if outer.tag == "section" else [outer]:
                style = self._cascade.of(block)
                is_first = block is not outer and block.getprevious() is None
                breaks = bool(style.break_before or (is_first and self._cascade.of(outer).break_before))
                if stretch.blocks and (breaks or (may_end and stretch.size >= STRETCH)):
                    yield stretch
                    stretch = _Stretch(breaks)
                stretch.blocks.append(block)
                stretch.size += int(block.xpath("count(descendant-or-self::*)"))
                may_end = not style.break_after
        yield stretch

    def _set(self, stretch: _Stretch, layout: Layout) -> list[Strip] | None:
        strips: list[Strip] = []
        try:
            for block in stretch.blocks if self._can_set else ():
                own, section = layout.block(block, self._cascade.of(block), _ROOM), block.getparent()
                if own and block.getprevious() is None and (name := section.get("id")):
                    own[0].anchors.append((name, (0.0, 0.0, _ROOM, 0.0)))
                strips += own
        except Unsupported:
            return None
        return strips if self._can_set else None

    def _leave(self, stretch: _Stretch, drawings: Mapping[str, Drawing]) -> None:
        last = self._pieces[-1] if self._pieces else None
        is_begun = any(last is one for own, _ in self._elsewhere for one in own)
        if not isinstance(last, _LeftOver) or is_begun or last.size + stretch.size > _largest(stretch):
            html = lxml.etree.Element("html", self._first.attrib)
            html.append(copy.deepcopy(self._first.find("head")))
            lxml.etree.SubElement(html, "body").extend([] if self._running is None else [copy.deepcopy(self._running)])
            self._pieces.append(last := _LeftOver(html, {}))
        body = last.html.find("body")
        for index, (parent, blocks) in enumerate(itertools.groupby(stretch.blocks, lambda block: block.getparent())):
            own = list(blocks)
            section = lxml.etree.SubElement(body, "section", parent.attrib if parent.tag == "section" else {})
            if own[0].getprevious() is not None:  # the section began in an earlier stretch
                section.attrib.pop("id", None)
                section.set("style", "break-before:auto")
            if not index and stretch.starts_page and last.size:
                section.set("style", "break-before:page")
            section.extend(map(copy.deepcopy, own))
            last.drawings |= {name: drawings[name] for name in section.xpath(".//@id") if name in drawings}
        last.size += stretch.size

    def _waiting(self) -> list[_LeftOver]:
        begun = {id(one) for own, _ in self._elsewhere for one in own}
        return [one for one in self._pieces if isinstance(one, _LeftOver) and id(one) not in begun]

    def hand_over(self, cores: int) -> None:
        """Start WeasyPrint on what is left to it so far, in up to that many other processes."""
        waiting = self._waiting()
        count = min(cores, len(waiting), 1 + sum(one.size for one in waiting) // WORTH_A_PROCESS)
        for share in _shares(waiting, count):
            self._elsewhere.append((share, Elsewhere([one.part for one in share])))

    def finish(self, say: Callable[[int, int], None] = lambda done, total: None) -> bytes:
        """`say` is told how many of WeasyPrint's parts are done."""
        waiting = self._waiting()
        count = min(usable_cores(), len(waiting), sum(one.size for one in waiting) // WORTH_A_PROCESS)
        own, *others = _shares(waiting, max(count, 1))
        self._elsewhere += ((share, Elsewhere([one.part for one in share])) for share in others)
        for done, one in enumerate(own):
            say(done, len(own))
            one.signature = lay_out(one.part)
        for share, process in self._elsewhere:
            for one, signature in zip(share, process.signatures(), strict=True):
                one.signature = signature
        left = [one for one in self._pieces if isinstance(one, _LeftOver)]
        self.warnings = missing_fonts(text for one in left for text in one.html.itertext())
        signatures = (one.signature if isinstance(one, _LeftOver) else one for one in self._pieces)
        title = self._first.findtext("head/title") or ""
        return joined(list(filter(None, signatures)), self._typefaces.used.values(), title)

    def close(self) -> None:
        for _, process in self._elsewhere:
            process.close()


def _largest(stretch: _Stretch) -> int:
    """Where a page starts anyway, a new part costs nothing, and small parts are easier to share out."""
    return WORTH_A_PROCESS if stretch.starts_page else LARGEST_PART


def _shares(parts: list[_LeftOver], count: int) -> list[list[_LeftOver]]:
    """Of about equal size."""
    shares: list[list[_LeftOver]] = [[] for _ in range(count)]
    for part in sorted(parts, key=lambda one: -one.size) if count else ():
        min(shares, key=lambda share: sum(one.size for one in share)).append(part)
    return shares


def render_pdf(html: str, drawings: Mapping[str, Drawing]) -> tuple[bytes, list[str]]:
    """The file, and what the user should be warned of."""
    book = Book()
    try:
        book.add(html, drawings)
        return book.finish(), book.warnings
    finally:
        book.close()
