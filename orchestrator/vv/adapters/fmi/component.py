"""An FMU as a variant: `python -m vv.adapters.fmi.component FILE`."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from vv.adapters.fmi.binding import Binding, unit_of
from vv.adapters.fmi.case import FmuCase, unpacked
from vv.adapters.fmi.description import describe
from vv.adapters.fmi.plugin import MOST_CASES
from vv.adapters.fmi.ports import unscaled
from vv.base.formatting import some_of
from vv.base.hashing import hash_file
from vv.base.units import DATA, TEXT, parse_unit
from vv.protocol.authoring import CannotSimulate
from vv.protocol.component_host import serve_component
from vv.protocol.messages import ANY_UNIT, Ready, Setup

_Changes = dict[str, tuple[float, float]]  # a factor and a shift, from the FMU's unit to the architecture's


class FmuComponent:
    """In model exchange its outputs are those at the time of its inputs, and in co-simulation those a period later."""

    def __init__(self, path: Path) -> None:
        description, self._path, self._folder = describe(path), path, unpacked(path)
        self.name, self.version = description.name, hash_file(path)[:12]
        is_single = any(one and one.is_single for one in (description.model_exchange, description.co_simulation))
        self.most_cases = 1 if is_single else MOST_CASES
        self.warnings: list[str] | None = None
        self._case: FmuCase | None = None

    def set_up(self, setup: Setup) -> Ready:
        self.close()
        binding = self._binding = Binding(self._path, setup.settings)
        self._setup, self._values, self._runs = setup, binding.start_values(), 0
        self._inward, self._outward = (
            self._changes(setup.input_units, "input"),
            self._changes(setup.output_units, "output"),
        )
        ports = (setup.input_units | setup.output_units).items()
        bare = [
            f"{name} in {unit}" for name, unit in ports if unit != "1" and unit_of(binding.variables[name]) == ANY_UNIT
        ]
        self._assumed = [f"{self._path.name} states no unit, so vv took {some_of(bare)}."] if bare else []
        return Ready()

    def _changes(self, ports: Mapping[str, str], causality: str) -> _Changes:
        units = {name: unit_of(self._binding.find(name, [name], causality)) for name in ports}
        differing = (name for name, own in units.items() if own not in (ports[name], ANY_UNIT, DATA, TEXT))
        return {name: parse_unit(units[name]).to(parse_unit(ports[name])) for name in differing}

    def step(self, time: float, inputs: dict[str, Any]) -> Mapping[str, Any]:
        inputs |= {name: unscaled(inputs[name], *change) for name, change in self._inward.items()}
        is_first, self._runs = self._case is None, self._runs + 1
        case = self._case = self._case or self._started(inputs)
        if self._binding.is_exchange:
            case.step(None, time)
        if not case.has_ended:
            case.step(inputs, None if self._binding.is_exchange else self._runs * self._setup.step)
        if case.has_ended:
            raise CannotSimulate(f"{self._path.name} ended the simulation by itself")
        outputs, own = case.read(), case.take_warnings()
        self.warnings = [*self._assumed, *(own or ())] if is_first or own is not None else None
        return outputs | {name: outputs[name] * factor + shift for name, (factor, shift) in self._outward.items()}

    def _started(self, inputs: dict[str, Any]) -> FmuCase:
        """It is initialised on its first inputs, as a steady start needs."""
        values = dict(self._values)
        for name, value in inputs.items():
            unit = (variable := self._binding.variables[name]).unit
            values[variable] = unscaled(value, unit.factor, unit.offset) if unit else value
        return FmuCase(
            self._binding, self._folder, values, self._setup.output_units, self._setup.step, is_simulator=False
        )

    def close(self) -> None:
        if self._case is not None:
            self._case.close()
        self._case = None


if __name__ == "__main__":
    serve_component(lambda: FmuComponent(Path(sys.argv[1])))
