"""The ground: a plane with a slope, and a height field on top of it."""

from __future__ import annotations

import math

import numpy as np

from vv.base.compiled import compiled
from vv.driving.twin.records import GROUND, Array, Record, Vector
from vv.driving.twin.settings.scenario import Scenario

_PATCH = 128  # cells on a side of the patch of bumps that repeats over open ground


def build_ground(scenario: Scenario, rng: np.random.Generator) -> tuple[Array, Array]:
    terrain = scenario.terrain
    ground = np.array([(scenario.slope, terrain.cell, *terrain.origin, not terrain.heights)], GROUND)
    heights = np.array(terrain.heights or np.zeros((_PATCH, _PATCH) if terrain.roughness else (1, 1)), np.float64)
    if terrain.roughness:
        heights += terrain.roughness * rng.standard_normal(heights.shape)
    return ground, heights


@compiled
def _cell(position: float, count: int, wraps: bool) -> tuple[int, int, float]:
    """The grid lines on either side, and the share of the way between them. Past its edge a grid is level."""
    low = math.floor(position) if abs(position) < 1e12 else 0
    if wraps:
        return low % count, (low + 1) % count, position - low
    return min(max(low, 0), count - 1), min(max(low + 1, 0), count - 1), position - low


@compiled
def surface(ground: Record, heights: Array, x: float, y: float) -> Vector:
    """The height at a place, and its gradient along x and y."""
    if heights.size == 1:
        return ground.slope * x + heights[0, 0], ground.slope, 0.0
    left, right, u = _cell((x - ground.origin_x) / ground.cell, heights.shape[1], ground.wraps != 0)
    near, far, v = _cell((y - ground.origin_y) / ground.cell, heights.shape[0], ground.wraps != 0)
    rise_near, rise_far = heights[near, right] - heights[near, left], heights[far, right] - heights[far, left]
    at_near, at_far = heights[near, left] + u * rise_near, heights[far, left] + u * rise_far
    return (
        ground.slope * x + at_near + v * (at_far - at_near),
        ground.slope + (rise_near + v * (rise_far - rise_near)) / ground.cell,
        (at_far - at_near) / ground.cell,
    )
