"""Hold each model that is a file, such as an FMU, against the architecture. None of them is run."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location, Problems
from vv.project.architecture.components import Architecture, Component, Port, Variant
from vv.project.code import Program, model_format

Written = tuple[list[str], str, Location]  # the keys that lead to a value, its text and its place


@dataclass(frozen=True, slots=True)
class ModelUse:
    """All that a project asks of one file. Each port has its unit."""

    path: Path
    where: Location
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    settings: dict[str, Any]  # its `with`
    written: tuple[Written, ...]  # those, and the values that a matrix gives it
    period: float | None  # None if no matrix says
    is_simulator: bool = False
    parameters: Collection[str] = ()  # the names of the values that a matrix gives it


def ports_of(component: Component, architecture: Architecture) -> tuple[tuple[Port, ...], tuple[Port, ...]]:
    units = architecture.units
    inputs = tuple(Port(port.signal, port.unit or units.get(port.signal), port.where) for port in component.inputs)
    return inputs, component.outputs


def check_model(use: ModelUse, problems: Problems) -> None:
    kind = model_format(use.path.name)
    assert kind is not None
    try:
        kind.check(use, problems)
    except BadInput as error:
        problems.extend(error.problems)


def check_variant(
    architecture: Architecture,
    component: Component,
    variant: Variant,
    problems: Problems,
    step: float | None = None,
    overrides: Iterable[Written] = (),
    parameters: Collection[str] = (),
) -> None:
    if isinstance(code := variant.code, Program) and code.model:
        written, period = (*variant.written, *overrides), step and max(component.period or step, step)
        ports, path = ports_of(component, architecture), architecture.file.parent / code.model
        check_model(ModelUse(path, code.where, *ports, variant.settings, written, period, False, parameters), problems)
