"""A log in Parquet, with units in its fields' metadata."""

from __future__ import annotations

import contextlib
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.problems import BadInput
from vv.base.tables.files import cell_text
from vv.base.tables.table import MAX_CELLS, MAX_TEXT_CELLS
from vv.logs.columns import MAX_ROWS, Column, Columns, column_of, split_header


def read(content: bytes, path: Path) -> Columns:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(pa.BufferReader(content))
        rows, fields = file.metadata.num_rows, list(file.schema_arrow)
        if rows * file.metadata.num_columns > MAX_CELLS or rows > MAX_ROWS:
            raise BadInput.at(path, f"this is more than the limit of {MAX_CELLS:,} cells or {MAX_ROWS:,} rows")
        if rows * sum(not pa.types.is_primitive(field.type) for field in fields) > MAX_TEXT_CELLS:
            raise BadInput.at(path, f"there are more cells of text than the limit of {MAX_TEXT_CELLS:,}")
        table = file.read().flatten()
    except (pa.ArrowException, OSError) as error:
        raise BadInput.at(path, f"this is not a Parquet file that can be read: {error}") from None
    notes = {
        k.decode(errors="replace"): v.decode(errors="replace") for k, v in (file.schema_arrow.metadata or {}).items()
    }
    columns, own_clocks = [], []
    with contextlib.suppress(ValueError, TypeError):
        own_clocks = list(json.loads(notes.get("vv.own_clocks", "")))
    for field, values in zip(table.schema, table.columns, strict=True):
        unit = (field.metadata or {}).get(b"unit", b"").decode(errors="replace") or None
        kind = field.type
        if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
            ticks = values.cast(pa.int64()).to_pylist()
            origin = next((tick for tick in ticks if tick is not None), 0) if pa.types.is_timestamp(kind) else 0
            per_second = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}[kind.unit]
            seconds = [np.nan if tick is None else (tick - origin) / per_second for tick in ticks]
            columns.append(Column(field.name, split_header(field.name)[0], "s", np.array(seconds, np.float64)))
        elif pa.types.is_floating(kind) and not values.null_count and field.name not in own_clocks:
            parts = (np.from_dlpack(chunk) for chunk in values.chunks)
            columns.append(column_of(field.name, np.concatenate([np.empty(0), *parts], dtype=np.float64), unit))
        else:
            cells: list[Any] = [
                cell.decode(errors="replace") if isinstance(cell, bytes) else cell for cell in values.to_pylist()
            ]
            is_number = any(is_it(kind) for is_it in (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean))
            is_long = pa.types.is_integer(kind) and abs(next(filter(None, cells), 0)) > 2**53  # too long for a float
            own = np.array(cells, np.float64) if is_number and not is_long else list(map(cell_text, cells))
            sampled = np.array([cell is not None for cell in cells], bool) if field.name in own_clocks else None
            columns.append(replace(column_of(field.name, own, unit), sampled=sampled))
    return Columns(path, columns, None, fault=notes.get("vv.fault") or None, abort=notes.get("vv.abort", ""))
