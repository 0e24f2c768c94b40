"""Messages on topics as channels, whichever kind of file holds them."""

from __future__ import annotations

import abc
import array
import collections
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.formatting import listing
from vv.checks.log import Floats
from vv.logs.channels.file import ChannelFile, LoggedChannel
from vv.logs.channels.ros import fields
from vv.logs.channels.ros.decoding import Undecodable
from vv.logs.channels.ros.fields import Steps
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

Decode = Callable[[bytes], Any]
Record = tuple[str, int, int, Decode, bytes]  # topic, when it was recorded and published in ns, its decoder and itself
RECORDED, STAMPED, PUBLISHED = "log_time", "header.stamp", "publish_time"
MOST_WHOLE_BYTES = 2048 << 20  # of lists and images that are kept
_CLOCKS = {
    RECORDED: "the time at which each message was recorded",
    STAMPED: "the stamp in each message's header",
    PUBLISHED: "the time at which each message was published",
}
_REORDERED = 1.0  # s: a clock that goes back further has been reset


@dataclass(slots=True)
class _Topic:
    recorded: array.array[int] = field(default_factory=lambda: array.array("q"))
    times: array.array[int] = field(default_factory=lambda: array.array("q"))
    columns: dict[Steps, list[Any]] = field(default_factory=dict)
    sought: list[str] = field(default_factory=list)  # fields that no message has shown yet


class TopicFile(ChannelFile):
    """A channel is named /topic.field.field[0]. Time counts from the start of the recording."""

    clocks: tuple[str, ...] = (RECORDED, STAMPED)
    topics: set[str]
    first: int | None = None  # the time of the first message of any topic, in ns
    last: int | None = None

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        self._clock = STAMPED if options.time == "stamp" else options.time or RECORDED
        if self._clock not in self.clocks:
            raise self.refusal(f'it has no clock "{options.time}"', f"--time may be {listing(self.clocks, 'or')}")
        self.clock, self.topics = _CLOCKS[self._clock], set()

    @abc.abstractmethod
    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """In any order."""

    def spans(self, first: int, last: int) -> None:
        self.first = first if self.first is None else min(self.first, first)
        self.last = last if self.last is None else max(self.last, last)

    def names(self) -> Iterable[str]:
        for topic in sorted(self.topics):
            for _, _, _, decode, content in self.records([topic]):
                try:
                    yield from (fields.spelt(topic, steps) for steps, _ in fields.leaves(decode(content)))
                except Undecodable as error:
                    self.notes.append(f"{topic} is not read: {error}")
                break

    def everything(self) -> Iterator[LoggedChannel]:
        found: dict[str, _Topic] = collections.defaultdict(_Topic)
        unread: dict[str, str] = {}
        for topic, recorded, published, decode, content in self.records(self.topics):
            try:
                if topic not in unread:
                    own, message = found[topic], decode(content)
                    for steps, value in fields.leaves(message):
                        column = own.columns.setdefault(steps, [])
                        column += [*[None] * (len(own.times) - len(column)), value]
                    self._note_time(own, message, recorded, published)
            except Undecodable as error:
                unread[topic] = f"{topic} is not read: {error}"
        self.notes += unread.values()
        return self._channels({topic: own for topic, own in sorted(found.items()) if topic not in unread})

    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        found: dict[str, _Topic] = collections.defaultdict(_Topic)
        for topic, plain in ((topic, f"{signal_name(name)}_") for topic in self.topics for name in names):
            if plain.startswith(start := f"{signal_name(topic)}_"):
                found[topic].sought.append(plain[len(start) : -1])
        kept = 0
        for topic, recorded, published, decode, content in self.records(list(found)) if found else ():
            own = found[topic]
            try:
                message = decode(content)
            except Undecodable as error:
                raise self.refusal(f"{topic} cannot be read: {error}") from None
            for plain in own.sought and own.sought[:]:
                if ways := list(fields.ways_to(message, plain)):
                    own.sought.remove(plain)
                    own.columns |= {steps: [None] * len(own.times) for steps in ways}
            for steps, column in own.columns.items():
                if not fields.is_single(value := fields.follow(message, steps)):
                    value, kept = fields.plain_data(value), kept + len(content)
                column.append(value)
            if kept > MOST_WHOLE_BYTES:
                raise self.refusal(f"its lists and images take more than the limit of {MOST_WHOLE_BYTES >> 20} MB")
            self._note_time(own, message, recorded, published)
        return self._channels({topic: own for topic, own in found.items() if own.columns})

    def _note_time(self, topic: _Topic, message: Any, recorded: int, published: int) -> None:
        time = (
            fields.stamp_of(message) if self._clock == STAMPED else published if self._clock == PUBLISHED else recorded
        )
        topic.recorded.append(recorded)
        topic.times.append(-1 if time is None else time)

    def _channels(self, topics: dict[str, _Topic]) -> Iterator[LoggedChannel]:
        ends = [self._ends(topic) for topic in topics.values() if max(topic.times, default=0) > 0]
        if self._clock == RECORDED or not ends:
            ends = [] if self.first is None or self.last is None else [(self.first, self.last)]
        start = min((first for first, _ in ends), default=0)
        self.span = (0.0, (max(last for _, last in ends) - start) / 1e9) if ends else None
        for name, topic in topics.items():
            order, times = self._in_order(name, topic, start)
            for steps, column in topic.columns.items():
                column += [None] * (len(order) - len(column))
                yield _channel(fields.spelt(name, steps), times, [column[row] for row in order])

    def _ends(self, topic: _Topic) -> tuple[int, int]:
        """Of the recording, on this topic's clock. That may run at another pace, as in a simulation."""
        first, last = min(topic.times), max(topic.times)
        pairs = list(zip(topic.times, topic.recorded, strict=True))  # a stamp may stick while the recording goes on
        began, ended = max(at for time, at in pairs if time == first), min(at for time, at in pairs if time == last)
        pace = (last - first) / (ended - began) if ended > began else 1.0
        return first - round((began - (self.first or began)) * pace), last + round(
            ((self.last or ended) - ended) * pace
        )

    def _in_order(self, name: str, topic: _Topic, start: int) -> tuple[list[int], Floats | None]:
        stamps, recorded = np.array(topic.times, np.int64), np.array(topic.recorded, np.int64)
        if self._clock != RECORDED and (stamps.min() < 0 or not stamps.any()):
            return list(range(len(stamps))), None
        if (np.diff(stamps[np.argsort(recorded, kind="stable")]) < -_REORDERED * 1e9).any():
            raise self.refusal(f"the {self._clock} of {name} goes backwards", f"use --time {RECORDED}")
        order = np.argsort(stamps, kind="stable")
        return order.tolist(), (stamps[order] - start) / 1e9


def _channel(name: str, times: Floats | None, column: list[Any]) -> LoggedChannel:
    kinds = set(map(type, column))
    if not all(kind is type(None) or issubclass(kind, bool | int | float | str | np.generic) for kind in kinds):
        return LoggedChannel(name, times, None, wholes=column)
    if str in kinds:
        return LoggedChannel(name, times, None, words=["" if value is None else str(value) for value in column])
    return LoggedChannel(name, times, np.array(column, np.float64))
