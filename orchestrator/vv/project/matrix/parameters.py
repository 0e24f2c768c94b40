"""The factors of a matrix as a check reads them: each by its name, as a number with a unit or as text."""

from __future__ import annotations

import collections
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from vv.base.units import DATA, TEXT, convert, parse_unit
from vv.project.matrix.factors import Factor, Level, typed_level
from vv.project.reading import document
from vv.project.reading.values import as_typed


@dataclass(frozen=True, slots=True)
class Parameters:
    """Each has the unit of its first level: "" for bare numbers, and `data` if its levels are not of one kind."""

    units: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, Level] = field(default_factory=dict)  # from the scenario, for a case that has no such factor

    def values_in(self, levels: Mapping[str, Level]) -> dict[str, float | str]:
        """In those units. One that is not of its parameter's kind is left out."""
        given = ((name, level) for name, level in {**self.defaults, **levels}.items() if name in self.units)
        return {name: value for name, level in given if (value := _value(level, self.units[name])) is not None}


def _unit_of(level: Level) -> str:
    if isinstance(level.value, str):
        return TEXT
    return str(level.unit or "") if isinstance(level.value, int | float) else DATA


def _value(level: Level, unit: str) -> float | str | None:
    own = _unit_of(level)
    if DATA in (own, unit) or (own == TEXT) != (unit == TEXT):
        return None
    if unit == TEXT:
        return str(level.value)
    wanted = parse_unit(unit)
    if level.value and parse_unit(own).dimension != wanted.dimension:  # but 0 is 0 in any unit
        return None
    return convert(float(level.value), 1 / wanted.scale, -wanted.offset / wanted.scale)


def parameters_of_levels(levels: Mapping[str, Iterable[Level]]) -> dict[str, str]:
    units = {}
    for name, own in ((name, list(own)) for name, own in levels.items()):
        unit = next(filter(None, map(_unit_of, own)), "")
        units[name] = unit if all(level.value is None or _value(level, unit) is not None for level in own) else DATA
    return units


def read_parameters(
    factors: Iterable[Factor], written_out: Iterable[document.Mapping], scenario: document.Node | None
) -> Parameters:
    levels: dict[str, list[Level]] = collections.defaultdict(list)
    for factor in factors:
        levels[factor.name] += (
            [Level(lv.label, lv.label) for lv in factor.levels] if factor.kind == "simulator" else factor.levels
        )
    declared = {name: {level.label for level in own} for name, own in levels.items()}
    for name, node in (entry for case in written_out for entry in case.values.items()):
        if as_typed(node) not in declared.get(name, ()) and name != "seed":
            levels[name].append(typed_level(as_typed(node), node))
    shared = scenario.values if isinstance(scenario, document.Mapping) else {}
    defaults = {
        name: typed_level(as_typed(shared[name]), shared[name])
        for name in levels.keys() - declared.keys()
        if name in shared
    }
    for name, level in defaults.items():
        levels[name].append(level)
    return Parameters(parameters_of_levels(levels), defaults)
