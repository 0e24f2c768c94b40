"""An FMU over one case, whichever its interface."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fmpy.fmi1 import FMICallException

from vv.adapters.fmi.archive import unpack
from vv.adapters.fmi.binding import TOLERANCE, Binding
from vv.adapters.fmi.cosimulation import CoSimulation, StepWatch
from vv.adapters.fmi.description import Variable
from vv.adapters.fmi.instance import Instance
from vv.adapters.fmi.ports import Ports
from vv.base.folders import SCRATCH
from vv.protocol.authoring import CannotSimulate

if TYPE_CHECKING:
    from vv.adapters.fmi.exchange import ModelExchange


def unpacked(path: Path) -> Path:
    folder = Path(tempfile.mkdtemp(dir=os.environ.get(SCRATCH)))
    unpack(path, folder)
    return folder


class FmuCase:
    """It has an instance of its own, since a reset has crashed some FMUs."""

    def __init__(
        self,
        binding: Binding,
        folder: Path,
        values: dict[Variable, Any],
        outputs: Collection[str],
        step: float,
        is_simulator: bool,
    ) -> None:
        self.binding, self._time, self._is_sound = binding, 0.0, True
        self.warnings: list[str] | None = None  # if they have changed since they were last taken
        self._runs: list[ModelExchange | CoSimulation] = []
        self._inputs: list[Ports] = []
        self._watch: StepWatch | None = None
        read = {name: binding.find(name, [name], "output") for name in outputs}
        try:
            self._start(folder, values, step, is_simulator)
        except (FMICallException, CannotSimulate) as error:
            raise self._failure(error, "as it started") from None
        self._outputs = [Ports(run.instance, read) for run in self._runs]
        if isinstance(first := self._runs[0], CoSimulation) and self._runs[1:]:
            self._watch = StepWatch(self._outputs[0].doubles, binding.path.name, first.sub_step)

    def _start(self, folder: Path, values: dict[Variable, Any], step: float, is_simulator: bool) -> None:
        binding = self.binding
        if binding.is_exchange:
            try:
                from vv.adapters.fmi.exchange import ModelExchange
            except OSError:
                raise CannotSimulate("FMPy has no CVode for this machine: set fmi.interface to co_simulation") from None
            tolerance = binding.options.tolerance or min(binding.description.tolerance or 1, TOLERANCE)
            self._runs.append(ModelExchange(Instance(binding, folder, values, tolerance), tolerance, step))
            return
        stepping, given = (
            binding.stepping(step, is_simulator),
            binding.options.tolerance or binding.description.tolerance or None,
        )
        self._runs.append(CoSimulation(Instance(binding, folder, values, given), step, stepping.count))
        if stepping.is_assumed:
            self.warnings = [
                f"{binding.path.name} has a fixed step and does not say which, so vv took {step:g} s. "
                "Give it under fmi.step."
            ]
        elif stepping.is_checked:
            try:
                if binding.interface.is_single:
                    raise CannotSimulate("it allows only one instance")
                self._runs.append(
                    CoSimulation(Instance(binding, folder, values, given, True), step, 2 * stepping.count)
                )
            except (FMICallException, CannotSimulate) as error:
                self._stop_watching(error)

    def _stop_watching(self, error: Exception) -> None:
        self.warnings = [f"The sub-step of {self.binding.path.name} could not be checked by halving it: {error}"]
        self._watch = None
        del self._runs[1:]

    def _failure(self, error: Exception, when: str = "") -> CannotSimulate:
        self._is_sound = False
        said = next((f" It said: {run.instance.complaint}" for run in self._runs if run.instance.complaint), "")
        return CannotSimulate(f"{self.binding.path.name} failed {when or f'after {self._time:g} s'}: {error}{said}")

    @property
    def has_ended(self) -> bool:
        return self._runs[0].instance.has_ended

    def step(self, inputs: Mapping[str, Any] | None, until: float | None) -> None:
        """Give it inputs, and then advance it."""
        if inputs and not self._inputs:
            written = {name: self.binding.find(name, [name], "input") for name in inputs}
            self._inputs = [Ports(run.instance, written) for run in self._runs]
        for index, run in enumerate(self._runs):
            try:
                if inputs:
                    run.give(self._inputs[index], inputs)
                if until is not None and not run.instance.has_ended:
                    run.advance(until)
            except (FMICallException, CannotSimulate) as error:
                if not index:
                    raise self._failure(error) from None
                self._stop_watching(error)
        self._time = self._time if until is None else until

    def read(self) -> dict[str, Any]:
        try:
            values = self._outputs[0].read()
            if (
                self._watch
                and (warnings := self._watch.compare(self._outputs[0].numbers[:], self._outputs[1].read_doubles()))
                is not None
            ):
                self.warnings = warnings
        except FMICallException as error:
            raise self._failure(error) from None
        return values

    def take_warnings(self) -> list[str] | None:
        warnings, self.warnings = self.warnings, None
        return warnings

    def close(self) -> None:
        while self._runs:
            self._runs.pop().instance.close(self._is_sound)
