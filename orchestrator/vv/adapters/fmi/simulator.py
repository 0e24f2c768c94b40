"""An FMU as the simulator."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

from vv.adapters.fmi.binding import OPTIONS, Binding, unit_of
from vv.adapters.fmi.case import FmuCase, unpacked
from vv.adapters.fmi.description import UNUSABLE
from vv.base.hashing import hash_file
from vv.base.problems import BadInput
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset


class FmuSimulator:
    """Any variable can be a signal. The scenario and the parameters are start values."""

    def __init__(self, path: Path, settings: dict[str, Any]) -> None:
        self._settings, self._binding = settings, Binding(path, settings)
        self._folder = unpacked(path)
        self._case: FmuCase | None = None
        usable = {name: one for name, one in self._binding.variables.items() if one.kind not in UNUSABLE}
        self.name, self.version = self._binding.description.name, hash_file(path)[:12]
        self.reusable = not self._binding.interface.is_single
        self.signals = {name: unit_of(one) for name, one in usable.items()}
        self.commands = {name: unit_of(one) for name, one in usable.items() if one.causality == "input"}

    def reset(self, case: Reset) -> dict[str, Any]:
        self.close()
        prefix, self._step, self._index = f"{OPTIONS}.", case.step, 0
        options = {key.removeprefix(prefix): value for key, value in case.parameters.items() if key.startswith(prefix)}
        others = {key: value for key, value in case.parameters.items() if not key.startswith(prefix)}
        binding = self._binding
        try:
            if options:
                binding = Binding(binding.path, self._settings | {OPTIONS: self._settings.get(OPTIONS, {}) | options})
            values = binding.start_values(case.scenario, others)
            self._case = FmuCase(binding, self._folder, values, case.signals, case.step, is_simulator=True)
        except BadInput as error:
            raise CannotSimulate(str(error)) from None
        return self._signals(self._case)

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        assert self._case is not None
        self._index += 1
        self._case.step(commands, self._index * self._step)
        return self._signals(self._case)

    def _signals(self, case: FmuCase) -> dict[str, Any]:
        signals = case.read()
        for name, value in signals.items():
            if type(value) is float and not math.isfinite(value):  # an FMU that has diverged goes on answering OK
                raise CannotSimulate(f"{case.binding.path.name} diverged: {name} is {value}")
        if case.warnings is not None:
            signals["warnings"] = case.take_warnings()
        if case.has_ended:
            signals["done"] = "terminated"
        return signals

    def close(self) -> None:
        if self._case is not None:
            self._case.close()
        self._case = None
