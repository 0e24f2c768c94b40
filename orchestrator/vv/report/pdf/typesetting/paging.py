"""Strips to pages, and those to the PDF's operators."""

from __future__ import annotations

from collections.abc import Iterator

from vv.report.pdf.sheets import BOTTOM_MARGIN, HEIGHT, MARGIN, PLAIN_FONT, Sheet
from vv.report.pdf.typesetting.strips import PAGE_ROOM, Strip

_SLANT = 0.2  # of italics, as Fontconfig slants a font that has none
_FOOTER = HEIGHT - BOTTOM_MARGIN + 15.5  # its top, as in print.css


def paged(strips: list[Strip], footer: Strip | None) -> list[Sheet]:
    sheets = []
    for page in _pages(strips):
        sheets.append(Sheet())
        for top, strip in [*page, *([(_FOOTER - MARGIN, footer)] if footer else [])]:
            _paint(strip, MARGIN, MARGIN + top, sheets[-1])
        sheets[-1].operators = ["\n".join(sheets[-1].operators)]
    return sheets


def _pages(strips: list[Strip]) -> Iterator[list[tuple[float, Strip]]]:
    start = 0
    while start < len(strips):
        header = strips[start].header if start else None
        page = [(0.0, header)] if header else []
        end, stop, best = header.height if header else 0.0, start, 0
        while stop < len(strips):
            strip = strips[stop]
            top = end + (max(strips[stop - 1].below, strip.above) if stop > start else 0.0 if start else strip.above)
            if top + strip.height > PAGE_ROOM + 0.01 and stop > start:
                break
            page.append((top, strip))
            end, stop = top + strip.height, stop + 1
            best = stop if not strip.keeps_with_next or stop == len(strips) else best
        yield page[: len(page) - (stop - (best or stop))]
        start = best or stop


def _paint(strip: Strip, x: float, y: float, sheet: Sheet) -> None:
    draw = sheet.operators.append
    for (left, top, right, bottom), colour in strip.fills:
        draw(f"{colour} rg {x + left:.2f} {HEIGHT - y - bottom:.2f} {right - left:.2f} {bottom - top:.2f} re f")
    for left, baseline, style, text in strip.texts:
        draw(
            f"BT /{style.face.name} {style.size:.2f} Tf {style.spacing:.2f} Tc {style.colour} rg "
            f"1 0 {_SLANT * style.is_italic:g} 1 {x + left:.2f} {HEIGHT - y - baseline:.2f} Tm "
            f"<{text.encode('utf-16-be').hex()}> Tj{' 0 Tc' if style.spacing else ''} ET"
        )
    for drawing in strip.drawings:
        draw(drawing.pdf(x, HEIGHT - y, PLAIN_FONT))
    for name, (left, top, right, bottom) in strip.anchors:
        sheet.anchors.setdefault(name, (x + left, y + top, x + right, y + bottom))
    for target, (left, top, right, bottom) in strip.links:
        sheet.links.append((target, (x + left, y + top, x + right, y + bottom)))
    if strip.bookmark:
        sheet.bookmarks.append((*strip.bookmark, y))
    for left, top, part in strip.parts:
        _paint(part, x + left, y + top, sheet)
