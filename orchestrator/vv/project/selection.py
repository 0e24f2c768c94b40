"""Selections of cases by their factors, as in `gate`, `exclude`, `--only` and waivers."""

from __future__ import annotations

from collections.abc import Mapping as AnyMapping
from dataclasses import dataclass

from vv.base.problems import Location, Problems
from vv.project.reading.document import Mapping, Node
from vv.project.reading.fields import listed, shape_of
from vv.project.reading.values import as_typed


@dataclass(frozen=True, slots=True)
class Selection:
    """The cases whose level of each named factor is one of those listed."""

    levels: dict[str, tuple[str, ...]]
    where: Location

    def matches(self, factors: AnyMapping[str, str]) -> bool:
        return all(factors.get(factor) in levels for factor, levels in self.levels.items())

    def __str__(self) -> str:
        return ", ".join(f"{factor} = {' or '.join(levels)}" for factor, levels in self.levels.items())


def read_selection(node: Node, owner: str, problems: Problems) -> Selection | None:
    if not isinstance(node, Mapping) or not node.values:
        given = "is empty" if isinstance(node, Mapping) else f"is {shape_of(node)}"
        hint = "name factors and their levels: {CTL: hard, weather: [fog, rain]}"
        problems.error(node.where, f"{owner} must select cases, but {given}", hint)
        return None
    levels = {factor: tuple(map(as_typed, listed(value))) for factor, value in node.values.items()}
    return Selection(levels, node.where)
