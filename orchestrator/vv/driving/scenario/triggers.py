"""Triggers: groups of conditions, each with its edge and its delay."""

from __future__ import annotations

import collections
import functools

from vv.driving.scenario.conditions import Test, read_entity_condition, read_value_condition
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.world import World

_EDGES = {"none": (), "rising": (True,), "falling": (False,), "risingOrFalling": (True, False)}


class _Condition:
    """When it is first asked it has no earlier value, and so no edge."""

    def __init__(self, element: ScenarioElement, world: World, met_by: list[Entity]) -> None:
        self._world, self._delay = world, element.number("delay", 0.0, 0)
        self._edges, kind = _EDGES[element.choice("conditionEdge", _EDGES, "none")], element.only()
        by_entity = kind.tag == "ByEntityCondition"
        self._test: Test = (
            read_entity_condition(kind, world, met_by) if by_entity else read_value_condition(kind.only(), world)
        )
        self._changes: collections.deque[tuple[float, bool]] = collections.deque()
        self.reset()

    def reset(self) -> None:
        self._before: bool | None = None
        self._latest = self._delayed = False
        self._changes.clear()

    def __call__(self) -> bool:
        value = now = self._test()
        if self._edges:
            value, self._before = self._before is not None and now != self._before and now in self._edges, now
        if not self._delay:
            return value
        if value != self._latest:
            self._changes.append((self._world.time + self._delay, value))
            self._latest = value
        if self._changes and self._changes[0][0] <= self._world.time + 1e-9:
            self._delayed = self._changes.popleft()[1]
        return self._delayed


class Trigger:
    """It fires when all the conditions of one group hold."""

    def __init__(self, element: ScenarioElement, world: World) -> None:
        self.met_by: list[Entity] = []
        self._groups = []
        for group in element.all("ConditionGroup"):
            read = (
                world.tried(own, functools.partial(_Condition, own, world, self.met_by))
                for own in group.all("Condition")
            )
            self._groups.append([condition for condition in read if condition])

    def __bool__(self) -> bool:
        return bool(self._groups)

    def fires(self) -> bool:
        """Every condition is asked, so that each keeps its history."""
        fired = False
        for group in self._groups:
            holds = True
            for condition in group:
                holds = condition() and holds
            fired = fired or holds
        return fired

    def reset(self) -> None:
        for condition in (condition for group in self._groups for condition in group):
            condition.reset()
