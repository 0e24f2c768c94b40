"""Model exchange: CVode integrates the FMU's equations, from event to event."""

from __future__ import annotations

import ctypes
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from fmpy.sundials import CVodeSolver
from fmpy.sundials.libraries import sundials_cvode
from fmpy.sundials.nvector_serial import NV_DATA_S

from vv.adapters.fmi.instance import Instance
from vv.adapters.fmi.ports import Ports
from vv.protocol.authoring import CannotSimulate

MOST_EVENTS = 10_000  # in one step, or rounds of one event
_stop_at = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_double)(("CVodeSetStopTime", sundials_cvode))


class _Solver(CVodeSolver):  # type: ignore[misc]
    """FMPy's own callbacks lose an FMU's refusal on the way through CVode, which then goes on with stale numbers."""

    def __init__(self, instance: Instance, states: int, indicators: int, tolerance: float, step: float) -> None:
        fmu, name = instance.fmu, "GetDerivatives" if instance.is_2 else "GetContinuousStateDerivatives"
        self._own = ctypes.c_void_p(fmu.component)
        self._calls = [instance.raw(own) for own in ("SetTime", "SetContinuousStates", name, "GetEventIndicators")]
        self._states, self._indicators = ctypes.c_size_t(states), ctypes.c_size_t(indicators)
        getters = fmu.getContinuousStates, fmu.setContinuousStates, None, None, fmu.getNominalsOfContinuousStates
        super().__init__(states, indicators, *getters, fmu.setTime, None, 0.0, step, tolerance, 1_000_000)

    def _move(self, time: float, states: Any) -> int:
        status = self._calls[0](self._own, ctypes.c_double(time))
        return status if self.discrete else max(status, self._calls[1](self._own, NV_DATA_S(states), self._states))

    def f(self, time: float, states: Any, slopes: Any, _: object) -> int:
        """After a discard, CVode tries a shorter step."""
        status = self._move(time, states)
        if self.discrete:
            NV_DATA_S(slopes)[0] = 0.0
        else:
            status = max(status, self._calls[2](self._own, NV_DATA_S(slopes), self._states))
        return 0 if status < 2 else 1 if status == 2 else -1

    def g(self, time: float, states: Any, out: Any, _: object) -> int:
        return -(max(self._move(time, states), self._calls[3](self._own, out, self._indicators)) > 1)


class ModelExchange:
    """An instance with its solver. A change of an input is an event."""

    def __init__(self, instance: Instance, tolerance: float, step: float) -> None:
        self.instance, self._fmu, self.time, self._next_event = instance, instance.fmu, 0.0, math.inf
        self._inputs: Mapping[str, Any] = {}
        self._settle()
        description = instance.binding.description
        states = description.states if instance.is_2 else self._fmu.getNumberOfContinuousStates()
        indicators = description.indicators if instance.is_2 else self._fmu.getNumberOfEventIndicators()
        self._solver = _Solver(instance, states, indicators, tolerance, step)

    def _settle(self) -> None:
        update = self._fmu.newDiscreteStates if self.instance.is_2 else self._fmu.updateDiscreteStates
        for _ in range(MOST_EVENTS):
            is_unsettled, has_ended, _, _, has_next, next_time = update()
            self._next_event, self.instance.has_ended = next_time if has_next else math.inf, bool(has_ended)
            if has_ended:
                return
            if not is_unsettled:
                self._fmu.enterContinuousTimeMode()
                return
        raise CannotSimulate("an event does not settle")

    def _event(self, ports: Ports | None = None) -> None:
        self._fmu.enterEventMode()
        if ports:
            ports.write(self._inputs)
        self._settle()
        if not self.instance.has_ended:
            self._solver.reset(self.time)

    def give(self, ports: Ports, inputs: Mapping[str, Any]) -> None:
        if inputs.keys() != self._inputs.keys() or not all(map(_is_same, inputs.values(), self._inputs.values())):
            self._inputs = inputs
            self._event(ports)

    def advance(self, until: float) -> None:
        close = 1e-12 * max(until, 1.0)
        for _ in range(MOST_EVENTS):
            if self.instance.has_ended or until - self.time <= close:
                return
            is_timed = self._next_event <= until + close
            target, has_root = min(self._next_event, until + close) if is_timed else until, False
            if target - self.time > close:
                _stop_at(self._solver.cvode_mem, target)  # beyond it, inputs and discrete states may be others
                try:
                    _, roots, target = self._solver.step(self.time, target)
                except RuntimeError as error:
                    raise CannotSimulate(f"CVode gave up: {str(error).rpartition(': ')[2]}") from None
                has_root, is_timed = bool(roots.any()), self._next_event <= target + close
            self.time = max(target, self.time)
            self._fmu.setTime(self.time)
            needs_it = self.instance.binding.interface.needs_completed_step
            wants_event, has_ended = self._fmu.completedIntegratorStep() if needs_it else (False, False)
            self.instance.has_ended = bool(has_ended)
            if (has_root or is_timed or wants_event) and not has_ended:
                self._event()
        raise CannotSimulate(f"there are over {MOST_EVENTS:,} events in one step")


def _is_same(one: Any, other: Any) -> bool:
    return one == other if isinstance(one, float | int | str) else bool(np.array_equal(one, other))
