"""All that the cameras and the LIDAR know of the land: how high the ground is, and where the road lies."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from vv.base.compiled import compiled
from vv.driving.twin.records import GROUND, Array, Vector
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.terrain import surface

if TYPE_CHECKING:
    from vv.driving.roads.road import Road

_CELL, _SHIFT, _REACH = 2.0, 128.0, 256.0  # m: a window's grid, the steps in which it moves, and half its side


class Land(NamedTuple):
    """The ground and the road, as grids that rays are cast against."""

    grounds: Array
    heights: Array
    half_road: float  # of the straight road along x, which there is if `edges` is empty
    edges: Array  # on the grid of the heights, the distance beyond the edge of a scenario's road
    # Bounds for rays: the ground lies from `lowest` to `highest` above the plane z = slope * x, and rises from
    # that plane no more steeply than `steepest`.
    slope: float
    lowest: float
    highest: float
    steepest: float


def build_land(scenario: Scenario, grounds: Array, heights: Array) -> Land:
    return _land(grounds, heights, scenario.scenery.road_width / 2, np.zeros((0, 0)))


def land_near(road: Road, x: float, y: float) -> Land:
    """A window of the land round a place, since a grid of a long route would be too large. Beyond it, it is level."""
    return _window(road, round(x / _SHIFT), round(y / _SHIFT))


@functools.lru_cache(maxsize=32)
def _window(road: Road, column: int, row: int) -> Land:
    steps = np.arange(-_REACH, _REACH + _CELL, _CELL)
    x, y = np.meshgrid(column * _SHIFT + steps, row * _SHIFT + steps)
    heights, edges = (own.reshape(x.shape) for own in road.survey(np.column_stack((x.ravel(), y.ravel()))))
    edges[[0, -1]] = edges[:, [0, -1]] = _REACH  # or the road would run on for ever from where it leaves the window
    return _land(np.array([(0, _CELL, x[0, 0], y[0, 0], False)], GROUND), heights, 0.0, edges)


def _land(grounds: Array, heights: Array, half_road: float, edges: Array) -> Land:
    around = np.pad(heights, (0, 1), "wrap" if grounds["wraps"][0] else "edge")
    steepest = math.hypot(*(np.abs(np.diff(around, axis=axis)).max() for axis in (0, 1))) / float(grounds["cell"][0])
    bounds = float(grounds["slope"][0]), float(heights.min()), float(heights.max()), steepest
    return Land(grounds, heights, half_road, edges, *bounds)


@compiled
def ground_at(land: Land, x: float, y: float) -> Vector:
    """The ground's height, and its gradient along x and y."""
    return surface(land.grounds[0], land.heights, x, y)


@compiled
def off_road(land: Land, x: float, y: float) -> float:
    """The distance beyond the road's edge, which is negative on the road."""
    return surface(land.grounds[0], land.edges, x, y)[0] if land.edges.size else abs(y) - land.half_road
