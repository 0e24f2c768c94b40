"""A log in delimited text or in a workbook."""

from __future__ import annotations

from pathlib import Path

from vv.base.tables.files import read_table
from vv.base.tables.table import tidy
from vv.logs.columns import Columns, column_of, known_unit


def read(content: bytes, path: Path) -> Columns:
    table = read_table(path, content)
    rows, lines, units = table.rows, table.lines, [None] * len(table.header)
    stated = [tidy(cell).strip("[]()") for cell in rows[0]] if rows else []
    if any(stated) and all(not text or (not text[0].isdigit() and known_unit(text)) for text in stated):
        rows, lines, units = rows[1:], lines[1:], [known_unit(text) if text else None for text in stated]  # type: ignore[misc]
    cells = list(map(list, zip(*rows, strict=True))) or [[] for _ in table.header]
    columns = [column_of(*parts) for parts in zip(table.header, cells, units, strict=True) if parts[0]]
    return Columns(path, columns, lines, table.header_line)
