"""An FMU as a project uses it: its variables by the project's names, its start values, and how it is stepped."""

from __future__ import annotations

import collections
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from vv.adapters.fmi.archive import binary_in
from vv.adapters.fmi.description import REALS, UNUSABLE, Variable, describe
from vv.adapters.fmi.units import FmuUnit
from vv.base.problems import SettingError, suggest
from vv.base.settings import Settings, about, read_as
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.protocol.messages import ANY_UNIT

OPTIONS = "fmi"  # the key of a `with` that is vv's, and no variable
SUB_STEPS = 10
TOLERANCE = 1e-7


class FmiSettings(Settings, frozen=True):
    """Under `fmi` in the `with` of an FMU."""

    names: Annotated[dict[str, str], about("The FMU's variable for each signal or parameter of another name.")] = (
        msgspec.field(default_factory=dict)
    )
    units: Annotated[dict[str, str | int], about("The unit of each variable that states none.")] = msgspec.field(
        default_factory=dict
    )
    interface: Annotated[
        Literal["model_exchange", "co_simulation"] | None, about("Model exchange by default, where it is offered.")
    ] = None
    step: Annotated[Annotated[float, Meta(gt=0)] | None, about("The longest sub-step of a co-simulation.", "s")] = None
    tolerance: Annotated[
        Annotated[float, Meta(gt=0, lt=1)] | None,
        about("The solver's relative tolerance; 10⁻⁷ in model exchange.", "1"),
    ] = None
    check_step: Annotated[bool, about("Whether a co-simulation is also run at half its sub-step, and compared.")] = True


@dataclass(frozen=True, slots=True)
class Stepping:
    """Of a co-simulation."""

    count: int  # sub-steps in each step
    is_checked: bool
    is_assumed: bool = False  # it takes only one length of step, and does not say which


def unit_of(variable: Variable) -> str:
    """For the hello."""
    if variable.dimensions or variable.kind == "String":
        return DATA if variable.dimensions else TEXT
    return variable.unit.text if variable.unit else ANY_UNIT if variable.kind != "Boolean" else "1"


def _simplified(name: str) -> str:
    return re.sub(r"\W+", "_", name).strip("_")


class Binding:
    """Raises BadInput for the file, and SettingError for its `with`."""

    def __init__(self, path: Path, settings: Mapping[str, Any]) -> None:
        self.path, self.description = path, describe(path)
        self.options = options = read_as(FmiSettings, settings.get(OPTIONS, {}), OPTIONS)
        own = self.description.variables
        plain = collections.Counter(map(_simplified, own))  # so that Bus.Speed can be read in a check, as Bus_Speed
        self.variables = {_simplified(name): one for name, one in own.items() if plain[_simplified(name)] == 1} | own
        for name, target in options.names.items():
            if target not in own:
                raise SettingError(
                    [OPTIONS, "names", name], f'the FMU has no variable "{target}"', suggest(target, own)
                )
            self.variables[name] = own[target]
        for name, unit in options.units.items():
            self._give_unit(name, str(unit))
        exchange, co = self.description.model_exchange, self.description.co_simulation
        self.is_exchange = options.interface == "model_exchange" if options.interface else exchange is not None
        if (interface := exchange if self.is_exchange else co) is None:
            raise SettingError([OPTIONS, "interface"], "the FMU does not offer this")
        if self.is_exchange and options.step:
            hint = "CVode chooses its own steps; give a tolerance, or interface: co_simulation"
            raise SettingError([OPTIONS, "step"], "this has no effect in model exchange", hint)
        self.interface, self.settings = interface, {key: value for key, value in settings.items() if key != OPTIONS}

    def _give_unit(self, name: str, unit: str) -> None:
        path = [OPTIONS, "units", name]
        before = self.find(name, path)
        try:
            parse_unit(unit)
        except UnitError as error:
            raise SettingError(path, str(error)) from None
        if before.unit and before.unit.is_known:
            raise SettingError(path, f"the FMU states its unit itself, as {before.unit.text}")
        after = replace(before, unit=FmuUnit(unit))
        self.variables = {key: after if one is before else one for key, one in self.variables.items()}

    @property
    def binary(self) -> str:
        return binary_in(self.path, self.description.members, self.description.version, self.interface.identifier)

    def find(self, name: str, path: list[str], causality: str = "") -> Variable:
        variable = self.variables.get(name)
        if variable is None:
            likely = [key for key, one in self.variables.items() if one.causality == causality and key == one.name]
            hint = suggest(name, likely or self.description.variables)
            raise SettingError(path, f'the FMU has no variable "{name}"', f"{hint} (map another name under fmi.names)")
        if variable.kind in UNUSABLE:
            raise SettingError(path, f'"{name}" is a {variable.kind.lower()} variable, which vv cannot exchange')
        if causality == "input" and variable.causality != "input":
            hint = 'give a parameter its value under "with"' if variable.causality == "parameter" else ""
            raise SettingError(path, f'"{name}" is no input of the FMU: its causality is {variable.causality}', hint)
        return variable

    def named(self, given: Mapping[str, Any], *above: str) -> Iterator[tuple[list[str], Any]]:
        """Nested mappings stand for names with dots."""
        for key, value in given.items():
            if isinstance(value, dict):
                yield from self.named(value, *above, key)
            else:
                yield [*above, key], value

    def start_values(self, *more: Mapping[str, Any]) -> dict[Variable, Any]:
        """In the FMU's own units. Later mappings go over earlier ones."""
        pairs = (pair for given in (self.settings, *more) for pair in self.named(given))
        return dict(self.start_value(path, value) for path, value in pairs)

    def start_value(self, path: list[str], value: Any) -> tuple[Variable, Any]:
        variable = self.find(".".join(path), path, "parameter")
        if not variable.is_settable:
            raise SettingError(path, "the FMU works this out itself, so it cannot be set")
        if not variable.dimensions:
            return variable, _own(variable, value, path)
        values = [value]
        while any(isinstance(one, list) for one in values):
            values = [item for one in values for item in (one if isinstance(one, list) else [one])]
        return variable, [_own(variable, one, path) for one in values]

    def stepping(self, period: float, is_simulator: bool) -> Stepping:
        """A control law with no continuous state is meant to run once in a period, unless it states a step."""
        interface, stated = self.interface, self.description.step
        fixed = interface.internal_step or (stated if interface.has_fixed_step else 0.0)
        if fixed:
            if self.options.step and not math.isclose(self.options.step, fixed):
                raise SettingError([OPTIONS, "step"], f"the FMU has a fixed step of {fixed:g} s")
            if not math.isclose(period, round(period / fixed) * fixed, rel_tol=1e-6):
                message = f"the FMU has a fixed step of {fixed:g} s, and {period:g} s is no multiple of that"
                raise SettingError([], message, "change the matrix's step or the component's rate")
            return Stepping(round(period / fixed) if interface.has_fixed_step else 1, False)
        if interface.has_fixed_step:
            count = max(round(period / (self.options.step or period)), 1)
            if self.options.step and not math.isclose(period, count * self.options.step, rel_tol=1e-6):
                raise SettingError(
                    [OPTIONS, "step"], f"the FMU's step is fixed, and {period:g} s is no multiple of this"
                )
            return Stepping(count, False, not self.options.step)
        is_continuous = is_simulator or self.description.states > 0
        usual = min(stated or period, period / SUB_STEPS if is_continuous else period)
        return Stepping(math.ceil(period / (self.options.step or usual) - 1e-9), self.options.check_step)


def _own(variable: Variable, value: Any, path: list[str]) -> Any:
    """A setting, which is in SI units, as the FMU takes it."""
    if variable.kind == "String":
        if not isinstance(value, str):
            raise SettingError(path, "it must be text", "put it in quotes")
        return value
    value = dict(variable.items).get(value, value) if isinstance(value, str) else value
    if not isinstance(value, int | float):
        hint = suggest(str(value), dict(variable.items)) if variable.items else ""
        raise SettingError(
            path, f'it must be {"true or false" if variable.kind == "Boolean" else "a number"}, not "{value}"', hint
        )
    if variable.unit and variable.unit.is_known:
        unit = parse_unit(variable.unit.text)
        value = ((value - unit.offset) / unit.scale - variable.unit.offset) / variable.unit.factor
    if variable.kind not in REALS:
        if abs(value - round(value)) > 1e-9 or (variable.kind == "Boolean" and value not in (0, 1)):
            raise SettingError(
                path, f"it must be {'true or false' if variable.kind == 'Boolean' else 'a whole number'}"
            )
        value = round(value)
    if not variable.least <= value <= variable.most:
        raise SettingError(
            path, f"the FMU allows it from {variable.least:g} to {variable.most:g}, and this is {value:g}"
        )
    return value
