"""Open a table of text, whatever it was saved as."""

from __future__ import annotations

import contextlib
import datetime
import io
import itertools
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput
from vv.base.tables.archives import ZIP, open_zip, unpack
from vv.base.tables.delimited import delimited_rows
from vv.base.tables.table import MAX_BYTES, MAX_COLUMNS, Row, Table, names_in, refuse_too_much_text, tabulated
from vv.base.text import decode, read_bytes

MAX_SHEET_ROWS = 1_048_576  # as in Excel
_UNCOMPUTED = re.compile(rb'<c (?![^<>]*t="str")[^<>]*><f[^<>]*>[^<>]*</f>(?:<v ?/>|<v></v>)?</c>')


def read_table(path: Path, content: bytes | None = None) -> Table:
    """A file of delimited text, or a workbook's first sheet that is more than a cover."""
    tables = read_tables(path, content)
    first = next(tables)
    found = next((table for table in itertools.chain([first], tables) if len(table.header) > 1 and table.rows), first)
    for other in tables:
        if other.rows and len(names_in(other.header) & names_in(found.header)) > 1:
            message = f'the sheets "{found.sheet}" and "{other.sheet}" both hold these columns'
            raise BadInput.at(path, message, "save each as a file of its own")
    return found


def read_tables(
    path: Path, content: bytes | None = None, known: Callable[[str], bool] | None = None
) -> Iterator[Table]:
    """Each sheet that holds anything, hidden ones last. There is at least one."""
    content = read_bytes(path, MAX_BYTES) if content is None else content
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise BadInput.at(path, "this is an old or a locked Excel file", "save it as .xlsx or CSV, with no password")
    if not content.startswith(ZIP):
        refuse_too_much_text(0, 0, path, size=len(content))
        yield tabulated(path, delimited_rows(decode(content, path), path), known=known)
        return
    found = False
    for sheet, formulas in _sheets(content, path):
        rows = _filled_rows(sheet, formulas, path)
        filled: set[tuple[int, int]] = set()
        rows = _with_merged_cells(rows, sheet, path, filled) if known else rows
        if first := next(rows, None):
            found = True
            table = tabulated(path, itertools.chain([first], rows), sheet.title, known)
            yield replace(table, filled=frozenset(filled))
    if not found:
        raise BadInput.at(path, "the workbook is empty", "it needs a row of column names, then the data")


def cell_text(value: Any) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)


@contextlib.contextmanager
def _as_workbook(path: Path) -> Iterator[None]:
    try:
        yield
    except BadInput:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        cause = str(error).partition("\n")[0]
        raise BadInput.at(path, f"this is not a workbook that can be read: {cause}", "save it again as .xlsx") from None


def _sheets(content: bytes, path: Path) -> list[tuple[Any, Any]]:
    """Each sheet's values, and its formulas if some were saved with no result."""
    import openpyxl

    archive, uncomputed = open_zip(content, path), False
    for member in archive.infolist():
        data = unpack(archive, member, path)
        # Any member may be named as a sheet, and any amount of comment may come before a declaration.
        if b"<!ENTITY" in data.replace(b"\0", b""):
            raise BadInput.at(path, "the workbook declares XML entities, which vv never resolves")
        uncomputed = uncomputed or bool(_UNCOMPUTED.search(data))
    with _as_workbook(path), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        typed = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if uncomputed else None
        sheets = sorted(book.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
        return [(sheet, typed[sheet.title] if typed else None) for sheet in sheets]


def _with_merged_cells(rows: Iterator[Row], sheet: Any, path: Path, filled: set[tuple[int, int]]) -> Iterator[Row]:
    """A cell that is merged over several rows holds for each of them."""
    from openpyxl.utils import range_boundaries

    last_lines = {}
    with _as_workbook(path), sheet._get_source() as source:
        for area in re.findall(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"', source.read()):
            column, line, _, last = range_boundaries(area.decode())
            last_lines[line, column - 1] = last
    held: dict[int, tuple[str, int]] = {}
    for line, cells in rows:
        held = {column: own for column, own in held.items() if own[1] >= line}
        for column, (text, _) in held.items():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text
            filled.add((line, column))
        held |= {at: (text, last_lines[line, at]) for at, text in enumerate(cells) if (line, at) in last_lines}
        yield line, cells


def _values(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # some tools state them wrongly
    yield from sheet.iter_rows(values_only=True)


def _filled_rows(sheet: Any, formulas: Any, path: Path) -> Iterator[Row]:
    with _as_workbook(path):
        rows: Iterator[Sequence[Any]] = _values(sheet)
        if formulas is not None:  # one with no result stands as it was typed
            pairs = zip(rows, _values(formulas), strict=True)
            rows = ([typed if value is None else value for value, typed in zip(*p, strict=True)] for p in pairs)
        for line, values in enumerate(rows, 1):
            if line > MAX_SHEET_ROWS:
                raise BadInput.at(path, f"a sheet has more rows than the limit of {MAX_SHEET_ROWS:,}")
            cells = [cell_text(value).replace("_x000D_", "") for value in values[: MAX_COLUMNS + 1]]
            if any(map(str.strip, cells)):
                yield line, cells
