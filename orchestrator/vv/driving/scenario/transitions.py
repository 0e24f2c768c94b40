"""How a value goes from one level to another, and what an action is while it runs."""

from __future__ import annotations

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.entities import Entity

SPEED, STEERING = "speed", "steering"  # what an action takes charge of; a later one then ends it
BEFORE, AFTER = False, True
# An action runs up to its first `yield` as it starts. Each `yield` says when in a step it wants to go on: before
# all have moved, or after. It is then sent the step's length.
Progress = Generator[bool, float, None]
# Each shape from 0 to 1, its steepest slope, and its greatest second derivative.
SHAPES: dict[str, tuple[Callable[[float], float], float, float]] = {
    "step": (lambda share: 1.0, 0.0, 0.0),
    "linear": (lambda share: share, 1.0, 4.0),
    "sinusoidal": (lambda share: (1 - math.cos(math.pi * share)) / 2, math.pi / 2, math.pi**2 / 2),
    "cubic": (lambda share: share * share * (3 - 2 * share), 1.5, 6.0),
}


@dataclass(frozen=True, slots=True)
class PrivateAction:
    """What a road user can be told to do."""

    begin: Callable[[Entity], Progress | None]  # None if it is done at once
    takes: tuple[str, ...] = ()
    moves: bool = True


@dataclass(frozen=True, slots=True)
class Dynamics:
    """A rate is the greatest that the shape has."""

    shape: str
    dimension: str
    value: float

    def span(self, change: float) -> float:
        """In seconds, or in metres if its dimension is distance."""
        if self.shape == "step" or not change:
            return 0.0
        if self.dimension != "rate":
            return self.value
        return SHAPES[self.shape][1] * abs(change) / self.value if self.value else math.inf

    def share(self, done: float, span: float) -> float:
        return 1.0 if done >= span - 1e-9 else SHAPES[self.shape][0](done / span)


def read_dynamics(element: ScenarioElement) -> Dynamics:
    element.choice("followingMode", ("position", "follow"), "position")
    shape, dimension = (
        element.choice("dynamicsShape", SHAPES),
        element.choice("dynamicsDimension", ("rate", "time", "distance")),
    )
    return Dynamics(shape, dimension, abs(element.number("value")))
