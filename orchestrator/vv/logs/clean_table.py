"""A long log in delimited text, read with pyarrow where that gives what the careful reader would.

The careful reader takes the first rows, and so finds the header, the units and the separator. Whatever is irregular
below them leaves the whole file to it.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.csv

from vv.base.problems import BadInput
from vv.base.tables.delimited import delimiter_of
from vv.base.tables.numbers import shows_decimal_commas
from vv.base.tables.table import MAX_CELLS, MAX_TEXT_CELLS
from vv.base.text import decode
from vv.checks.log import Floats
from vv.logs.columns import MAX_ROWS, Column, Columns

HEAD_LINES = 1100  # more than any rule of the careful reader looks at
_NUMBER = {
    False: re.compile(r" *(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[nN]a[nN]|-?inf)?", re.ASCII),
    True: re.compile(r" *(?:[-+]?(?:\d+,?\d*|,\d+)(?:[eE][-+]?\d+)?|[nN]a[nN]|-?inf)?", re.ASCII),
}
_PIECE = 32 << 20  # bytes that are parsed at once, so that pyarrow never holds a copy of the whole


class _Irregular(Exception):
    """This is for the careful reader."""


@dataclass(frozen=True, slots=True)
class _Body:
    """The rows under the header."""

    content: bytes
    start: int
    end: int
    delimiter: str
    width: int
    has_quotes: bool
    has_commas: bool  # as decimal marks

    def pieces(self) -> list[tuple[int, int]]:
        cuts = [self.start]
        while cuts[-1] < self.end:
            cuts.append(self.content.find(b"\n", cuts[-1] + _PIECE, self.end) + 1 or self.end)
        return list(zip(cuts, cuts[1:], strict=False))  # noqa: RUF007

    def parsed(self, piece: tuple[int, int], kinds: dict[int, Any]) -> Any:
        names = {str(index): kind for index, kind in kinds.items()}
        return pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(self.content)[piece[0] : piece[1]]),
            pyarrow.csv.ReadOptions(column_names=list(map(str, range(self.width)))),
            pyarrow.csv.ParseOptions(
                delimiter=self.delimiter, newlines_in_values=self.has_quotes, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(
                column_types=names,
                include_columns=list(names),
                null_values=[""],
                decimal_point="," if self.has_commas else ".",
            ),
        )

    def texts(self, index: int) -> list[str]:
        return [text for piece in self.pieces() for text in _texts(self.parsed(piece, {index: pa.string()})[0])]


def read_clean(
    content: bytes, path: Path, read_carefully: Callable[[bytes], tuple[Columns, list[str]]]
) -> Columns | None:
    """`read_carefully` also gives the header's cells, since it leaves out each column that has no name."""
    cut = _line_start(content, HEAD_LINES + 1)
    if not cut or content.startswith(b"PK") or b"\0" in content:
        return None
    try:
        head, header = read_carefully(content[:cut])
        return _with_body(content, cut, path, head, header)
    except (BadInput, _Irregular, pa.ArrowException, UnicodeError):
        return None


def _line_start(content: bytes, line: int) -> int:
    """0 if there is no such line."""
    start = 0
    for _ in range(line - 1):
        if not (start := content.find(b"\n", start) + 1):
            break
    return start


def _with_body(content: bytes, cut: int, path: Path, head: Columns, header: list[str]) -> Columns:
    lines, text = head.lines or [], decode(content[:cut], path)
    if not lines or lines[0] > 100 or len(lines) != HEAD_LINES + 1 - lines[0] or text.count("\n") != HEAD_LINES:
        raise _Irregular
    start, end, delimiter = _line_start(content, lines[0]), len(content), delimiter_of(text)
    while content[end - 1] in b"\r\n":
        end -= 1
    if not content.isascii() and not content[start:].isascii():
        content[:cut].decode()  # pyarrow holds the rest to UTF-8
    first = pyarrow.csv.read_csv(
        pa.BufferReader(content[start:cut]),
        pyarrow.csv.ReadOptions(autogenerate_column_names=True),
        pyarrow.csv.ParseOptions(delimiter=delimiter),
    )
    named = dict(zip((index for index, name in enumerate(header) if name), head.columns, strict=True))
    has_commas = any(shows_decimal_commas(list(column.cells[:1000])) for column in head.columns)
    quotes = content.count(b'"', start, end) if content.find(b'"', start, end) >= 0 else 0
    body = _Body(content, start, end, delimiter, first.num_columns, quotes > 0, has_commas)
    rows = content.count(b"\n", start, end) + 1
    if quotes % 2 or body.width < len(header) or rows > MAX_ROWS or rows * body.width > MAX_CELLS:
        raise _Irregular
    numeric = {index for index, column in named.items() if all(map(_NUMBER[has_commas].fullmatch, column.cells))}
    cells = _cells(body, rows, numeric, header)
    columns = [_column(column, cells[index], body, index) for index, column in named.items()]
    return replace(head, columns=columns, lines=range(lines[0], lines[0] + rows), has_decimal_commas=has_commas)


def _column(head: Column, cells: Floats | list[str], body: _Body, index: int) -> Column:
    typed = None if isinstance(cells, list) else functools.cache(functools.partial(body.texts, index))
    return replace(head, cells=cells, typed=typed)


def _cells(body: _Body, rows: int, numeric: set[int], header: list[str]) -> dict[int, Floats | list[str]]:
    if (body.width - len(numeric)) * rows > MAX_TEXT_CELLS:
        raise _Irregular
    numbers, texts = {index: np.empty(rows) for index in numeric}, dict[int, list[str]]()
    kinds, done = {index: pa.float64() if index in numeric else pa.string() for index in range(body.width)}, 0
    for piece in body.pieces():
        try:
            table = body.parsed(piece, kinds)
        except pa.ArrowInvalid as error:
            if not (found := re.match(r"In CSV column #(\d+)", str(error))) or int(found[1]) not in numeric:
                raise
            return _cells(body, rows, numeric - {int(found[1])}, header)  # it has a word further down, such as n/a
        if done + table.num_rows > rows:
            raise _Irregular
        for index in range(body.width):
            if index in numeric:
                _copy(table[index], numbers[index][done:], body, piece)
            else:
                texts.setdefault(index, []).extend(_texts(table[index]))
        done += table.num_rows
    blank = functools.reduce(lambda rows, own: rows[np.isnan(own[rows])], numbers.values(), np.arange(rows))
    if (
        done != rows
        or any(not any(own[row].strip() for own in texts.values()) for row in blank.tolist())
        or any(any(map(str.strip, set(own))) for index, own in texts.items() if index >= len(header))
        or any(text.startswith("#") or " ".join(text.split()) == header[0] for text in set(texts.get(0, ())))
        or (not header[0] and not numeric)
    ):
        raise _Irregular  # a blank row, a cell beyond the header, a comment, or the header again
    return {**numbers, **texts}


def _copy(column: Any, target: Floats, body: _Body, piece: tuple[int, int]) -> None:
    """pyarrow's own conversion would import pandas, where that is installed."""
    start = 0
    for chunk in (chunk for chunk in column.chunks if len(chunk)):
        present, values = chunk.buffers()
        own = target[start : start + len(chunk)]
        own[:] = np.frombuffer(values, np.float64, len(chunk))
        if chunk.null_count:
            own[np.unpackbits(np.frombuffer(present, np.uint8), count=len(chunk), bitorder="little") == 0] = np.nan
        start += len(chunk)
    is_odd = np.count_nonzero(np.isnan(target[:start])) > column.null_count
    if is_odd and any(body.content.find(sign, *piece) >= 0 for sign in (b"n(", b"N(", b"+n", b"+N")):
        raise _Irregular  # pyarrow takes nan(1) and +nan for missing values


def _texts(column: Any) -> list[str]:
    """Equal texts are one object, since a mode has few of them."""
    shared: dict[str, str] = {}
    cells = [shared.setdefault(text, text) for text in column.to_pylist()]
    if any("\n" in text or "\r" in text or (text[:1] == " " and '"' in text) for text in shared):
        raise _Irregular
    return [text.lstrip(" ") for text in cells] if any(text[:1] == " " for text in shared) else cells
