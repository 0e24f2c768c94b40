"""The trees and the objects, as the simple solids that rays are cast against."""

from __future__ import annotations

import math

import numpy as np

from vv.base.compiled import compiled
from vv.driving.sensors.landscape import Land, ground_at, off_road
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import Scenario

BOX, BALL, CONE = 0.0, 1.0, 2.0  # each fills the cube from -1 to 1, before it is stretched
# A solid is a row: its centre, its half sizes, its own x axis on the ground, its shape and its albedo.
CENTRE, HALF, COS, SIN, SHAPE, ALBEDO, COLUMNS = 0, 3, 6, 7, 8, 9, 12
FOREST_REACH = 220.0  # m from the sensor, beyond which trees are left out
VERGE, FOREST_DEPTH = 3.0, 30.0  # m from the road's edge to the first trunks, and to the last

ANIMALS = {"bear", "caribou", "cat", "cow", "deer", "dog", "elephant", "giraffe", "horse", "moose", "sheep", "zebra"}
_COATS = ((0.20, 0.10, 0.05), (0.10, 0.06, 0.04), (0.30, 0.19, 0.10))
_PAINT = (0.45, 0.45, 0.47)
# Parts as centre, half sizes, shape and shade, in a box from -1 to 1 that they fill. The head is towards +x.
_BLOCK = np.array([(0, 0, 0, 1, 1, 1, BOX, 1)])
_ANIMAL = np.array(
    [
        (-0.2, 0, 0.12, 0.72, 1, 0.36, BALL, 1),  # trunk
        (-0.62, 0, 0.08, 0.28, 0.9, 0.38, BALL, 1),  # haunches
        (0.32, 0, 0.2, 0.24, 0.8, 0.42, BALL, 1),  # shoulders
        (0.52, 0, 0.55, 0.16, 0.42, 0.38, BALL, 0.9),  # neck
        (0.74, 0, 0.83, 0.26, 0.36, 0.17, BALL, 0.9),  # head
        (-0.94, 0, -0.05, 0.06, 0.15, 0.38, BALL, 0.4),  # tail
        *((x, y, -0.5, 0.045, 0.15, 0.5, BOX, 0.7) for x, y in ((0.36, 0.5), (0.2, -0.5), (-0.56, 0.5), (-0.72, -0.5))),
    ]
)


@compiled
def speckle(i: int, j: int, salt: int) -> float:
    """A number from 0 to 1 that belongs to a cell of a grid."""
    mixed = (i * 374761393 + j * 668265263 + salt * 1442695041) & 0xFFFFFFFF
    mixed = ((mixed ^ (mixed >> 13)) * 1274126177) & 0xFFFFFFFF
    return (mixed ^ (mixed >> 16)) / 4294967296.0


@compiled
def _plant(land: Land, x: float, y: float, spacing: float, salt: int, out: Array) -> int:
    """One tree in each cell of a grid beside the road, as its foot and a number. Returns how many there are."""
    count, cells = 0, int(FOREST_REACH / spacing)
    first_i, first_j = math.floor(x / spacing) - cells, math.floor(y / spacing) - cells
    for i in range(first_i, first_i + 2 * cells + 1):
        for j in range(first_j, first_j + 2 * cells + 1):
            at_x, at_y = (i + speckle(i, j, salt)) * spacing, (j + speckle(i, j, salt + 1)) * spacing
            if VERGE < off_road(land, at_x, at_y) < FOREST_DEPTH:
                out[count, 0], out[count, 1], out[count, 2] = at_x, at_y, ground_at(land, at_x, at_y)[0]
                out[count, 3] = speckle(i, j, salt + 2)
                count += 1
    return count


class Scene:
    """The solids that the sensors can see."""

    def __init__(self, scenario: Scenario, land: Land, things: Array, salt: int) -> None:
        self.scenery, self.land, self.things, self.salt = scenario.scenery, land, things, salt
        self._is_animal = [given.label in ANIMALS for given in scenario.objects]
        self._cell: tuple[int, int] | None = None
        self._forest = np.zeros((0, COLUMNS))

    def move_to(self, land: Land) -> None:
        if land is not self.land:
            self.land, self._cell = land, None

    def solids(self, x: float, y: float) -> Array:
        """All that stands round a place, as it is now."""
        spacing = self.scenery.tree_spacing
        if self.scenery.tree_height and self._cell != (cell := (math.floor(x / spacing), math.floor(y / spacing))):
            self._cell, self._forest = cell, self._trees(x, y)
        return np.concatenate([*map(self._object, range(len(self.things))), self._forest])

    def _trees(self, x: float, y: float) -> Array:
        spacing = float(self.scenery.tree_spacing)
        feet = np.empty(((2 * int(FOREST_REACH / spacing) + 1) ** 2, 4))
        feet = feet[: _plant(self.land, x, y, spacing, self.salt, feet)]
        height, shade = self.scenery.tree_height * (0.7 + 0.6 * feet[:, 3:]), 0.7 + 0.6 * (feet[:, 3:] * 97 % 1)
        parts = (  # as shares of the height: the middle, the radius and the half height
            (0.12, 0.016, 0.16, BOX, (0.14, 0.10, 0.07)),
            (0.50, 0.20, 0.30, CONE, (0.045, 0.11, 0.04)),
            (0.75, 0.135, 0.25, CONE, (0.05, 0.125, 0.045)),
        )
        solids = np.zeros((len(parts), len(feet), COLUMNS))
        for own, (middle, radius, half, shape, albedo) in zip(solids, parts, strict=True):
            own[:, :HALF], own[:, HALF:COS] = feet[:, :3] + height * (0, 0, middle), height * (radius, radius, half)
            own[:, COS], own[:, SHAPE], own[:, ALBEDO:] = 1, shape, shade * albedo
        return solids.reshape(-1, COLUMNS)

    def _object(self, index: int) -> Array:
        x, y, cos, sin, *size = self.things[["x", "y", "axis_x", "axis_y", "length", "width", "height"]][index].item()
        parts, albedo = (_ANIMAL, _COATS[index % len(_COATS)]) if self._is_animal[index] else (_BLOCK, _PAINT)
        half = np.array(size) / 2
        turn = np.array([(cos, sin, 0), (-sin, cos, 0), (0, 0, 1)])
        solids = np.empty((len(parts), COLUMNS))
        solids[:, :HALF] = parts[:, :3] * half @ turn + (x, y, ground_at(self.land, x, y)[0] + half[2])
        solids[:, HALF:COS], solids[:, COS], solids[:, SIN] = parts[:, 3:6] * half, cos, sin
        solids[:, SHAPE], solids[:, ALBEDO:] = parts[:, 6], parts[:, 7:] * albedo
        return solids
