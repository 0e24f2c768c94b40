"""Hold an FMU's description against the architecture and the values that it is given."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

from vv.adapters.fmi.binding import OPTIONS, Binding, FmiSettings, unit_of
from vv.adapters.fmi.description import Variable
from vv.base import settings
from vv.base.formatting import some_of
from vv.base.problems import Location, Problems, SettingError
from vv.base.units import DATA, TEXT, UnitError, parse_quantity, parse_unit
from vv.project.architecture.components import Port
from vv.project.models import ModelUse
from vv.project.reading.values import typed
from vv.protocol.messages import ANY_UNIT


def check(use: ModelUse, problems: Problems) -> None:
    @contextlib.contextmanager
    def noted(where: Location | None = None) -> Iterator[None]:
        try:
            yield
        except SettingError as error:
            own = (place for path, _, place in use.written if error.path and path[: len(error.path)] == error.path)
            name = f"{'.'.join(error.path)}: " if error.path else ""
            problems.error(where or next(own, use.where), f"{use.path.name}: {name}{error.message}", error.hint)

    binding = None
    with noted():
        binding = Binding(use.path, use.settings)
    if binding is None:
        return
    fed, bare = dict[Variable, str](), []
    for ports, causality in ((use.inputs, "input"), (use.outputs, "output")):
        for port in ports:
            with noted(port.where):
                variable = binding.find(port.signal, [], causality)
                _check_port(port, variable)
                _refuse_offset(variable, port.unit or "1", [])
                bare += [f"{port.signal} in {port.unit}"] if unit_of(variable) == ANY_UNIT and port.unit != "1" else []
                if causality == "input" and fed.setdefault(variable, port.signal) != port.signal:
                    raise SettingError([], f'"{port.signal}" and "{fed[variable]}" both go to {variable.name}')
    given = set()
    for path, text, where in use.written:
        with noted(where):
            if path[0] == OPTIONS:
                _check_unit(path, text, settings.unit_of(FmiSettings, path[1:]))
            elif (variable := _checked_value(binding, path, text, where, problems)) in fed:
                raise SettingError(path, f'the signal "{fed[variable]}" goes to this input, so a value has no effect')
            else:
                given.add(variable)
    with noted():
        given.update(binding.start_values())
        given.update(
            binding.find(name, name.split("."))
            for name in use.parameters
            if not name.startswith(f"{OPTIONS}.") and not _is_group(binding, name)
        )
    with noted():
        if use.period and not binding.is_exchange:
            binding.stepping(use.period, use.is_simulator)
    if bare:
        message = f"{use.path.name} states no unit, so vv takes {some_of(bare)}"
        problems.warning(use.where, message, "say which under with: {fmi: {units: {NAME: UNIT}}}")
    inputs = {one for one in binding.variables.values() if one.causality == "input"}
    if idle := sorted(one.name for one in inputs - fed.keys() - given):
        message = f"nothing goes to {some_of(idle)} of {use.path.name}, so each keeps its start value"
        problems.warning(use.where, message, 'list it among the inputs, or give it a value under "with"')
    _ = binding.binary


def _is_group(binding: Binding, name: str) -> bool:
    return any(other.startswith(f"{name}.") for other in binding.variables)


def _check_port(port: Port, variable: Variable) -> None:
    theirs, ours = unit_of(variable), port.unit
    if variable.unit and not variable.unit.is_known:
        hint = f"say what it is, under with: {{fmi: {{units: {{{port.signal}: UNIT}}}}}}"
        raise SettingError([], f'"{port.signal}" is in "{theirs}", which vv does not know', hint)
    if ours is None or ours == theirs or (theirs == ANY_UNIT and ours not in (TEXT, DATA)):
        return
    with contextlib.suppress(UnitError):
        if not {ours, theirs} & {TEXT, DATA, ANY_UNIT}:
            parse_unit(theirs).to(parse_unit(ours))
            return
    what = {ANY_UNIT: "a number", DATA: "an array", TEXT: "text"}.get(theirs, f"in {theirs}")
    raise SettingError([], f'"{port.signal}" is {what} there, but the architecture has {ours}')


def _check_unit(path: list[str], text: str, wanted: str | None) -> bool:
    """Returns whether the value was typed with a unit."""
    with contextlib.suppress(UnitError):
        if isinstance(typed(text), float) and (unit := parse_quantity(text)[1]):
            if wanted and unit.dimension != parse_unit(wanted).dimension:
                raise SettingError(path, f'"{text}" has the wrong kind of unit', f"use a unit like {wanted}")
            return True
    return False


def _refuse_offset(variable: Variable, unit: str, path: list[str]) -> None:
    with contextlib.suppress(UnitError):
        if variable.is_difference and parse_unit(unit).offset:
            raise SettingError(path, f"{variable.name} is a difference, and {unit} is a temperature", "write it in K")


def _checked_value(binding: Binding, path: list[str], text: str, where: Location, problems: Problems) -> Variable:
    variable = binding.find(".".join(path), path, "parameter")
    unit = variable.unit if variable.unit and variable.unit.is_known else None
    has_unit, value = _check_unit(path, text, unit.text if unit else None), typed(text)
    if has_unit:
        _refuse_offset(variable, str(parse_quantity(text)[1]), path)
    if unit and not has_unit and type(value) in (int, float):
        own = parse_unit(unit.text)
        if own.offset or unit.offset or (value and abs(own.scale * unit.factor - 1) > 1e-9):
            hint = f"give the number its unit, as in {text} {unit.text}"
            raise SettingError(path, "the FMU does not have this in SI units, so a bare number is ambiguous", hint)
    if has_unit and not unit and value != parse_quantity(text)[0]:
        message = f'{binding.path.name} states no unit for {variable.name}, so "{text}" is passed on as {value:g}'
        problems.warning(where, message, "say which under with: {fmi: {units: {NAME: UNIT}}}")
    binding.start_value(path, value)
    return variable
