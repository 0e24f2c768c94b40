"""A log as Parquet: a `time` column and one for each signal, with units in the metadata."""

from __future__ import annotations

import io
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from vv.base.units import DATA, TEXT
from vv.checks.log import Flags, Floats, Log, coded

FORMAT = "1"
_LARGE = 8 << 20  # bytes, from which a log is read column by column, to save a copy


def _column(values: Floats, sampled: Flags | None = None) -> pa.Array:
    """A signal with a clock of its own is null on the other rows."""
    present = None if sampled is None else pa.py_buffer(np.packbits(sampled, bitorder="little"))
    # pa.array would import pandas, where that is installed, to see whether the values are its own.
    return pa.Array.from_buffers(pa.float64(), len(values), [present, pa.py_buffer(np.ascontiguousarray(values))])


def _signal_column(log: Log, name: str) -> pa.Array:
    """A missing text is null, but on a clock of its own it is empty, since null is then no sample."""
    if name not in log.texts:
        return _column(log.signals[name], log.sampled.get(name))
    words = log.words(name)
    if name in log.sampled:
        words = [word or "" if is_sampled else None for word, is_sampled in zip(words, log.sampled[name], strict=True)]
    return _text_column(words)


def _text_column(values: list[str | None]) -> pa.Array:
    encoded = [(value or "").encode(errors="replace") for value in values]
    present = np.packbits([value is not None for value in values], bitorder="little")
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [pa.py_buffer(part) for part in (present, offsets, b"".join(encoded))]
    return pa.Array.from_buffers(pa.large_string(), len(values), buffers)


def encode_log(log: Log, fault: str | None = None, abort: str = "") -> bytes:
    """`fault` or `abort` says why its case did not finish, so that the log is never taken for a whole one."""
    columns = {"time": _column(log.time)} | {name: _signal_column(log, name) for name in log.signals}
    columns |= {name: _text_column(values) for name, values in log.data.items() if values}
    units = {name: "s" if name == "time" else log.units.get(name, "1") for name in columns}
    fields = [pa.field(name, column.type, metadata={"unit": units[name]}) for name, column in columns.items()]
    notes = {
        "vv.fault": fault,
        "vv.abort": abort,
        "vv.own_clocks": json.dumps(list(log.sampled)) if log.sampled else "",
    }
    given = {key: text.encode(errors="replace") for key, text in notes.items() if text}
    schema = pa.schema(fields, metadata={"vv.format": FORMAT, "units": json.dumps(units), **given})
    sink = io.BytesIO()
    table = pa.Table.from_arrays(list(columns.values()), schema=schema)
    pq.write_table(table, sink, compression="snappy", use_dictionary=False, write_statistics=False)
    return sink.getvalue()


def decode_log(data: bytes) -> Log:
    file = pq.ParquetFile(pa.BufferReader(data))
    schema = file.schema_arrow
    units: dict[str, str] = json.loads(schema.metadata[b"units"])
    own_clocks = json.loads(schema.metadata.get(b"vv.own_clocks", "[]"))
    if len(data) < _LARGE:
        columns = iter(file.read(use_threads=False).columns)
    else:
        columns = (file.reader.read_column(index) for index in range(len(schema.names)))
    numbers, values, texts, sampled = {}, {}, {}, {}
    for name, column in zip(schema.names, columns, strict=True):
        if name in own_clocks:
            sampled[name] = np.array([cell is not None for cell in column.to_pylist()], bool)
        if units[name] == DATA:
            values[name] = column.to_pylist()
        elif units[name] == TEXT:
            numbers[name], texts[name] = coded(word or None if name in sampled else word for word in column.to_pylist())
        else:
            parts = [np.frombuffer(c.buffers()[1], np.float64, len(c), c.offset * 8) for c in column.chunks if len(c)]
            numbers[name] = np.concatenate(parts) if parts else np.empty(0)
            numbers[name] = np.where(sampled[name], numbers[name], np.nan) if name in sampled else numbers[name]
    del units["time"]
    return Log(numbers.pop("time"), numbers, units, values, texts, sampled)
