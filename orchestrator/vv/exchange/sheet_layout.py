"""How people lay out a sheet of requirements: headers of several rows, totals, and the habits of two tools."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace

from vv.base.problems import BadInput, Location
from vv.base.tables.table import Table, tidy
from vv.exchange import names
from vv.exchange.items import Remarks
from vv.exchange.reqif.richtext import RichText, read_xhtml

_TOTAL = re.compile(r"(?i)(grand |sub-?)?(totals?|sum|summe|gesamt|count|合计)\b[\s:=]*(\d[\d.,]*( \w+)?|\w+:?)?")
_NO_WORDS = re.compile(r"[\W\d_]*|[\[(][^\[\]()]{1,12}[\])]|(?i:units?|text|n/a|einheit)")
_TREE_TITLE = re.compile(r"(?i)title (\d{1,2})")
_HTML = re.compile(r"(?is)<(div|p|span|ul|ol|table|h\d|b|i|br)\b[^<>]*>.*")
_MOST_HEADER_ROWS = 3
TREE_LEVEL = "Tree level"


def straightened(table: Table, mapping: Mapping[str, str], remarks: Remarks) -> Table:
    """With one row of names, and a row for each item."""
    header, place = list(table.header), f" of {table.sheet}" if table.sheet else ""
    if sum(map(bool, table.above)) > 1:
        above = [*table.above, *[""] * len(header)]
        groups = [next(filter(None, above[at::-1]), "") for at in range(len(header))]
        header = [
            f"{group} {own}".strip() if own and table.header.count(own) > 1 else own or upper
            for own, upper, group in zip(header, above, groups, strict=False)
        ]
    rows = list(zip(table.lines, table.rows, strict=True))
    for _ in range(_MOST_HEADER_ROWS):
        if len(rows) < 2 or not _is_header_too(rows[0][1], header, mapping):
            break
        line, cells = rows.pop(0)
        remarks.add("Read as part of the header", f"line {line}{place}")
        header = _joined(header, list(map(tidy, cells)))
    main = _main_columns(header, mapping)
    order: list[int | None] | None = None  # of the columns, below a header that is repeated
    kept: list[tuple[int, list[str]]] = []
    for line, cells in rows:
        named = list(map(tidy, cells))
        if sum(name in header and names.is_usual(name) for name in set(named)) > 1 and not names.says_shall(
            " ".join(named)
        ):
            if not set(filter(None, named)) <= set(header):
                message = "a second table begins here, with other columns"
                raise BadInput.at(Location.of(table.path, line), message, "give each table a sheet of its own")
            order = [named.index(name) if name and name in named else None for name in header]
            continue
        cells = cells if order is None else ["" if at is None else cells[at] for at in order]
        if _is_total(cells, main):
            remarks.add("Left out, as a row of totals", f"line {line}{place}")
        elif kept and "id" in main and (line, main["id"]) in table.filled:  # one item, drawn over several rows
            pairs = enumerate(zip(kept[-1][1], cells, strict=True))
            kept[-1][1][:] = [a if (line, at) in table.filled else f"{a}\n{b}".strip() for at, (a, b) in pairs]
        else:
            kept.append((line, cells))
    return _with_one_title(replace(table, header=header, lines=[n for n, _ in kept], rows=[own for _, own in kept]))


def _main_columns(header: list[str], mapping: Mapping[str, str]) -> dict[str, int]:
    fields = names.assign(header, mapping)
    return {key: header.index(fields[key]) for key in ("id", "title", "text") if key in fields}


def _is_header_too(cells: list[str], header: list[str], mapping: Mapping[str, str]) -> bool:
    """It has nothing of its own for an id, and no words for a title or a text but the names of columns."""
    main = _main_columns(header, mapping)
    own = {key: "" if tidy(cells[at]) == header[at] else tidy(cells[at]) for key, at in main.items()}
    if any(len(cell) > 60 or names.says_shall(cell) for cell in cells) or re.search(r"\d", "".join(own.values())):
        return False
    if any(_TREE_TITLE.fullmatch(name) for name in header) or (own.get("id") and not _NO_WORDS.fullmatch(own["id"])):
        return False
    return bool(main) and all(_NO_WORDS.fullmatch(cell) or names.is_usual(cell) for cell in own.values())


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """A name stands over the empty cells to its right, as a merged one does."""
    found, group = [], ""
    is_units = not any(map(names.is_usual, (own for own, top in zip(lower, upper, strict=True) if own != top)))
    for at, (top, own) in enumerate(zip(upper, lower, strict=True)):
        group = top or group
        is_alone = bool(top) and (upper[at + 1 : at + 2] != [""] or not lower[at + 1])
        if (
            own == top
            or not re.search(r"[\w%]", own)
            or (is_alone and names.is_usual(top) and (is_units or not names.is_usual(own)))
        ):
            found.append(top)
        elif names.is_usual(own) and (names.is_usual(group) or not group):
            found.append(own)
        else:
            found.append(f"{group} ({own.strip('[]()')})" if is_alone else f"{group} {own}".strip())
    return found


def _is_total(cells: list[str], main: Mapping[str, int]) -> bool:
    words = [tidy(cell) for cell in cells if re.search(r"[^\W\d_]", cell) and not cell.startswith("=")]
    has_id = "id" in main and cells[main["id"]].strip() and not _TOTAL.fullmatch(tidy(cells[main["id"]]))
    is_said = bool(words and _TOTAL.fullmatch(words[0]))
    return is_said and not has_id and all(re.fullmatch(r"\d[\d.,]* \w+", own) for own in words[1:])


def _with_one_title(table: Table) -> Table:
    """Azure Boards draws a tree by giving each level a column: Title 1, Title 2 and so on."""
    levels = {at: match[1] for at, name in enumerate(table.header) if (match := _TREE_TITLE.fullmatch(name))}
    if "1" not in levels.values() or any(sum(bool(row[at].strip()) for at in levels) > 1 for row in table.rows):
        return table

    def row(cells: list[str]) -> list[str]:
        title = next(([cells[at], level] for at, level in levels.items() if cells[at].strip()), ["", ""])
        return [*(cell for at, cell in enumerate(cells) if at not in levels), *title]

    header = [*(name for at, name in enumerate(table.header) if at not in levels), "Title", TREE_LEVEL]
    return replace(table, header=header, rows=list(map(row, table.rows)))


def is_doorstops(header: list[str]) -> bool:
    return {"uid", "level", "links"} <= set(header)


def from_html(cell: str, is_expected: bool) -> RichText | None:
    """None for a cell that is plain text. In a tool that writes HTML, it need not start with a tag."""
    if not (_HTML.fullmatch(cell) and cell.endswith(">")) and not (
        is_expected and re.search(r"</\w+>|<br|&\w+;", cell)
    ):
        return None
    from lxml import etree, html

    try:
        root = html.fragment_fromstring(cell, "div", parser=html.HTMLParser(remove_comments=True, remove_pis=True))
    except (etree.LxmlError, ValueError, AssertionError):
        return None
    return read_xhtml(root)
