"""MAT files. A variable goes by the time vector that stands nearest to it, if that has its length."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.formatting import listing, some_of
from vv.base.units import SECOND, UnitError, parse_unit
from vv.checks.log import Floats, usual_step
from vv.logs.channels.file import ChannelFile, LoggedChannel
from vv.logs.channels.mat_variables import variables
from vv.logs.channels.modelica import ModelicaResult
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

_TIME_NAMES = ("time", "t", "tout", "timestamp", "timestamps", "time_s")
_MOST_COLUMNS, _LONG_STEP = 256, 1000


class MatFile(ChannelFile):
    """The columns of a matrix are name(1), name(2) and so on."""

    format = "MAT"

    def __new__(cls, path: Path, options: LogOptions) -> Any:
        with path.open("rb") as file:
            is_result = file.read(27)[20:] == b"Aclass\0"
        return ModelicaResult(path, options) if is_result else super().__new__(cls)

    def names(self) -> Iterable[str]:
        return [channel.name for channel in self.everything()]

    def everything(self) -> Iterator[LoggedChannel]:
        return self._channels(lambda name: True)

    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        plain = [f"{signal_name(name)}_" for name in (*names, self.options.time or "")]

        def is_needed(name: str) -> bool:
            is_time = name.rpartition(".")[2].lower() in _TIME_NAMES
            return is_time or any(own.startswith(f"{signal_name(name)}_") for own in plain)

        channels = list(self._channels(is_needed))
        known = {signal_name(name) for channel in channels for name in (channel.name, *channel.aliases)}
        return channels if known >= set(map(signal_name, names)) else self.everything()  # it may be a label

    def _channels(self, is_needed: Callable[[str], bool]) -> Iterator[LoggedChannel]:
        found = dict(variables(self.path, is_needed))
        arrays = {name: np.squeeze(value) for name, value in found.items() if isinstance(value, np.ndarray)}
        if unread := [name for name, value in found.items() if value is None]:
            self.notes = [f"vv reads no objects, cells, sparse or complex arrays, so not {some_of(unread, 8)}"]
        clocks, used = self._clocks(arrays), {}
        for name, array in arrays.items():
            fitting = [own for own in clocks if len(clocks[own]) in array.shape and array.ndim <= 2]
            fitting = fitting if self.options.time else [own for own in fitting if name.startswith(_home(own))]
            nearest = [own for own in fitting if len(_home(own)) == max(len(_home(other)) for other in fitting)]
            if name in clocks:
                continue
            if len(nearest) != 1:
                yield LoggedChannel(name, None, array.astype(np.float64).ravel())
                continue
            times = used[nearest[0]] = clocks[nearest[0]]
            label = found.get(f"{_home(name)}label") if name.endswith(".values") else None  # Simulink's structure
            aliases = [label] if isinstance(label, str) and label else []
            if array.ndim == 1:
                yield LoggedChannel(name, times, array.astype(np.float64), None, tuple(aliases))
                continue
            for number, column in enumerate((array.T if len(array) == len(times) else array)[:_MOST_COLUMNS], 1):
                own = tuple(f"{alias}({number})" for alias in aliases)
                yield LoggedChannel(f"{name}({number})", times, column.astype(np.float64), None, own)
        if clocks:
            self.clock = f"the variable {listing(list(used or clocks))}, in {self.options.time_unit or 'seconds'}"
            self.span = min(float(t[0]) for t in clocks.values()), max(float(t[-1]) for t in clocks.values())
        else:
            self.clock = "no variable: name one with --time"

    def _clocks(self, arrays: Mapping[str, Any]) -> dict[str, Floats]:
        if not (asked := self.options.time):
            named = {name: a for name, a in arrays.items() if name.rpartition(".")[2].lower() in _TIME_NAMES}
            # T may be a temperature.
            return {
                n: self._seconds(n, a) for n, a in named.items() if a.ndim == 1 < a.size and n[-2:] not in ("T", ".T")
            }
        whole, column = re.fullmatch(r"(.*?)(?:\((\d+)\))?", asked).groups()  # type: ignore[union-attr]
        array = arrays.get(asked, arrays.get(whole, np.empty(())))
        if array.ndim == 2 and column and 0 < int(column) <= min(array.shape):
            array = (array.T if array.shape[0] > array.shape[1] else array)[int(column) - 1]
        if array.ndim != 1 or array.size < 2:
            raise self.refusal(f'--time names "{asked}", but there is no such vector', "vv log info lists them")
        return {asked: self._seconds(asked, array)}

    def _seconds(self, name: str, array: Any) -> Floats:
        times: Floats = array.astype(np.float64)
        if not (np.isfinite(times).all() and (np.diff(times) >= 0).all()):
            raise self.refusal(f'the time "{name}" goes backwards, or has a missing value', "name another with --time")
        if not self.options.time_unit and usual_step(np.diff(times)) >= _LONG_STEP:
            raise self.refusal(f'the steps of "{name}" are too large to be seconds', "give --time-unit us, ms or s")
        try:
            factor, _ = parse_unit(self.options.time_unit or "s").to(SECOND)
        except UnitError:
            raise self.refusal(f'"{self.options.time_unit}" is not a unit of time') from None
        return times * factor


def _home(name: str) -> str:
    return name[: name.rfind(".") + 1]
