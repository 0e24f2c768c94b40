"""One instance of an FMU, through FMPy. FMI 2 and 3 look the same from outside this module."""

from __future__ import annotations

import ctypes
import math
import shutil
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from fmpy import fmi2, fmi3
from fmpy.fmi1 import FMICallException

from vv.adapters.fmi.binding import Binding
from vv.adapters.fmi.description import REALS, Variable
from vv.protocol.authoring import CannotSimulate

_STATUS = ("ok", "warning", "discard", "error", "fatal", "pending")
_libraries: dict[tuple[str, bool], Any] = {}  # each is loaded once: some FMUs crash when loaded again and again


def _library(binding: Binding, folder: Path, is_second: bool) -> Any:
    """A second instance gets a copy of the binary, since many FMUs keep their state in globals and do not say so."""
    if (key := (binding.binary + str(binding.is_exchange), is_second)) not in _libraries:
        binary = folder / binding.binary
        binary = Path(shutil.copy(binary, binary.with_stem(f"{binary.stem}-2"))) if is_second else binary
        kinds = (
            (fmi2.FMU2Slave, fmi2.FMU2Model) if binding.description.version == 2 else (fmi3.FMU3Slave, fmi3.FMU3Model)
        )
        try:
            _libraries[key] = kinds[binding.is_exchange](
                guid=binding.description.token,
                modelIdentifier=binding.interface.identifier,
                unzipDirectory=str(folder),
                libraryPath=str(binary),
            )
        except Exception as error:  # FMPy raises no kind of its own
            cause = str(error).rpartition(f"{binary}")[2].lstrip(".: ") or str(error)
            raise CannotSimulate(f"the binary of {binding.path.name} cannot be loaded: {cause}") from None
    return _libraries[key]


class Instance:
    """Made, given its start values and initialised."""

    def __init__(
        self,
        binding: Binding,
        folder: Path,
        values: Mapping[Variable, Any],
        tolerance: float | None,
        is_second: bool = False,
    ) -> None:
        self.binding, self.is_2, self.fmu = (
            binding,
            binding.description.version == 2,
            _library(binding, folder, is_second),
        )
        self._values, self.complaint, self.has_ended = values, "", False
        self._instantiate()
        structural = {one: value for one, value in values.items() if one.causality == "structuralParameter"}
        if structural:
            self.fmu.enterConfigurationMode()
            self._set_all(structural)
            self.fmu.exitConfigurationMode()
        self._set_all({one: value for one, value in values.items() if one not in structural})
        if self.is_2:
            self.fmu.setupExperiment(tolerance, 0.0, None)
            self.fmu.enterInitializationMode()
        else:
            self.fmu.enterInitializationMode(tolerance, 0.0, None)
        self._set_all({one: value for one, value in values.items() if one.causality == "input"})
        self.fmu.exitInitializationMode()
        for one, value in values.items():  # or a case would pass under a condition that it never had
            is_kept = one.kind not in REALS or one.dimensions or one.is_guess
            if not is_kept and not math.isclose(found := self.get(one), value, rel_tol=1e-6, abs_tol=1e-12):
                raise CannotSimulate(f"it was given {one.name} = {value:g}, and made that {found:g}")

    def _instantiate(self) -> None:
        try:
            if self.is_2:
                callbacks = fmi2.fmi2CallbackFunctions()
                callbacks.logger = fmi2.fmi2CallbackLoggerTYPE(lambda _, __, *rest: self._log(*rest))
                callbacks.allocateMemory = fmi2.defaultCallbacks.allocateMemory
                callbacks.freeMemory = fmi2.defaultCallbacks.freeMemory
                _fill_in_messages(callbacks)
                self.fmu.instantiate(callbacks=callbacks)
            else:
                self.fmu.instantiate(logMessage=lambda _, *rest: self._log(*rest))
        except Exception:
            said = f": {self.complaint}" if self.complaint else ""
            raise CannotSimulate(f"{self.binding.path.name} could not be instantiated{said}") from None

    def _log(self, status: int, category: bytes | None, message: bytes | None) -> None:
        text = " ".join((message or b"").decode(errors="replace").split())
        print(f"[{_STATUS[min(status, 5)]}] {text}")
        self.complaint = text if status else self.complaint

    def raw(self, name: str) -> Callable[..., int]:
        """A function as the library has it, for each step. FMPy's own wrappers would take most of the time."""
        function: Callable[..., int] = self.fmu.dll[f"fmi{2 if self.is_2 else 3}{name}"]
        return function

    def refused(self, name: str, status: int) -> Exception:
        error: Exception = FMICallException(function=f"fmi{2 if self.is_2 else 3}{name}", status=status)
        return error

    def shape(self, variable: Variable) -> tuple[int, ...]:
        variables = self.binding.variables
        return tuple(
            size if isinstance(size, int) else int(self._values.get(variables[size], variables[size].start or 0))
            for size in variable.dimensions
        )

    def _kind(self, variable: Variable) -> str:
        return variable.kind if variable.kind != "Enumeration" else "Integer" if self.is_2 else "Int64"

    def _set_all(self, values: Mapping[Variable, Any]) -> None:
        for variable, value in values.items():
            self.set(variable, value)

    def set(self, variable: Variable, value: Any) -> None:
        values = np.ravel(value).tolist() if variable.dimensions else [value]
        if len(values) != math.prod(self.shape(variable)):
            raise CannotSimulate(
                f"{variable.name} has {math.prod(self.shape(variable))} elements, and was given {len(values)}"
            )
        if variable.kind not in (*REALS, "String"):
            if not all(
                isinstance(one, int | float) and math.isfinite(one) and abs(one - round(one)) < 1e-6 for one in values
            ):
                raise CannotSimulate(f"{variable.name} takes only whole numbers, and was given {value!r:.40}")
            values = [round(one) for one in values]
            if not all(map(_range_of(self._kind(variable)).__contains__, values)):
                raise CannotSimulate(f"{variable.name} is of the type {variable.kind}, which cannot hold {value!r:.40}")
        elif variable.kind == "String":
            values = [one or "" for one in values]
        getattr(self.fmu, f"set{self._kind(variable)}")([variable.reference], values)

    def get(self, variable: Variable) -> Any:
        getter = getattr(self.fmu, f"get{self._kind(variable)}")
        if variable.dimensions:
            return np.reshape(getter([variable.reference], math.prod(self.shape(variable))), self.shape(variable))
        value = getter([variable.reference])[0]
        if variable.kind == "String":
            return value.decode(errors="replace") if isinstance(value, bytes) else value
        return bool(value) if variable.kind == "Boolean" else value

    def close(self, is_sound: bool) -> None:
        """One that has reported an error may not be terminated."""
        try:
            if is_sound:
                self.fmu.terminate()
        except FMICallException:
            pass
        (self.fmu.fmi2FreeInstance if self.is_2 else self.fmu.fmi3FreeInstance)(self.fmu.component)


def _range_of(kind: str) -> range:
    bits = int("".join(filter(str.isdigit, kind)) or 32) if kind != "Boolean" else 1
    return range(2**bits) if kind.startswith(("U", "B")) else range(-(2 ** (bits - 1)), 2 ** (bits - 1))


def _fill_in_messages(callbacks: Any) -> None:
    """FMI 2 logs as printf does, which only compiled code can follow. FMPy has that for most platforms."""
    try:
        from fmpy.logging import addLoggerProxy
    except (ImportError, OSError):
        return
    addLoggerProxy(ctypes.byref(callbacks))
