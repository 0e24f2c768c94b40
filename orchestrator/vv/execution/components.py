"""The system under test in one case: each component's variant, made anew, and held to its declared signals."""

from __future__ import annotations

import copy
import math
import os
import pickle
import random
import traceback
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from vv import plugins
from vv.base.debugging import DEBUG, post_mortem
from vv.base.units import DATA, TEXT
from vv.execution.cases import ChosenVariant, LoopConfig
from vv.execution.programs import Programs, RemoteProgram
from vv.execution.signals import Conversions, VariantFault, as_text, conversion
from vv.project.architecture.components import Component
from vv.project.code import Code, Program
from vv.project.loading import describe_error, enter, home_of, load_object


def seed_globals(seed: int) -> None:
    """So that a variant that draws from the global generators is repeatable too."""
    random.seed(seed)
    np.random.seed(seed % 2**32)


def global_randomness() -> object:
    """The state of the global generators, to tell whether anything drew from them."""
    return random.getstate(), pickle.dumps(np.random.get_state())


def python_variant(component: Component, choice: ChosenVariant, stream: list[int], programs: Programs) -> Any:
    assert isinstance(choice.code, Code)
    return load_object(choice.code)(**copy.deepcopy(choice.settings))


class ComponentInstance:
    """One component in one case: its variant, which has a method `step`, and its signals."""

    def __init__(
        self, component: Component, choice: ChosenVariant, config: LoopConfig, seed: int, programs: Programs
    ) -> None:
        self._describe(component, choice, config)
        try:
            # Each component has a stream of its own, and rival variants get the same one.
            stream = [seed, zlib.crc32(component.id.encode())]
            make = plugins.built_in(plugins.COMPONENT_KINDS, choice.code.kind)
            variant = make(component, choice, stream, programs)
            self._step, self.variant = variant.step, variant
            if hasattr(variant, "reset"):
                variant.reset(np.random.default_rng(stream))
        except BaseException as error:
            raise self._raised("could not be made:", error) from None

    def _describe(self, component: Component, choice: ChosenVariant, config: LoopConfig) -> None:
        self.label = f"variant {choice.label}" if component.is_factor else f"component {choice.label}"
        self.period, self._where = component.period, choice.code.where
        self._home = "" if isinstance(choice.code, Program) else home_of(choice.code)
        self.inputs = [port.signal for port in component.inputs]
        self.numbers = [port.signal for port in component.outputs if port.unit not in (DATA, TEXT)]
        self.texts = [port.signal for port in component.outputs if port.unit == TEXT]
        self.data = [port.signal for port in component.outputs if port.unit == DATA]
        self.conversions: Conversions = [
            (port.signal, *change)
            for port in component.inputs
            if port.unit and (change := conversion(config.units[port.signal], port.unit))
        ]

    @property
    def warnings(self) -> list[str]:
        return self.variant.warnings if isinstance(self.variant, RemoteProgram) else []

    def run(self, time: float, seen: Mapping[str, Any], signals: dict[str, Any]) -> None:
        """Step the variant on the signals as it sees them, and put its outputs among the true ones."""
        inputs = {name: seen[name] for name in self.inputs}
        for name, factor, shift in self.conversions:
            inputs[name] = inputs[name] * factor + shift
        if self._home:
            enter(self._home)
        try:
            outputs = self._step(time, inputs)
        except BaseException as error:
            raise self._raised("raised", error) from None
        try:
            for name in self.numbers:
                value = outputs[name]
                signals[name] = value if type(value) is float else self._number(name, value)
            for name in self.texts:
                signals[name] = self._text(name, outputs[name])
            for name in self.data:
                signals[name] = outputs[name]
        except (LookupError, TypeError):
            raise self._lacking(name, outputs, self.label) from None

    @staticmethod
    def _lacking(name: str, outputs: Any, who: str) -> VariantFault:
        if not hasattr(outputs, "keys"):
            return VariantFault(f"{who} returned {outputs!r:.60}, not a mapping of its outputs")
        given = ", ".join(map(str, outputs.keys())) or "nothing"
        return VariantFault(f'{who} did not return its output "{name}" (it gave {given})')

    def _text(self, name: str, value: object) -> str | None:
        try:
            return as_text(value)
        except TypeError:
            raise VariantFault(f'{self.label} returned {value!r:.60} as "{name}", which must be text') from None

    def _number(self, name: str, value: Any) -> Any:
        if type(value) in (int, bool) and abs(value) < 2**63:
            return value
        if value is None:
            return math.nan
        try:
            if not isinstance(value, str | bytes):
                return float(value.item() if isinstance(value, np.ndarray) else value)
        except (TypeError, ValueError, OverflowError):
            pass
        raise VariantFault(f'{self.label} returned {value!r:.60} as "{name}", which must be a number')

    def _raised(self, verb: str, error: BaseException) -> VariantFault:
        if isinstance(error, VariantFault):  # of a program
            return VariantFault(f"{self.label} {error}", error.output)
        if isinstance(error, SystemExit) and isinstance(error.code, str):  # the variant's own words for its user
            return VariantFault(f"{self._where}: {self.label} stopped: {error.code[:2000]}")
        if DEBUG in os.environ and (isinstance(error, KeyboardInterrupt) or type(error).__name__ == "BdbQuit"):
            raise KeyboardInterrupt
        traceback.print_exception(error)
        post_mortem(error)
        return VariantFault(f"{self.label} {verb} {describe_error(error)}")
