"""A component with `for_each`: one instance of its variant for each key of a signal, as keys come and go."""

from __future__ import annotations

import hashlib
import zlib
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import numpy as np

from vv.base.periods import is_due
from vv.base.units import DATA
from vv.execution.cases import ChosenVariant, LoopConfig
from vv.execution.components import ComponentInstance, python_variant
from vv.execution.programs import Programs
from vv.execution.signals import Key, VariantFault
from vv.project.architecture.components import Component
from vv.project.code import Program
from vv.project.loading import enter


class InstanceGroup(Protocol):
    """The instances of one variant, in this process or in programs."""

    @property
    def warnings(self) -> list[str]: ...

    def step(
        self, time: float, started: Mapping[Key, list[int]], ended: list[Key], inputs: Mapping[Key, dict[str, Any]]
    ) -> Mapping[Key, Any]:
        """Drop some, make some from their random streams, and step those that have inputs."""


class PythonInstances:
    """Objects of one class. An exception in one is passed to `blame`, with its key and what it was doing."""

    def __init__(self, make: Callable[[list[int]], Any], blame: Callable[[str, BaseException], Exception]) -> None:
        self._make, self._blame = make, blame
        self._variants: dict[Key, Any] = {}
        self.warnings: list[str] = []

    def step(
        self, time: float, started: Mapping[Key, list[int]], ended: list[Key], inputs: Mapping[Key, dict[str, Any]]
    ) -> Mapping[Key, Any]:
        variants, outputs, verb = self._variants, {}, "could not be made:"
        for key in ended:
            del variants[key]
        try:
            for key, stream in started.items():
                variants[key] = self._make(stream)
                if hasattr(variants[key], "reset"):
                    variants[key].reset(np.random.default_rng(stream))
            verb = "raised"
            for key, own in inputs.items():
                given = variants[key].step(time, own)
                # A class may hand out one dict from all its instances.
                outputs[key] = given.copy() if type(given) is dict else given
        except BaseException as error:
            raise self._blame(f'for "{key}" {verb}', error) from None
        return outputs


class KeyedComponent(ComponentInstance):
    """Each instance gets its own entry of each data input, and the whole of any other input.

    It is run at every step and keeps its own rate, so that a new key has outputs at once, and one that has gone none.
    """

    def __init__(
        self, component: Component, choice: ChosenVariant, config: LoopConfig, seed: int, programs: Programs
    ) -> None:
        self._describe(component, choice, config)
        self._rate, self.period = self.period, None
        self._signal, self._step_length, self._index = component.for_each, config.step, -1
        self._stream = [seed, zlib.crc32(component.id.encode())]
        self._keyed = [name for name in self.inputs if config.units[name] == DATA]
        self._shared = [name for name in self.inputs if name not in self._keyed]
        self._unmatched = set(self._keyed)  # inputs that have had no entry for any instance
        self._outputs: dict[Key, Any] = {}
        self._lives: dict[Key, int] = {}  # how often each key has come
        self._group: InstanceGroup
        try:
            if isinstance(choice.code, Program):
                self._group = programs.instances(component, choice, self._stream)
            else:
                self._group = PythonInstances(
                    lambda own: python_variant(component, choice, own, programs), self._raised
                )
        except VariantFault as fault:
            raise self._raised("could not be made:", fault) from None

    @property
    def warnings(self) -> list[str]:
        if not self._lives:
            return [f'"{self._signal}" never had a key, so no instance of it ran.']
        unmatched = (name for name in self._keyed if name in self._unmatched)
        return [
            *(f'"{name}" never had an entry for any of its instances.' for name in unmatched),
            *self._group.warnings,
        ]

    def run(self, time: float, seen: Mapping[str, Any], signals: dict[str, Any]) -> None:
        self._index += 1
        tables = {name: self._mapping(name, seen[name]) for name in self._keyed}
        # While the signal itself is missing, as under a dropout, the instances stay, and each gets None.
        keys = self._outputs if seen[self._signal] is None else tables[self._signal]
        started = {key: self._stream_of(key) for key in keys if key not in self._outputs}
        ended = [key for key in self._outputs if key not in keys]
        due = keys if self._rate is None or is_due(self._index, self._step_length, self._rate) else started
        shared = {name: seen[name] for name in self._shared}
        for name, factor, shift in self.conversions:
            shared[name] = shared[name] * factor + shift
        inputs = {key: shared | {name: table.get(key) for name, table in tables.items()} for key in due}
        if self._unmatched:
            self._unmatched -= {name for name in self._unmatched if not tables[name].keys().isdisjoint(due)}
        if self._home:
            enter(self._home)
        try:
            made = self._group.step(time, started, ended, inputs) if inputs or ended else {}
        except VariantFault as fault:
            raise fault if isinstance(self._group, PythonInstances) else self._raised("", fault) from None
        self._outputs = {key: made.get(key) if key in inputs else self._outputs[key] for key in keys}
        for name in self.data:
            signals[name] = self._gathered(name)

    def _mapping(self, name: str, value: Any) -> Mapping[Key, Any]:
        if value is not None and not isinstance(value, Mapping):
            raise VariantFault(f'{self.label} has for_each, so "{name}" must be a mapping by key, not {value!r:.60}')
        return value or {}

    def _stream_of(self, key: Key) -> list[int]:
        """It depends on the key alone, not on which others there are. A key that comes back gets a new one."""
        if not isinstance(key, str | int):
            raise VariantFault(f'{self.label} got the key {key!r:.60} in "{self._signal}": use text or whole numbers')
        life = self._lives[key] = self._lives.get(key, 0) + 1
        return [*self._stream, int.from_bytes(hashlib.sha256(str(key).encode()).digest()[:8]), life]

    def _gathered(self, name: str) -> dict[Key, Any]:
        gathered = {}
        try:
            for key, own in self._outputs.items():
                gathered[key] = own[name]
        except (LookupError, TypeError):
            raise self._lacking(name, own, f'{self.label} for "{key}"') from None
        return gathered
