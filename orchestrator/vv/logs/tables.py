"""A log in delimited text or in a workbook."""

from __future__ import annotations

import re
from pathlib import Path

from vv.base.tables.files import read_table
from vv.base.tables.table import tidy
from vv.logs.clean_table import read_clean
from vv.logs.columns import Columns, column_of, known_unit


def read(content: bytes, path: Path) -> Columns:
    return read_clean(content, path, lambda head: _read(head, path)) or _read(content, path)[0]


def _read(content: bytes, path: Path) -> tuple[Columns, list[str]]:
    table = read_table(path, content)
    rows, lines = table.rows, table.lines
    units: list[str | None] = [None] * len(table.header)
    stated = [tidy(cell).strip("[]()") for cell in rows[0]] if rows else []
    if _are_units(stated):
        rows, lines, units = rows[1:], lines[1:], [known_unit(text) or text if text else None for text in stated]
    cells = list(map(list, zip(*rows, strict=True))) or [[] for _ in table.header]
    columns = [column_of(*parts) for parts in zip(table.header, cells, units, strict=True) if parts[0]]
    return Columns(path, columns, lines, table.header_line), table.header


def _are_units(cells: list[str]) -> bool:
    """Whether the first row under the header holds units. Beside a unit of time, vv need not know the others."""
    words = [text for text in cells if text and text != "1"]
    if not words or any(re.match(r"[-+−.]?\d", text) and not re.match(r"1/[^\W\d]", text) for text in words):
        return False
    return all(map(known_unit, words)) or any(
        known_unit(text) in ("s", "ms", "us", "µs", "ns", "sec") for text in words
    )
