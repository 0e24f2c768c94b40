"""A log in JSON Lines, as a JSON array of objects, or as an object with a list for each signal."""

from __future__ import annotations

import contextlib
import functools
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location
from vv.base.tables.files import cell_text
from vv.base.tables.table import MAX_COLUMNS, refuse_too_much_text, tidy
from vv.base.text import decode
from vv.logs.columns import Columns, column_of

MAX_DEPTH = 64  # of JSON objects
MAX_BYTES = 200 << 20  # they take up to thirty times their size in memory


def _from_lists(text: str) -> list[dict[str, Any]]:
    with contextlib.suppress(ValueError, RecursionError):
        if isinstance(whole := json.loads(text), dict) and all(isinstance(own, list) for own in whole.values()):
            return [dict(zip(whole, row, strict=True)) for row in zip(*whole.values(), strict=True)]
    return []


def _records(text: str, path: Path) -> Iterator[tuple[int, Any]]:
    if rows := _from_lists(text):
        yield from ((1, row) for row in rows)
        return
    pieces = [(1, text)] if text.lstrip().startswith("[") else list(enumerate(text.rstrip("\x1a").split("\n"), 1))
    for line, piece in pieces:
        try:
            value = json.loads(piece.strip()) if piece.strip() else []
        except (ValueError, RecursionError) as error:
            where = Location.of(path, line + getattr(error, "lineno", 1) - 1)
            hint = 'write one object on each line: {"time": 0.1, "speed (m/s)": 2}'
            raise BadInput.at(where, f"this is not valid JSON: {getattr(error, 'msg', error)}", hint) from None
        yield from ((line, record) for record in (value if isinstance(value, list) else [value]))


def _flat(record: dict[str, Any], where: Callable[[], Location], *keys: str) -> Iterator[tuple[str, Any]]:
    if len(keys) >= MAX_DEPTH:
        raise BadInput.at(where(), f"values are nested deeper than the limit of {MAX_DEPTH}")
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, where, *keys, key)
        else:
            yield tidy(".".join((*keys, key))), value


def read(content: bytes, path: Path) -> Columns:
    if len(content) > MAX_BYTES:
        raise BadInput.at(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MB for JSON", "split it up")
    text = decode(content, path)
    rows, lines = [], []
    headers: dict[str, None] = {}
    for line, record in _records(text, path):
        if not isinstance(record, dict):
            raise BadInput.at(Location.of(path, line), "this is not a JSON object", "write one on each line")
        if row := dict(_flat(record, functools.partial(Location.of, path, line))):
            rows.append(row)
            lines.append(line)
            headers.update(dict.fromkeys(row))
            refuse_too_much_text(len(rows), min(len(headers), MAX_COLUMNS), path, line)
    if not rows or len(headers) > MAX_COLUMNS:
        raise BadInput.at(Location.of(path, 1), f"there are over {MAX_COLUMNS:,} keys" if rows else "the file is empty")
    columns = [column_of(header, [cell_text(row.get(header)) for row in rows]) for header in headers]
    return Columns(path, columns, lines, lines[0])
