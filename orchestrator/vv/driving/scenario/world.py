"""All that a scenario's actions and conditions act on."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

from vv.base.problems import BadInput, Problem, suggest
from vv.driving.scenario.catalogs import Catalogs
from vv.driving.scenario.elements import NotPlayable, ScenarioElement
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.expressions import Value
from vv.driving.scenario.network import MapRoad, RoadMap

if TYPE_CHECKING:
    from vv.driving.scenario.storyboard import StoryElement

T = TypeVar("T")


class NotThere(BadInput):
    """A road user is referred to before it has a place."""


@dataclass(eq=False, slots=True)
class World:
    """It is filled as the file is read, and changed as it is played."""

    catalogs: Catalogs
    roads: RoadMap
    minor_version: int
    entities: dict[str, Entity] = field(default_factory=dict)
    values: dict[tuple[str, str], Value] = field(default_factory=dict)  # variables and parameters, by kind and name
    elements: list[StoryElement] = field(default_factory=list)
    links: list[Callable[[], None]] = field(default_factory=list)  # to be made once all has been read
    unsupported: list[Problem] = field(default_factory=list)
    environments: list[dict[str, Any]] = field(default_factory=list)  # as they were set, in the twin's settings
    warnings: dict[str, None] = field(default_factory=dict)
    changes: list[tuple[float, StoryElement, str]] = field(default_factory=list)  # each transition, with its time
    time: float = 0.0
    steps: int = 0

    def entity(self, element: ScenarioElement, name: str = "entityRef") -> Entity:
        if (found := self.entities.get(text := element.text(name))) is None:
            raise element.fault(f'names "{text}", which is no entity', suggest(text, self.entities))
        return found

    def placed(self, element: ScenarioElement, name: str = "entityRef") -> Callable[[], Entity]:
        entity = self.entity(element, name)

        def checked() -> Entity:
            if not entity.is_present:
                raise NotThere(*element.fault(f"refers to {entity.name}, which has no place at that time").problems)
            return entity

        return checked

    def road(self, element: ScenarioElement) -> MapRoad:
        if (found := self.roads.roads.get(text := element.text("roadId"))) is None:
            raise element.fault(f'names the road "{text}", which the map lacks', suggest(text, self.roads.roads))
        return found

    def key(self, element: ScenarioElement, kind: str) -> tuple[str, str]:
        """Of a variable, or of a parameter that may be set as the scenario runs."""
        element.read.add((element.node, f"{kind}Ref"))
        name = element.node.attributes.get(f"{kind}Ref", "").removeprefix("$")
        if kind == "parameter":
            try:
                self.values.setdefault((kind, name), element.scope(name))
            except ValueError as error:
                raise element.fault(str(error)) from None
        elif (kind, name) not in self.values:
            name = element.text("variableRef")
            if (kind, name) not in self.values:
                raise element.fault(f'names the variable "{name}", which is not declared')
        return kind, name

    def tried(self, element: ScenarioElement, read: Callable[[], T]) -> T | None:
        """So that all that is not supported can be listed at once."""
        try:
            return read()
        except NotPlayable as error:
            element.pass_over()
            self.unsupported += error.problems
            return None
