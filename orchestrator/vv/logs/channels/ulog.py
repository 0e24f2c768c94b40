"""PX4's ULog, through pyulog."""

from __future__ import annotations

import collections
import mmap
import statistics
import struct
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pyulog import ULog

from vv.checks.log import Floats, usual_step
from vv.logs.channels.file import ChannelFile, LoggedChannel
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

_HEADER, _DATA, _TOPIC, _DROPOUT = 16, ord("D"), ord("A"), ord("O")
_RECENT = 101  # messages whose median tells the time at a place in the file: some topics have other clocks


class UlogFile(ChannelFile):
    """A channel is named topic/instance.field. The instance may be left out where there is only one."""

    format = "ULog"
    clock = "each topic's timestamp, from the start of logging"

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        header = self._load(None, parse_header_only=True)
        self._start = header.start_timestamp
        self._topics: set[str] = set()
        self._dropouts: list[tuple[float, float]] = []
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
            self._walk(content, [*header._appended_offsets, len(content)])

    def _load(self, topics: list[str] | None, **more: bool) -> Any:
        with self.path.open("rb") as file:
            return ULog(file, topics, **more)

    def _walk(self, content: mmap.mmap, ends: list[int]) -> None:
        """pyulog reads a file that is cut short without a word, and knows the times of the chosen topics alone."""
        recent: collections.deque[int] = collections.deque(maxlen=_RECENT)
        place, frame = _HEADER, struct.Struct("<HB").unpack_from

        def latest() -> float:
            stamps = [int.from_bytes(content[at + 5 : at + 13], "little") for at in recent] or [self._start]
            middle = statistics.median_low(stamps)
            near = max(1e6, 3 * statistics.median(abs(stamp - middle) for stamp in stamps))
            return float(max(stamp for stamp in stamps if stamp <= middle + near) - self._start) / 1e6

        for end in ends:
            while place + 3 <= min(end, len(content)):
                size, kind = frame(content, place)
                if place + 3 + size > min(end, len(content)):
                    break
                if kind == _DATA:
                    recent.append(place)
                elif kind == _TOPIC:
                    self._topics.add(content[place + 6 : place + 3 + size].decode(errors="replace"))
                elif kind == _DROPOUT:
                    self._dropouts.append((latest(), int.from_bytes(content[place + 3 : place + 5], "little") / 1e3))
                place += 3 + size
            self.damage = self.damage if place == end else "is cut short: it ends inside a message"
            place = end
        self.damage = self.damage if recent else "is cut short: it ends before its data"
        self.span = (0.0, max(latest(), 0.0))
        if self._dropouts:
            count, length = len(self._dropouts), sum(length for _, length in self._dropouts)
            self.notes.append(f"it lists {count} dropout{'s' * (count > 1)}, of {length:g} s in all")

    def names(self) -> Iterable[str]:
        return [channel.name for channel in self.everything()]

    def everything(self) -> Iterator[LoggedChannel]:
        return self._channels(None)

    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        plain = tuple(map(signal_name, names))
        return self._channels([t for t in self._topics if any(own.startswith(f"{signal_name(t)}_") for own in plain)])

    def _channels(self, topics: list[str] | None) -> Iterator[LoggedChannel]:
        log = self._load(topics)
        self.damage = self.damage or ("is damaged: some of its messages cannot be read" if log.file_corruption else "")
        for topic in log.data_list:
            # A topic's first message may be from before logging began.
            times = np.maximum(topic.data["timestamp"].astype(np.float64) - self._start, 0.0) / 1e6
            order = np.argsort(times, kind="stable")
            times = times[order]
            lost = self._lost(times)
            for field, values in topic.data.items():
                if field != "timestamp" and "_padding" not in field:
                    name, short = f"{topic.name}/{topic.multi_id}.{field}", f"{topic.name}.{field}"
                    yield LoggedChannel(name, times, values[order].astype(np.float64), None, (short,), lost=lost)

    def _lost(self, times: Floats) -> list[float]:
        """A listed dropout has cost a topic a sample if it falls in a step that is longer than the usual one."""
        steps = np.diff(times)
        long = steps > 1.5 * usual_step(steps)
        starts, ends, hit = times[:-1][long], times[1:][long], np.zeros(int(long.sum()), bool)
        for start, length in self._dropouts:
            hit |= (starts <= start + length) & (ends >= start)
        return list(starts[hit] + usual_step(steps))
