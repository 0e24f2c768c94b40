"""Factors and their levels: simulators, parameters and variants."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

from vv import plugins
from vv.base.problems import Location, Problems, suggest
from vv.base.units import ONE, Unit, convert, parse_clock, parse_quantity
from vv.project.architecture.components import Architecture, Component
from vv.project.code import Program
from vv.project.reading.document import Node
from vv.project.reading.fields import Fields, Ref, listed, note_duplicates
from vv.project.reading.values import as_typed, free_form, typed, unit_typed

RESERVED = ("repeat", "simulator", "seed")


@dataclass(frozen=True, slots=True)
class Simulator:
    """One of: a class that vv hosts, a command to start, or the URL of one that runs."""

    use: str = ""  # the name of a built-in simulator or of a plug-in, or file.py:Class
    command: tuple[str, ...] = ()
    url: str = ""
    settings: str = "{}"  # the `with` of a class, as JSON
    real_time: bool = False
    instances: int = 0  # the most that run at once; 0 for one on each worker
    pool: tuple[str, ...] = ()  # all its URLs, where it has several
    grace: float = 0.0  # seconds to shut down in
    restart_after: int = 0  # the most cases for one process; 0 for any number
    model: str = ""  # the file that `use` named, such as an FMU, from the matrix's folder
    source: Node | None = field(default=None, compare=False)  # of the `with`, to find the line of a setting

    @property
    def built_in(self) -> plugins.BuiltInSimulator | None:
        is_ours = self.use in plugins.BUILT_IN[plugins.SIMULATORS]
        return plugins.built_in(plugins.SIMULATORS, self.use) if is_ours else None

    @property
    def is_self_contained(self) -> bool:
        return self.built_in is not None and self.built_in.is_self_contained

    def __str__(self) -> str:
        others = f" and {len(self.pool) - 1} more" if self.pool else ""
        return self.model or self.use or Program(self.command, self.url, Location("")).typed + others


@dataclass(frozen=True, slots=True)
class Level:
    """One of the values that a factor takes."""

    label: str  # the label, or else the value as typed
    value: Any
    meaning: str = ""  # what a label stands for
    unit: Unit | None = field(default=None, compare=False)  # in which it was typed; its value is in SI units
    number: float | None = field(default=None, compare=False)  # in a range, its value in the range's own unit
    form: Any = field(default=None, compare=False)  # as tuples: what a generator made it from, or its faults


class LevelGenerator(Protocol):
    """A kind of factor whose levels are generated shapes. `vv.plugins` lists them by the word after `range:`.

    Each level has a `form`, and a `number` that measures it.
    """

    name: str
    noun: str  # for one level
    example: str  # of a label
    measure: str  # what a level's number is, with {} for the factor's name
    bands: tuple[str, ...]  # the groups in which levels are scored
    banding: str  # how they are grouped, in words
    labelling: str  # how to read a label, in words

    @property
    def nominal(self) -> Level: ...

    def read(self, text: str) -> Level:
        """The level that a user wrote out. Raises ValueError."""

    def band(self, level: Level) -> str: ...

    def axis(self) -> Any:
        """A `vv.plan.space.GeneratedAxis`."""


def parse_level(text: str) -> tuple[float, Unit | None]:
    """A quantity in a range. A time of day such as 06:30 is one, in hours. Raises UnitError."""
    seconds = parse_clock(text)
    return parse_quantity(text if seconds is None else f"{seconds / 3600} h")


@dataclass(frozen=True, slots=True)
class Span:
    """A range with no levels, in the unit of its first end."""

    low: float
    high: float
    unit: Unit | None
    nominal: float

    def level(self, number: float) -> Level:
        """The nearest of 10,000 to 100,000 round numbers, so that its label is short and gives it back exactly."""
        if number not in (self.low, self.high, self.nominal):
            number = min(max(round(number, 4 - math.floor(math.log10(self.high - self.low))), self.low), self.high)
        text = f"{number + 0.0:.15g}"
        if self.unit is None:
            return Level(text, typed(text), number=float(text))
        return Level(
            f"{text} {self.unit}",
            convert(float(text), self.unit.scale, self.unit.offset),
            unit=self.unit,
            number=float(text),
        )

    def number(self, value: float) -> float:
        """A value in SI units, in the range's own."""
        return float(f"{(value - self.unit.offset) / self.unit.scale:.14g}") if self.unit else value

    def read(self, text: str) -> float:
        """A quantity in the range's unit. Raises UnitError."""
        number, unit = parse_level(text)
        return convert(number, *(unit or self.unit or ONE).to(self.unit or ONE))


@dataclass(frozen=True, slots=True)
class Factor:
    """Something that differs between cases: the simulator, a parameter, a setting, a variant, faults or the matrix."""

    name: str
    kind: Literal["simulator", "parameter", "setting", "variant", "fault", "matrix"]
    levels: tuple[Level, ...]
    where: Location
    component: str = ""  # whose `with` a setting overrides
    key: str = ""  # the key of that setting, or the name under which the simulator gets a parameter
    span: Span | None = None  # for a range with no levels; until it is planned, `levels` holds its two ends
    generator: LevelGenerator | None = None  # until it is planned, `levels` then holds the nominal one
    is_seedless: bool = False  # a parameter that does not go into a case's seed

    @property
    def is_range(self) -> bool:
        """Whether it takes more values than can be listed."""
        return self.generator is not None or self.span is not None

    @property
    def is_ordered(self) -> bool:
        """Whether its levels are rising numbers."""
        values = [level.value for level in self.levels]
        return all(type(value) in (int, float) for value in values) and values == sorted(values)

    def find(self, text: str) -> Level | None:
        """The level that some text names: by its label, or else by its value."""
        found = next((level for level in self.levels if level.label == text), None)
        if found or self.kind not in ("parameter", "setting"):
            return found
        value = typed(text)
        return next((lv for lv in self.levels if lv.meaning == text or same_value(lv.value, value)), None)


def same_value(left: Any, right: Any) -> bool:
    return bool(left == right) and isinstance(left, bool) == isinstance(right, bool)


def canonical(value: Any) -> str:
    """One spelling for equal values, to hash them by."""

    def plain(item: Any) -> Any:
        if isinstance(item, dict):
            return {key: plain(inner) for key, inner in item.items()}
        if isinstance(item, list | tuple):
            return [plain(inner) for inner in item]
        return int(item) if isinstance(item, float) and item.is_integer() else item

    return json.dumps(plain(value), sort_keys=True)


def name_parameter(
    name: Ref, architecture: Architecture, scenario: dict[str, Any], simulators: Factor, problems: Problems
) -> Factor:
    """A parameter with no levels yet: one for the simulator, or `COMPONENT.key` for a component's `with`."""
    components = {component.id: component for component in architecture.components}
    if name.id in RESERVED or name.id in components:
        why = "it is a component's id; choose its variants under variants" if name.id in components else ""
        problems.error(name.where, f'"{name.id}" is reserved and cannot name a parameter', why or "rename it")
    owners = [c for c in components.values() if name.id.startswith(f"{c.id}.")]
    if not owners:
        head, dot, _ = name.id.partition(".")
        is_models = any(level.value.model for level in simulators.levels)  # which checks its own names
        if dot and head not in scenario and name.id not in components and not is_models:
            message = f'parameter "{name.id}" overrides a setting of "{head}", but there is no such component'
            problems.error(
                name.where,
                message,
                f"{suggest(head, components)} (for the simulator, add {head}: {{}} to the scenario)",
            )
        return Factor(name.id, "parameter", (), name.where, key=name.id)
    owner = max(owners, key=lambda component: len(component.id))
    key = name.id[len(owner.id) + 1 :]
    if owner.kind == "simulator":
        return Factor(name.id, "parameter", (), name.where, key=key)
    if owner.kind != "block":
        message = f'parameter "{name.id}" overrides a setting, but component {owner.id} has no code'
        problems.error(name.where, message, 'name a component that has "use" or "variants"')
    return Factor(name.id, "setting", (), name.where, owner.id, key)


def variant_factor(component: Component, where: Location) -> Factor:
    levels = tuple(Level(variant.id, variant.id, variant.name) for variant in component.variants)
    return Factor(component.id, "variant", levels, where)


def read_variants(matrix: Fields, architecture: Architecture) -> list[Factor]:
    """The components named under `variants` in that order, then the others with all their variants."""
    remaining = {component.id: component for component in architecture.components if component.is_factor}
    names = list(remaining)
    factors = []
    for name, node in matrix.entries("variants"):
        if name.id not in remaining:
            message = f'variants names "{name.id}", which is not a component with variants'
            matrix.problems.error(name.where, message, suggest(name.id, names))
            continue
        every = variant_factor(remaining.pop(name.id), name.where)
        if as_typed(node) == "all":
            factors.append(every)
            continue
        chosen = []
        for item in listed(node):
            if level := every.find(as_typed(item)):
                chosen.append(level)
            else:
                hint = suggest(as_typed(item), [level.label for level in every.levels])
                matrix.problems.error(item.where, f'{name.id} has no variant "{as_typed(item)}"', hint)
        if not listed(node):
            matrix.problems.error(name.where, f"no variant of {name.id} is chosen", "list some, or write all")
        note_duplicates(((level.label, name.where) for level in chosen), "variant", matrix.problems)
        factors.append(Factor(name.id, "variant", tuple(chosen), name.where))
    return factors + [variant_factor(component, component.where) for component in remaining.values()]


def typed_level(label: str, node: Node, is_labelled: bool = False) -> Level:
    value = free_form(node)
    return Level(label, value, as_typed(node) if is_labelled else "", unit_typed(as_typed(node), value))
