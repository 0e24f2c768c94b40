"""Write tables in which text stays text, whatever it starts with."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterable, Sequence

MAX_SHEET_CELL = 32_767  # characters, as in Excel
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_NUMBER = re.compile(r"-?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_RISKY = re.compile(r"'*(?:\s*[-=+@]| *[\t\r])")  # with apostrophes of its own too, so that reading can undo it


def xml_safe(text: str) -> str:
    return _NOT_XML.sub("\ufffd", text)


def as_text(cell: object) -> object:
    """Keep a spreadsheet from running text as a formula. A plain negative number stays as it is."""
    return f"'{cell}" if isinstance(cell, str) and _RISKY.match(cell) and not _NUMBER.fullmatch(cell) else cell


def unguarded(cell: str) -> str:
    """What `as_text` was given."""
    return cell[1:] if cell.startswith("'") and _RISKY.match(cell) else cell


def csv_text(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows([as_text(cell) for cell in row] for row in rows)
    # Excel reads UTF-8 only after a byte-order mark, which other readers could do without.
    return text.getvalue() if text.getvalue().isascii() else "\ufeff" + text.getvalue()


def workbook(rows: Sequence[Sequence[str]], title: str, identifier: str = "") -> bytes:
    """One sheet, with the first row as its header. Every cell is of the type text."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.identifier = "vv", identifier
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(rows[0]))}{len(rows)}"
    for number, column in enumerate(zip(*rows, strict=True), 1):
        sheet.column_dimensions[get_column_letter(number)].width = min(max(map(len, column)) + 4, 70)
    wrapped, bold = Alignment(wrap_text=True, vertical="top"), Font(bold=True)

    def cell(text: str, is_header: bool) -> object:
        made = WriteOnlyCell(sheet, xml_safe(text))
        made.data_type, made.number_format, made.alignment = "s", "@", wrapped
        made.quotePrefix = bool(_RISKY.match(text))  # so that it stays text when someone edits it
        if is_header:
            made.font = bold
        return made

    for index, row in enumerate(rows):
        sheet.append([cell(text, index == 0) if text else None for text in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
