"""ASAM MDF 3 and 4, through asammdf. Raw CAN frames are decoded with DBC files."""

from __future__ import annotations

import collections
import functools
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from asammdf import MDF

from vv.base.problems import BadInput
from vv.base.tables.table import MAX_BYTES
from vv.base.text import read_text
from vv.checks.log import Floats
from vv.logs.channels.file import ChannelFile, LoggedChannel, unit_named
from vv.logs.channels.mdf_blocks import MissingBlock, ends_inside_a_record
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

_FRAMES, _TIME, _MOST_ELEMENTS = "CAN_DataFrame.ID", 1, 256


@dataclass(frozen=True, slots=True)
class _Entry:
    mdf: Any
    group: int
    index: int
    name: str
    aliases: tuple[str, ...]


class MdfFile(ChannelFile):
    """A name that several groups have is told apart as group.name."""

    format = "MDF"
    clock = "the master channel of each group"

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        with path.open("rb") as file:
            if not file.read(8).startswith((b"MDF", b"UnFinMF")):
                raise self.refusal("it does not start as an MDF file does, so it is cut short or of another format")
        try:
            self.damage = "is cut short: it ends inside a record" if ends_inside_a_record(path) else ""
        except MissingBlock:
            raise self.refusal("it is cut short or damaged: a block is not where it should be") from None
        self._open = [MDF(path, process_bus_logging=False)]
        mdf = self._open[0]
        ends = [
            float(mdf.get_master(number, record_offset=row, record_count=1)[0])
            for number, group in enumerate(mdf.groups)
            if group.channel_group.cycles_nr and _is_timed(mdf, number)
            for row in (0, group.channel_group.cycles_nr - 1)
        ]
        self.span = (min(ends), max(ends)) if ends else None
        self._entries = _entries(mdf, is_decoded=False)
        self._unsent: dict[str, Floats] = {}
        if _FRAMES in mdf and not options.signals.dbc:
            self.notes.append("it holds raw CAN frames, which --dbc FILE decodes")

    def close(self) -> None:
        for mdf in self._open:
            mdf.close()

    @functools.cached_property
    def _decoded(self) -> list[_Entry]:
        if _FRAMES not in self._open[0] or not self.options.signals.dbc:
            return []
        self.files += [path for path, _ in self.options.signals.dbc]
        databases = [(_database(path), bus) for path, bus in self.options.signals.dbc]
        self._open.append(self._open[0].extract_bus_logging({"CAN": databases}, ignore_value2text_conversion=False))
        entries = _entries(self._open[1], is_decoded=True)
        self._unsent = _unsent(self._open[0], [database for database, _ in databases])
        self.notes += [] if entries else ["none of its CAN frames is in the DBC files"]
        return entries

    def names(self) -> Iterable[str]:
        return [entry.name for entry in (*self._decoded, *self._entries)]

    def everything(self) -> Iterator[LoggedChannel]:
        entries = [*self._entries, *self._decoded]
        for start in range(0, len(entries), 16):
            yield from self._channels(entries[start : start + 16])

    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        plain = {signal_name(name) for name in names} | {signal_name(name.partition("[")[0]) for name in names}
        entries = (*self._entries, *self._decoded)
        return self._channels([e for e in entries if not plain.isdisjoint(map(signal_name, (e.name, *e.aliases)))])

    def _channels(self, entries: Sequence[_Entry]) -> Iterator[LoggedChannel]:
        for mdf in self._open:
            own = [entry for entry in entries if entry.mdf is mdf]
            signals = mdf.select([(None, e.group, e.index) for e in own], raw=True, copy_master=False) if own else []
            for entry, signal in zip(own, signals, strict=True):
                times = np.asarray(signal.timestamps, np.float64) if _is_timed(mdf, entry.group) else None
                if times is not None and not (np.diff(times) >= 0).all():
                    self.damage = self.damage or f'is damaged: the time of "{entry.name}" goes backwards'
                    times = np.maximum.accumulate(np.nan_to_num(times))
                if len(signal.samples) < mdf.groups[entry.group].channel_group.cycles_nr:
                    self.damage = self.damage or f'is cut short: "{entry.name}" lacks some of its records'
                unsent = next((self._unsent[name] for name in entry.aliases if name in self._unsent), None)
                yield from _converted(entry, signal, times, unsent)


def _database(path: Path) -> Any:
    import canmatrix.formats

    text = read_text(path, MAX_BYTES)
    try:
        database = canmatrix.formats.loads_flat(text.encode(), import_type="dbc", dbcImportEncoding="utf-8")
    except Exception as error:
        raise BadInput.at(path, f"it cannot be read as a DBC file: {error}") from None
    if database is None or not database.frames:
        raise BadInput.at(path, "it describes no CAN message", "a DBC file has lines that start with BO_")
    return database


def _unsent(mdf: Any, databases: Sequence[Any]) -> dict[str, Floats]:
    """By message.signal, the times of the frames that were too short to hold it. The library decodes their padding."""
    found: dict[str, Floats] = {}
    for group, index in mdf.channels_db.get("CAN_DataFrame.DataLength", ()):
        lengths = mdf.get(group=group, index=index)
        ids = mdf.get(_FRAMES, group=group).samples & 0x1FFFFFFF
        for frame in (frame for database in databases for frame in database.frames):
            mask = 0x3FFFFFF & ~0xFF if frame.is_j1939 else 0x1FFFFFFF  # whatever its priority and sender
            rows = np.flatnonzero((lengths.samples < frame.size) & (ids & mask == frame.arbitration_id.id & mask))
            for signal in frame.signals if rows.size else ():
                times = lengths.timestamps[rows[lengths.samples[rows] * 8 < signal.start_bit + signal.size]]
                name = f"{frame.name}.{signal.name}"
                found[name] = np.concatenate([found.get(name, np.empty(0)), times])
    return found


def _is_timed(mdf: Any, group: int) -> bool:
    """A group may run by crank angle or by distance."""
    master = mdf.masters_db.get(group)
    return master is not None and getattr(mdf.groups[group].channels[master], "sync_type", _TIME) in (0, _TIME)


def _entries(mdf: Any, is_decoded: bool) -> list[_Entry]:
    found = [
        (number, index, channel)
        for number, group in enumerate(mdf.groups)
        for index, channel in enumerate(group.channels)
        if index != mdf.masters_db.get(number) and group.channel_group.cycles_nr
    ]
    titles = {n: getattr(group.channel_group, "acq_name", "") or f"group{n}" for n, group in enumerate(mdf.groups)}
    repeats = collections.Counter(channel.name for _, _, channel in found)
    titled = collections.Counter((titles[number], channel.name) for number, _, channel in found)
    twins = collections.Counter(name for _, _, channel in found for name in channel.display_names)
    entries = []
    for number, index, channel in found:
        shown = sorted(channel.display_names, key=len, reverse=True)
        title = titles[number] if titled[titles[number], channel.name] == 1 else f"group{number}"
        name = shown[0] if is_decoded and shown else f"{title}.{channel.name}"
        name = channel.name if repeats[channel.name] == 1 and not is_decoded else name
        if is_decoded and shown and twins[shown[0]] > 1:  # as in J1939, where each sender and priority has a group
            frame = re.search(r"ID=(0x\w+)", mdf.groups[number].channel_group.comment)
            name = f"{name}@{frame[1] if frame else number}"
        aliases = (channel.name, channel.name.partition("\\")[0], f"{title}.{channel.name}", *shown)
        entries.append(_Entry(mdf, number, index, name, tuple(dict.fromkeys(aliases))))
    return entries


def _converted(entry: _Entry, signal: Any, times: Floats | None, unsent: Floats | None) -> Iterator[LoggedChannel]:
    raw, conversion = signal.samples, signal.conversion
    if raw.dtype.names:  # the members of a structure are channels too, and an array comes with its axes
        if raw.dtype.names[0] != signal.name:
            return
        raw = raw[signal.name]
    unit = unit_named(signal.unit or getattr(conversion, "unit", "") or "")
    invalid = None if signal.invalidation_bits is None else np.asarray(signal.invalidation_bits, bool)
    if unsent is not None:
        invalid = np.isin(signal.timestamps, unsent) | (False if invalid is None else invalid)
    indexes = list(np.ndindex(raw.shape[1:]))
    for index in indexes[:_MOST_ELEMENTS]:
        values, words = _physical(raw[(slice(None), *index)], conversion)
        if invalid is not None and invalid.any():
            values = None if values is None else np.where(invalid, np.nan, values)
            words = None if words is None else np.where(invalid, "", np.array(words, object)).tolist()
        suffix = "".join(f"[{number}]" for number in index)
        yield LoggedChannel(entry.name + suffix, times, values, unit, tuple(a + suffix for a in entry.aliases), words)


def _physical(raw: Any, conversion: Any) -> tuple[Floats | None, list[str] | None]:
    """A state, such as a gear, has both numbers and texts. In a quantity, a text such as "error" is no value."""
    if raw.dtype.kind not in "biuf":
        return None, [_text(value) for value in raw.tolist()]
    blocks = list(getattr(conversion, "referenced_blocks", None or {}).values()) if conversion else []
    if not any(isinstance(block, bytes | str) and block for block in blocks):
        converted = np.asarray(conversion.convert(raw) if conversion else raw)
        if converted.dtype.kind in "biuf":
            return converted.astype(np.float64), None
    distinct, rows = np.unique(raw, return_inverse=True)
    each = [np.asarray(conversion.convert(distinct[n : n + 1])).tolist()[0] for n in range(len(distinct))]
    is_scaled = any((getattr(block, "a", 1), getattr(block, "b", 0)) != (1, 0) for block in blocks)
    is_quantity = is_scaled or (bool(conversion.unit) and any(hasattr(block, "a") for block in blocks))
    numbers = [
        (np.nan if is_quantity else own) if isinstance(value, bytes | str) else value
        for own, value in zip(distinct.tolist(), each, strict=True)
    ]
    return np.array(numbers, np.float64)[rows], np.array([_text(value) for value in each], object)[rows].tolist()


def _text(value: object) -> str:
    if not isinstance(value, bytes):
        return f"{value:g}" if isinstance(value, float) else str(value)
    try:
        return value.rstrip(b"\0").decode()
    except UnicodeDecodeError:
        return value.rstrip(b"\0").decode("latin-1")
