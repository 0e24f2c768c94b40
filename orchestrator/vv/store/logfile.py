"""A log as Parquet: a `time` column and one for each signal, with units in the metadata."""

from __future__ import annotations

import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from vv.base.units import DATA
from vv.checks.log import Floats, Log

FORMAT = "1"


def _column(values: Floats) -> pa.Array:
    # pa.array would import pandas, where that is installed, to see whether the values are its own.
    return pa.Array.from_buffers(pa.float64(), len(values), [None, pa.py_buffer(np.ascontiguousarray(values))])


def _text_column(values: list[str | None]) -> pa.Array:
    encoded = [(value or "").encode() for value in values]
    present = np.packbits([value is not None for value in values], bitorder="little")
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [pa.py_buffer(part) for part in (present, offsets, b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(values), buffers)


def encode_log(log: Log, fault: str | None = None) -> bytes:
    """`fault` says why its case did not finish, so that the log is never taken for a whole one."""
    columns = {"time": _column(log.time)} | {name: _column(values) for name, values in log.signals.items()}
    columns |= {name: _text_column(values) for name, values in log.data.items() if values}
    units = {name: "s" if name == "time" else log.units.get(name, "1") for name in columns}
    fields = [pa.field(name, column.type, metadata={"unit": units[name]}) for name, column in columns.items()]
    cut_short = {"vv.fault": fault.encode(errors="replace")} if fault else {}
    schema = pa.schema(fields, metadata={"vv.format": FORMAT, "units": json.dumps(units), **cut_short})
    sink = pa.BufferOutputStream()
    table = pa.Table.from_arrays(list(columns.values()), schema=schema)
    pq.write_table(table, sink, compression="snappy", use_dictionary=False, write_statistics=False)
    return bytes(sink.getvalue())


def decode_log(data: bytes) -> Log:
    table = pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False)
    units: dict[str, str] = json.loads(table.schema.metadata[b"units"])
    numbers, texts = {}, {}
    for name, column in zip(table.column_names, table.columns, strict=True):
        if units[name] == DATA:
            texts[name] = column.to_pylist()
        else:
            parts = [np.frombuffer(c.buffers()[1], np.float64, len(c), c.offset * 8) for c in column.chunks if len(c)]
            numbers[name] = np.concatenate(parts) if parts else np.empty(0)
    del units["time"]
    return Log(numbers.pop("time"), numbers, units, texts)
