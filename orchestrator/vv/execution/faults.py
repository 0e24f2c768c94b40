"""Fault injection: what the readers of a signal get in place of its true value."""

from __future__ import annotations

import collections
import copy
import math
import zlib
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from vv.base.units import DATA, TEXT
from vv.project.matrix.faults import Fault


class _Injection:
    """One fault in one case. It is given its signal's value at every step, whether or not it is active."""

    def __init__(self, fault: Fault, unit: str, step: float, stream: list[int]) -> None:
        self.fault, self._missing = fault, None if unit in (DATA, TEXT) else math.nan
        self._is_mutable = unit == DATA  # its producer may change it in place
        self._amount: Any = fault.amount
        late = math.ceil(float(fault.amount or 0) / step - 1e-6) if fault.kind == "delay" else 0
        self._past: collections.deque[Any] = collections.deque(maxlen=late + 1)
        self._random = np.random.default_rng(stream)

    def __call__(self, time: float, value: Any) -> Any:
        kind = self.fault.kind
        if kind == "delay" or (kind == "stuck" and not self._past and self.fault.is_active(time)):
            self._past.append(copy.deepcopy(value) if self._is_mutable else value)
        if not self.fault.is_active(time):
            return value
        match kind:
            case "dropout":
                return self._missing
            case "stuck" | "delay":
                return self._past[0] if kind == "delay" or self._amount is None else self._amount
            case "bias":
                return value + self._amount
            case "gain":
                return value * self._amount
        return value + self._amount * float(self._random.standard_normal())


class Injector:
    """`seen` is the signals as their readers get them. Several faults on one signal act in their order."""

    def __init__(
        self, faults: Iterable[Fault], units: Mapping[str, str], step: float, seed: int, signals: dict[str, Any]
    ) -> None:
        self._signals = signals
        self._faulty: dict[str, Any] = {}
        self.seen = collections.ChainMap(self._faulty, signals)
        self._injections: dict[str, list[_Injection]] = collections.defaultdict(list)
        for fault in faults:
            own = self._injections[fault.signal]
            own.append(
                _Injection(fault, units[fault.signal], step, [seed, zlib.crc32(fault.signal.encode()), len(own), 1])
            )

    def apply(self, time: float, produced: Iterable[str]) -> None:
        """To the outputs of one component, once in each step."""
        for name in filter(self._injections.__contains__, produced):
            value = self._signals[name]
            for injection in self._injections[name]:
                value = injection(time, value)
            self._faulty[name] = value
