"""Co-simulation in sub-steps, and the watch on whether they are short enough."""

from __future__ import annotations

import ctypes
from collections.abc import Mapping, Sequence
from typing import Any

from fmpy.fmi1 import FMICallException
from fmpy.fmi2 import fmi2Terminated

from vv.adapters.fmi.instance import Instance
from vv.adapters.fmi.ports import Ports
from vv.protocol.authoring import CannotSimulate

NOTABLE = 0.01  # of the range of a signal, by which halving the sub-step may move it


class CoSimulation:
    """An instance that brings its own solver."""

    def __init__(self, instance: Instance, step: float, count: int) -> None:
        self.instance, self.sub_step, self._count, self._done = instance, step / count, count, 0
        self._do_step, self._now, self._ended, self._early = (
            instance.raw("DoStep"),
            ctypes.c_double(),
            ctypes.c_bool(),
            ctypes.c_bool(),
        )
        answers: tuple[Any, ...] = ctypes.c_bool(), self._ended, self._early, ctypes.c_double()
        own = ctypes.c_void_p(instance.fmu.component), self._now, ctypes.c_double(self.sub_step), 1
        self._arguments = own if instance.is_2 else (*own, *map(ctypes.byref, answers))

    def give(self, ports: Ports, inputs: Mapping[str, Any]) -> None:
        ports.write(inputs)

    def advance(self, until: float) -> None:
        now, do_step, arguments, length, ended = self._now, self._do_step, self._arguments, self.sub_step, self._ended
        first, self._done = self._done, round(until / length)
        for index in range(first, self._done):
            now.value = index * length
            if (status := do_step(*arguments)) > 1 or ended:
                self._stopped(status)
                return
        if self._early:
            raise CannotSimulate("it returned before the end of its step")

    def _stopped(self, status: int) -> None:
        try:
            is_regular = self._ended.value or (
                status == 2 and self.instance.is_2 and self.instance.fmu.getBooleanStatus(fmi2Terminated)
            )
        except FMICallException:
            is_regular = False
        if not is_regular or status > 2:
            raise self.instance.refused("DoStep", status)
        self.instance.has_ended = True


class StepWatch:
    """Compares the outputs with those of a second instance, which takes steps of half the length."""

    def __init__(self, names: Sequence[str], file: str, sub_step: float) -> None:
        self._names, self._file, self._sub_step = names, file, sub_step
        self._low, self._high, self._moved = ([start] * len(names) for start in (float("inf"), float("-inf"), 0.0))
        self._said: tuple[str, float] = "", 0.0

    def compare(self, own: Sequence[float], finer: Sequence[float]) -> list[str] | None:
        """The warnings, if they have changed. The range so far may grow, so one may be taken back."""
        low, high, moved, worst, share = self._low, self._high, self._moved, 0, NOTABLE
        for index, value in enumerate(finer):
            if value < low[index]:
                low[index] = value
            if value > high[index]:
                high[index] = value
            if (apart := abs(own[index] - value)) > moved[index]:
                moved[index] = apart
            if moved[index] > share * (size := high[index] - low[index] or abs(value) or 1.0):
                worst, share = index, moved[index] / size
        name = self._names[worst] if share > NOTABLE else ""
        if name == self._said[0] and (not name or 0.95 < share / self._said[1] < 1.05):
            return None
        self._said = name, share
        text = (
            f"Halving the sub-step of {self._file} from {self._sub_step:g} s moves {name} by about {100 * share:.2g} % "
            "of its range, so its results hang on that step. Give it a shorter one under fmi.step."
        )
        return [text.replace("1e+02", "100")] if name else []
