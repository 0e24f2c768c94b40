"""Rows of text to a table: find the header, and leave out what is not data."""

from __future__ import annotations

import collections
import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Location

MAX_BYTES = 2 << 30
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000
# A cell that is held as text takes ten times the memory of a number. With these, a table fits into 8 GB.
MAX_TEXT_BYTES, MAX_TEXT_CELLS, MAX_TEXT_ROWS = 400 << 20, 40_000_000, 5_000_000
Row = tuple[int, list[str]]  # the line on which it starts, and its cells
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_LOOK_AHEAD = 60  # rows among which the header is looked for


@dataclass(frozen=True, slots=True)
class Table:
    """Every row is as long as the header. Cells are as they were saved, spaces and all."""

    path: Path
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    sheet: str = ""
    skipped: tuple[int, ...] = ()  # the lines above the header that hold anything
    above: tuple[str, ...] = ()  # the row just above the header
    filled: frozenset[tuple[int, int]] = (
        frozenset()
    )  # the line and column of each cell that is merged with the one above

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def at(self, row: int) -> Location:
        return Location.of(self.path, self.lines[row])


def narrow(text: str) -> str:
    """With the full-width signs of East Asian keyboards as plain ones. NFKC would also turn 10² into 102."""
    return text.translate(_FULL_WIDTH)


def tidy(text: str) -> str:
    """A header or a label with its spaces, of every kind, made plain."""
    return " ".join(text.replace("\ufeff", "").replace("\u200b", "").split())


def _filled(cells: list[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def _is_number(cell: str) -> bool:
    return bool(re.fullmatch(r"[-+−]?[\d.,:/ TZ+-]*\d(?:[eE][-+]?\d+)?Z?", cell.strip()))


def _header_index(rows: list[Row]) -> int:
    """Titles, notes and comments above the header are narrower than the table."""
    widths = [_filled(cells) for _, cells in rows]
    common = collections.Counter(widths[len(widths) // 2 :]).most_common(1)[0][0]
    names = [
        index
        for index, (_, cells) in enumerate(rows)
        if not any(map(_is_number, cells))
        and not (cells[0].startswith("#") and index + 1 < len(rows) and widths[index] < common)
    ]
    first_number = next(
        (i for i, (_, cells) in enumerate(rows) if widths[i] >= common and any(map(_is_number, cells))), None
    )
    above = [index for index in names if first_number is None or index < first_number] or [0]
    widest = max(widths[index] for index in above)
    return next(index for index in above if widths[index] >= min(widest, max(common, 2)))


def names_in(cells: list[str]) -> set[str]:
    return {tidy(cell).casefold() for cell in cells} - {""}


def _refuse_table_above(path: Path, above: list[Row], header: Row) -> None:
    """What stands above the header is taken for a title, so it must not be data."""
    for index, (line, cells) in enumerate(above):
        is_header = len(names_in(cells) & names_in(header[1])) > 1 and index + 1 < len(above)
        if is_header or (_filled(cells) > 1 and all(map(_is_number, filter(str.strip, cells)))):
            message = f"there is data here, but the column names seem to be on line {header[0]}"
            raise BadInput.at(Location.of(path, line), message, "keep one table in a file or a sheet, under one header")


def refuse_too_much_text(rows: int, width: int, path: Path, line: int = 0, size: int = 0) -> None:
    if rows * width > MAX_TEXT_CELLS or rows > MAX_TEXT_ROWS or size > MAX_TEXT_BYTES:
        message = (
            f"this is more than the limit of {MAX_TEXT_CELLS:,} cells, {MAX_TEXT_ROWS:,} rows or "
            f"{MAX_TEXT_BYTES >> 20} MB for a table that is read as text"
        )
        hint = "split it up; a log may be larger as Parquet, or as CSV with no blank, short or comment row"
        raise BadInput.at(Location.of(path, line), message, hint)


def tabulated(path: Path, source: Iterable[Row], sheet: str = "", known: Callable[[str], bool] | None = None) -> Table:
    """With `known`, which tells the usual names of columns, the header is the row that has the most of them."""
    rows = (row for row in source if any(map(str.strip, row[1])))
    head = list(itertools.islice(rows, _LOOK_AHEAD))
    if not head:
        raise BadInput.at(Location.of(path, 1), "the file is empty", "it needs a row of column names, then the data")
    scores = [sum(map(known, set(map(tidy, cells)))) for _, cells in head] if known else [0]
    start = _header_index(head)
    if max(scores) > 1 or (max(scores) and scores.index(1) < start):
        best = scores.index(max(scores))
        # A row of data may hold more such names than a header that is as wide, and above it.
        start = next((i for i in range(best) if scores[i] > 1 and _filled(head[i][1]) >= _filled(head[best][1])), best)
    _refuse_table_above(path, head[:start], head[start])
    header_line, typed = head[start]
    header = [tidy(cell) for cell in typed]
    if len(header) > MAX_COLUMNS:
        raise BadInput.at(Location.of(path, header_line), f"there are more columns than the limit of {MAX_COLUMNS:,}")
    header += [""] * (max(len(cells) for _, cells in head[start : start + 3]) - len(header) if known and sheet else 0)
    while not header[-1] and len(header) > 1 and not known:
        header.pop()
    above = tuple(map(tidy, head[start - 1][1])) if start and head[start - 1][0] == header_line - 1 else ()
    width, table = (
        len(header),
        Table(path, header, header_line, [], [], sheet, tuple(line for line, _ in head[:start]), above),
    )
    for line, cells in itertools.chain(head[start + 1 :], rows):
        if cells == typed or (cells[0].startswith("#") and _filled(cells) == 1 < width and not known):
            continue  # the header again, where files were joined, or a comment
        if len(cells) > width and any(map(str.strip, cells[width:])):
            hint = "give each column a name, and quote a cell that holds the separator or a decimal comma"
            raise BadInput.at(
                Location.of(path, line), f"this row has {len(cells)} cells, but the header has {width}", hint
            )
        refuse_too_much_text(len(table.rows), width, path, line)
        table.rows.append(cells if len(cells) == width else [*cells[:width], *[""] * (width - len(cells))])
        table.lines.append(line)
    return table
