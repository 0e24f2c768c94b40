"""CSV, TSV and their relatives."""

from __future__ import annotations

import collections
import csv
import io
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from vv.base.problems import BadInput, Location
from vv.base.tables.table import Row

MAX_CELL = 16 << 20  # characters
_DELIMITERS = "\t;|,"  # on a tie the comma loses, since it may be a decimal mark
_SAMPLE_ROWS = 200
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_FENCE = re.compile(r"\s*```\w* *\n")  # of Markdown, round a table that was copied from a page or a chat
_QUOTED_CELL = re.compile(r'(?<![^\n\t;|,]) *+"(?:[^"]++|"")*+"')


def _holds_a_row(cells: list[str], delimiter: str) -> bool:
    """Two stray quotes are valid CSV: all between them is one cell."""
    number, rows = r"\s*[-+]?\d[\d.:,eT /-]*", (row for cell in cells for row in cell.split("\n")[1:])
    alike = (row.split(delimiter) for row in rows if row.count(delimiter) == len(cells) - 1 > 0)
    return bool(re.fullmatch(number, cells[0])) and any(re.fullmatch(number, row[0]) for row in alike)


def delimited_rows(text: str, path: Path) -> Iterator[Row]:
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        where = Location.of(path, text.count("\n", 0, text.index("\0")) + 1)
        raise BadInput.at(where, "this is not a text file", "save it as CSV")
    if (opened := _FENCE.match(text)) and text.rstrip().endswith("\n```"):
        text = "\n" * opened[0].count("\n") + text.rstrip()[opened.end() : -3]  # the lines keep their numbers
    csv.field_size_limit(MAX_CELL)
    declared = _DECLARED.match(text)
    skipped = 1 if declared else 0
    text = text[declared.end() :] if declared else text
    delimiter, source = declared[1] if declared else _delimiter(text), io.StringIO(text)
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line, start = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line and not _is_well_quoted(text[start : source.tell()], delimiter):
                hint = 'close it, or write a quote inside a cell as ""'
                raise BadInput.at(Location.of(path, line + skipped), "a quote opens here and is never closed", hint)
            if reader.line_num > line and _holds_a_row(cells, delimiter):
                hint = 'if these are ditto marks, write each as """", or remove them'
                raise BadInput.at(Location.of(path, line + skipped), "a lone quote here swallows the next row", hint)
            yield line + skipped, cells
            line, start = reader.line_num + 1, source.tell()
    except csv.Error as error:
        raise BadInput.at(Location.of(path, line + skipped), f"this is not valid CSV: {error}") from None


def delimiter_of(text: str) -> str:
    return declared[1] if (declared := _DECLARED.match(text)) else _delimiter(text)


def _is_well_quoted(row: str, delimiter: str) -> bool:
    """An unclosed quote swallows the rows below it, up to the next quote or the end of the file."""
    trimmed = re.sub(rf'" +(?={re.escape(delimiter)}|$)', '"', row)
    try:
        return bool(list(csv.reader(io.StringIO(trimmed), delimiter=delimiter, skipinitialspace=True, strict=True)))
    except csv.Error:
        return False


def _delimiter(text: str) -> str:
    """The one that cuts the most rows into the same number of cells."""
    sample = _QUOTED_CELL.sub("x", text[: 1 << 20])  # the lines and signs inside one are no rows and separators

    def agreement(delimiter: str) -> tuple[int, int]:
        reader = csv.reader(io.StringIO(sample), delimiter=delimiter, skipinitialspace=True)
        try:
            widths = [len(row) for row in itertools.islice(reader, _SAMPLE_ROWS) if len(row) > 1]
        except csv.Error:
            return 0, 0
        return len(widths), max(collections.Counter(widths).values(), default=0)

    scores = {delimiter: agreement(delimiter) for delimiter in _DELIMITERS}
    most = max(rows for rows, _ in scores.values())
    # A title with a comma in it must not outweigh the semicolons of every other row.
    near = [delimiter for delimiter, (rows, _) in scores.items() if rows and rows >= most - max(2, most // 10)]
    return max(near, key=lambda delimiter: scores[delimiter][1], default=",")
