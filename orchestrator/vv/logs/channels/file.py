"""What the reader of each format gives: a file whose channels can be listed, and read one by one."""

from __future__ import annotations

import abc
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput
from vv.checks.log import Floats
from vv.logs.columns import known_unit, signal_name
from vv.logs.options import LogOptions
from vv.logs.wanted import Kind

_REVOLUTIONS = {"u/min": "rpm", "tr/min": "rpm", "r/min": "rpm"}


@dataclass(frozen=True, slots=True)
class LoggedChannel:
    """One signal of a file."""

    name: str
    times: Floats | None  # seconds, never decreasing; None if the file gives it no clock
    values: Floats | None  # None if it holds no numbers
    unit: str | None = None
    aliases: tuple[str, ...] = ()  # which other channels may share
    words: Sequence[str] | None = None  # each sample as text, where the file has texts for its values
    wholes: Sequence[Any] | None = None  # each sample as a list, an image or a mapping
    lost: Sequence[float] = ()  # times at which the file says that a sample is missing
    is_parameter: bool = False  # so it holds from its first sample to its last

    @property
    def count(self) -> int:
        return len(next((own for own in (self.values, self.words, self.wholes) if own is not None), ()))


class ChannelFile(abc.ABC):
    """Whatever its library raises is reported as damage, by the one who opened it."""

    format: str
    clock = "the file's own time stamps"
    span: tuple[float, float] | None = None  # of the whole recording, once something has been read
    damage = ""  # why it cannot be taken for whole

    def __init__(self, path: Path, options: LogOptions) -> None:
        self.path, self.options = path, options
        self.files = [path]  # all that its values depend on
        self.notes: list[str] = []  # what it holds and cannot give

    @abc.abstractmethod
    def names(self) -> Iterable[str]:
        """Of all its channels."""

    @abc.abstractmethod
    def everything(self) -> Iterator[LoggedChannel]: ...

    @abc.abstractmethod
    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        """At least each channel that one of the names could mean."""

    def close(self) -> None:  # noqa: B027 (most hold nothing open)
        pass

    def refusal(self, message: str, hint: str = "") -> BadInput:
        return BadInput.at(self.path, message, hint)


def could_mean(names: Collection[str], *spellings: str) -> bool:
    return not {signal_name(name) for name in names}.isdisjoint(map(signal_name, spellings))


def meant_by(name: str, channels: Sequence[LoggedChannel]) -> list[LoggedChannel]:
    """Its own spelling comes first, since `T` and `t` may both be there."""
    spelt = [channel for channel in channels if name in (channel.name, *channel.aliases)]
    return spelt or [channel for channel in channels if could_mean([name], channel.name, *channel.aliases)]


def unit_named(text: str) -> str | None:
    """Units are free text in these files, such as `U/  min` and `N.m`. One that vv does not know converts to none."""
    packed = re.sub(r"\s*([/*^])\s*", r"\1", text.strip().strip("[]").strip())
    powers = re.sub(r"(?<=[A-Za-z])(-?\d)(?=$|[./)])", r"^\1", packed).replace(".", "*")
    return (_REVOLUTIONS.get(packed.lower()) or known_unit(packed) or known_unit(powers) or packed) if packed else None


def prefers_words(channel: LoggedChannel, kind: Kind | None) -> bool:
    return channel.words is not None and (channel.values is None or kind == "text")
