"""The results of Dymola and OpenModelica: MAT files with tables of names, and of where each one's values are."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from vv.logs.channels.file import ChannelFile, LoggedChannel, unit_named
from vv.logs.channels.mat_variables import MAX_BYTES
from vv.logs.columns import signal_name
from vv.logs.options import LogOptions

_UNIT = re.compile(r"\[([^\[\]|:]*)(?:[|:][^\[\]]*)?\]$")  # as in [rad|deg] and [m:#(type=Real)]


class ModelicaResult(ChannelFile):
    """A parameter has two samples, at the start and at the end."""

    format = "a Modelica result"
    clock = "the simulation's time"

    def __init__(self, path: Path, options: LogOptions) -> None:
        super().__init__(path, options)
        if path.stat().st_size > MAX_BYTES:
            raise self.refusal(f"the file is larger than the limit of {MAX_BYTES >> 20} MB")
        tables = scipy.io.loadmat(path, appendmat=False, chars_as_strings=False)
        if missing := [name for name in ("name", "dataInfo", "data_2") if name not in tables]:
            raise self.refusal(f"it is cut short, or of a version before 1.1: it has no table {missing[0]}")
        is_transposed = "binTrans" in _lines(tables["Aclass"])
        self._tables = {name: t.T if is_transposed else t for name, t in tables.items() if not name.startswith("__")}
        self._names = _lines(self._tables["name"])
        time, planned = self._tables["data_2"][:, 0], self._tables["data_1"][:, 0]
        if not time.size:
            raise self.refusal("it is cut short: the simulation stopped before its first result")
        self.span = float(time[0]), float(time[-1])
        if planned.size > 1 and planned[-1] - time[-1] > 1e-6 * abs(planned[-1]):
            self.damage = f"is cut short: the simulation stopped at {time[-1]:g} s of {planned[-1]:g} s"

    def names(self) -> Iterable[str]:
        return self._names[1:]

    def everything(self) -> Iterator[LoggedChannel]:
        return map(self._channel, range(1, len(self._names)))

    def read(self, names: Collection[str]) -> Iterable[LoggedChannel]:
        plain = set(map(signal_name, names))
        return [self._channel(row) for row, name in enumerate(self._names) if row and signal_name(name) in plain]

    def _channel(self, row: int) -> LoggedChannel:
        block, column = map(int, self._tables["dataInfo"][row, :2])
        table = self._tables[f"data_{block or 2}"]
        values = table[:, abs(column) - 1].astype(np.float64) * (-1 if column < 0 else 1)  # an alias may be negated
        times = np.array(self.span) if block == 1 else table[:, 0].astype(np.float64)
        unit = _UNIT.search(_lines(self._tables["description"][row : row + 1])[0])
        return LoggedChannel(
            self._names[row],
            times,
            values[[0, -1]] if block == 1 else values,
            unit and unit_named(unit[1]),
            is_parameter=block == 1,
        )


def _lines(letters: Any) -> list[str]:
    return ["".join(row).strip("\0 ") for row in letters.tolist()]
