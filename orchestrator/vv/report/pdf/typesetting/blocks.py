"""Elements to strips: blocks, lists, rows of figures and tables of fixed layout."""

from __future__ import annotations

from collections.abc import Mapping

from vv.report.drawing.shapes import Drawing
from vv.report.pdf.typesetting.lines import Paragraph, TextRun
from vv.report.pdf.typesetting.strips import PAGE_ROOM, Strip, Unsupported, stacked
from vv.report.pdf.typesetting.styles import BOTTOM, LEFT, RIGHT, TOP, Cascade, Element, Style

_Cells = list[tuple[Element, Style, int]]  # each with the number of columns that it spans


class Layout:
    """`drawings` go by the id of the element that leaves room for each."""

    def __init__(self, cascade: Cascade, drawings: Mapping[str, Drawing]) -> None:
        self._children, self._drawings = cascade.children, drawings

    def block(self, element: Element, style: Style, room: float) -> list[Strip]:
        if style.unsupported or style.display not in ("block", "inline-block", "list-item", "table"):
            raise Unsupported(style.unsupported or f"a {element.tag} in place of a block")
        left, right = (style.margins[side] + style.margin_shares[side] * room for side in (LEFT, RIGHT))
        width = _stated_width(style, room)
        width = room - left - right if width is None else width
        if style.display == "table":
            strips = self._table(element, style, width)
        elif style.is_framed:
            inner = stacked(self._contents(element, style, width - _edges(style, LEFT, RIGHT)))
            strips = [_framed(inner, style, width, (style.height or inner.height) + _edges(style, TOP, BOTTOM))]
        else:
            strips = self._contents(element, style, width)
        name = element.get("id")
        strips = strips or ([Strip(keeps_with_next=True)] if name else [])
        if not strips:
            return []
        if style.display == "list-item":
            _mark(element, style, strips[0])
        if left:
            strips = [_moved(strip, left) for strip in strips]
        if style.break_inside == "avoid" and sum(strip.height + strip.above for strip in strips) < PAGE_ROOM:
            for strip in strips[:-1]:
                strip.keeps_with_next = True
        first, last = strips[0], strips[-1]
        first.above, last.below = max(first.above, style.margins[TOP]), max(last.below, style.margins[BOTTOM])
        last.keeps_with_next |= style.break_after == "avoid"
        if name in self._drawings:
            first.drawings.append(self._drawings[name])
        elif name:
            first.anchors.append((name, (left, 0.0, left + width, first.height)))
        if style.bookmark:
            first.bookmark = style.bookmark, " ".join("".join(element.itertext()).split())
        return strips

    def _contents(self, element: Element, style: Style, width: float) -> list[Strip]:
        strips: list[Strip] = []
        paragraph, boxes = Paragraph(), list[tuple[Strip, Style, float]]()

        def flush() -> None:
            if boxes and paragraph.runs:
                raise Unsupported("text beside an inline block")
            strips.extend(_rows(boxes, width) if boxes else paragraph.lines(style, width))

        if element.text:
            paragraph.add(element.text, style, None)
        for child, own in self._children(element, style):
            if own.display == "inline":
                self._inline(child, own, paragraph, None)
            elif own.display == "inline-block":
                if (stated := _stated_width(own, width)) is None:
                    raise Unsupported("an inline block with no width")
                boxes.append((stacked(self.block(child, own, width)), own, stated))
            elif own.break_before:
                raise Unsupported("a page break inside a block")
            else:
                flush()
                paragraph, boxes = Paragraph(), []
                strips += self.block(child, own, width)
            if child.tail:
                paragraph.add(child.tail, style, None)
        flush()
        return strips

    def _inline(self, element: Element, style: Style, paragraph: Paragraph, link: str | None) -> None:
        if style.display != "inline" or style.is_framed or any(style.margins):
            raise Unsupported(f"a {element.tag} with a box, inside a line")
        if element.tag == "br":
            paragraph.end_line(style)
        if name := element.get("id"):
            paragraph.runs.append(TextRun("", style, None, name))
        link = element.get("href") or link
        if element.text:
            paragraph.add(element.text, style, link)
        for child, own in self._children(element, style):
            self._inline(child, own, paragraph, link)
            if child.tail:
                paragraph.add(child.tail, style, link)

    def _table(self, table: Element, style: Style, width: float) -> list[Strip]:
        head, body, columns = list[tuple[Element, Style]](), list[tuple[Element, Style]](), list[float | None]()
        for child, own in self._children(table, style):
            if child.tag == "colgroup":
                columns += (_stated_width(column, width) for _, column in self._children(child, own))
            else:
                rows = [(child, own)] if child.tag == "tr" else self._children(child, own)
                (head if child.tag == "thead" else body).extend(rows)
        cells = [self._cells(*row) for row in (*head, *body)]
        widths = _column_widths(columns, cells, width)
        strips = [self._row(row, own, widths) for (row, _), own in zip((*head, *body), cells, strict=True)]
        if not head:
            return strips
        header = stacked(strips[: len(head)])
        for strip in strips[len(head) :]:
            strip.header = header
        return [Strip(header.height, keeps_with_next=bool(body), parts=[(0.0, 0.0, header)]), *strips[len(head) :]]

    def _cells(self, row: Element, style: Style) -> _Cells:
        found = list(self._children(row, style))
        if style.is_framed or any(own.display != "table-cell" or cell.get("rowspan") for cell, own in found):
            raise Unsupported("a row that is not plain cells")
        return [(cell, own, max(int(cell.get("colspan", 1)), 1)) for cell, own in found]

    def _row(self, row: Element, cells: _Cells, widths: list[float]) -> Strip:
        strip, laid, column = Strip(), [], 0
        for cell, style, span in cells:
            width = sum(widths[column : column + span])
            inner = stacked(self._contents(cell, style, width - _edges(style, LEFT, RIGHT)))
            strip.height = max(strip.height, inner.height + _edges(style, TOP, BOTTOM), style.height)
            laid.append((inner, style, width))
            column += span
        if strip.height > PAGE_ROOM / 2:
            raise Unsupported("a row that a page may have to break")
        left = 0.0
        for inner, style, width in laid:
            strip.parts.append((left, 0.0, _framed(inner, style, width, strip.height)))
            left += width
        if name := row.get("id"):
            strip.anchors.append((name, (0.0, 0.0, left, strip.height)))
        return strip


def _stated_width(style: Style, room: float) -> float | None:
    return style.width or None if style.width_share is None else style.width_share * room


def _edges(style: Style, one: int, other: int) -> float:
    return style.borders[one] + style.paddings[one] + style.borders[other] + style.paddings[other]


def _moved(strip: Strip, left: float) -> Strip:
    header = strip.header and _moved(strip.header, left)
    return Strip(strip.height, strip.above, strip.below, strip.keeps_with_next, header, parts=[(left, 0.0, strip)])


def _framed(inner: Strip, style: Style, width: float, height: float) -> Strip:
    if height > PAGE_ROOM:
        raise Unsupported("a box that is taller than a page")
    top, right, bottom, left = style.borders
    down = top + style.paddings[TOP]
    if style.vertical == "bottom":
        down = height - bottom - style.paddings[BOTTOM] - inner.height
    strip = Strip(height, parts=[(left + style.paddings[LEFT], down, inner)])
    if style.background:
        strip.fills.append(((0.0, 0.0, width, height), style.background))
    areas = (
        (0, 0, width, top),
        (width - right, 0, width, height),
        (0, height - bottom, width, height),
        (0, 0, left, height),
    )
    for area, thickness, colour in zip(areas, style.borders, style.border_colours, strict=True):
        if thickness:
            strip.fills.append((area, colour or style.colour))
    return strip


def _mark(item: Element, style: Style, first: Strip) -> None:
    """Put a list item's bullet or number before its first line."""
    parent = item.getparent()
    marker = f"{int(parent.get('start', 1)) + parent.index(item)}. " if parent.tag == "ol" else "• "
    first.texts.insert(0, (-style.width_of(marker), style.above, style, marker))


def _rows(boxes: list[tuple[Strip, Style, float]], room: float) -> list[Strip]:
    rows: list[list[tuple[float, Strip, Style]]] = []
    left = room
    for box, style, width in boxes:
        if not rows or left + width > room + 0.01:
            rows.append([])
            left = 0.0
        rows[-1].append((left, box, style))
        left += width
    strips = []
    for row in rows:
        height = max(box.height for _, box, _ in row)
        if height > PAGE_ROOM:
            raise Unsupported("a figure that is taller than a page")
        parts = [(x, height - box.height if style.vertical == "bottom" else 0.0, box) for x, box, style in row]
        strips.append(Strip(height, parts=parts))
    return strips


def _column_widths(stated: list[float | None], rows: list[_Cells], width: float) -> list[float]:
    """From the columns, and then from the first row. The others share what is left."""
    count = max([len(stated), *(sum(span for _, _, span in cells) for cells in rows)])
    widths, column = stated + [None] * (count - len(stated)), 0
    for _, style, span in rows[0] if rows else ():
        if (own := _stated_width(style, width)) is not None and widths[column] is None:
            widths[column : column + span] = [own / span] * span
        column += span
    taken, free = sum(filter(None, widths)), widths.count(None)
    if taken > width + 0.5:
        raise Unsupported("a table that is wider than its room")
    rest = (width - taken) / (free or count or 1)
    return [rest if own is None else own + (0.0 if free else rest) for own in widths]
