"""Read or write some variables of an instance at each step."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping
from typing import Any

import numpy as np

from vv.adapters.fmi.description import Variable
from vv.adapters.fmi.instance import Instance


class Ports:
    """By the project's names, and in the units of the hello. Plain doubles, which are nearly all, go in one call."""

    def __init__(self, instance: Instance, variables: Mapping[str, Variable]) -> None:
        self._instance = instance
        self.doubles = [
            name for name, one in variables.items() if one.kind in ("Real", "Float64") and not one.dimensions
        ]
        self._others = {name: one for name, one in variables.items() if name not in self.doubles}
        self._scaled = [
            (name, one.unit.factor, one.unit.offset)
            for name, one in variables.items()
            if one.unit and (one.unit.factor, one.unit.offset) != (1, 0)
        ]
        count, self._kind = len(self.doubles), "Real" if instance.is_2 else "Float64"
        self.numbers = (ctypes.c_double * count)()
        references = (ctypes.c_uint * count)(*(variables[name].reference for name in self.doubles))
        sizes = [] if instance.is_2 else [ctypes.c_size_t(count)]
        self._arguments = (
            ctypes.c_void_p(instance.fmu.component),
            references,
            ctypes.c_size_t(count),
            self.numbers,
            *sizes,
        )
        self._get, self._set = instance.raw(f"Get{self._kind}"), instance.raw(f"Set{self._kind}")

    def read_doubles(self) -> list[float]:
        if self.doubles and (status := self._get(*self._arguments)) > 1:
            raise self._instance.refused(f"Get{self._kind}", status)
        return self.numbers[:]

    def read(self) -> dict[str, Any]:
        values: dict[str, Any] = dict(zip(self.doubles, self.read_doubles(), strict=False))
        for name, variable in self._others.items():
            values[name] = self._instance.get(variable)
        for name, factor, offset in self._scaled:
            values[name] = values[name] * factor + offset
        return values

    def write(self, values: Mapping[str, Any]) -> None:
        if self._scaled:
            values = {**values, **{name: unscaled(values[name], *change) for name, *change in self._scaled}}
        if self.doubles:
            self.numbers[:] = [values[name] for name in self.doubles]
            if (status := self._set(*self._arguments)) > 1:
                raise self._instance.refused(f"Set{self._kind}", status)
        for name, variable in self._others.items():
            self._instance.set(variable, values[name])


def unscaled(value: Any, factor: float, offset: float) -> Any:
    return ((np.asarray(value) if isinstance(value, list) else value) - offset) / factor
