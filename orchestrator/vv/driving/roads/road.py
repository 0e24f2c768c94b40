"""One drivable road, whatever it came from."""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from vv.base.problems import Problem
from vv.driving.roads.line import STEP, Array, Line, spline_line

_VERGE = 2.0  # m beside the road that are level with it
_BANK = 20.0  # m over which the verge blends into the land
_OVER = 2.0  # m: two places of a lane that are nearer than this in plan, and further in height, lie on two levels
Land = Callable[[Array], Array]  # heights at rows of x and y; NaN where unknown


@dataclass(frozen=True, eq=False)
class RoadLayout:
    """The carriageway. Each array has a value for each sample of `centre`."""

    centre: Line
    lane_width: Array
    forward: Array  # lanes in the direction of travel; fractional where one begins or ends
    backward: Array
    lane_offset: Array  # of the lane to drive in, to the left of the centre
    speed_limit: Array  # m/s; NaN where the source gives none
    surface: Sequence[str]
    oncoming_limit: Array | None = None  # for the other direction, where that is known

    @property
    def half_width(self) -> Array:
        return self.lane_width * (self.forward + self.backward) / 2


@dataclass(frozen=True, eq=False)
class Road:
    """`lane` is the middle of the lane to drive in, and each array has a value for each of its samples."""

    name: str
    lane: Line
    lane_width: Array
    left_edge: Array  # m from the middle of the lane to the edge of the carriageway
    right_edge: Array
    speed_limit: Array
    surface: tuple[
        str, ...
    ]  # OpenStreetMap's words: asphalt, gravel, ...; or "friction 0.4", where a figure sets the grip
    layout: RoadLayout
    source_length: float  # before smoothing
    land: Land | None = None
    credit: str = ""
    geo_reference: str = ""  # a PROJ definition of x and y
    warnings: tuple[Problem, ...] = ()
    friction: Array | None = None  # NaN where the source gives none
    assumed_limit: float = 0.0  # m of the road on which the source gives no speed limit, and vv assumes one

    @property
    def max_grade(self) -> float:
        return float(np.abs(self.lane.grade).max())

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.lane.points)

    @functools.cached_property
    def passes_over_itself(self) -> bool:
        one, other = self._tree.query_pairs(_OVER, output_type="ndarray").T
        return bool((np.abs(self.lane.z[one] - self.lane.z[other]) > _OVER).any())

    def ground(self, points: Array) -> Array:
        """The height at rows of x and y: level across the nearest stretch of road, and blended into the land.

        Where the road passes over itself there is only one answer: a vehicle on it should use `lane.z`.
        """
        return self.survey(points)[0]

    def survey(self, points: Array) -> tuple[Array, Array]:
        """The `ground`, and the distance beyond the carriageway's edge, which is negative on it."""
        lane = self.lane
        distance, near = self._tree.query(points)
        dx, dy, heading = points[:, 0] - lane.x[near], points[:, 1] - lane.y[near], lane.heading[near]
        along = np.clip(dx * np.cos(heading) + dy * np.sin(heading), -10, 10)
        level: Array = lane.z[near] + lane.grade[near] * along
        edge = np.where(dy * np.cos(heading) > dx * np.sin(heading), self.left_edge[near], self.right_edge[near])
        beyond = np.where(np.abs(along) < STEP, np.abs(dy * np.cos(heading) - dx * np.sin(heading)), distance) - edge
        if self.land is None:
            return level, beyond
        share = np.clip((distance - edge - _VERGE) / _BANK, 0, 1)
        return np.asarray(level + share**2 * (3 - 2 * share) * np.nan_to_num(self.land(points) - level)), beyond

    def ground_grid(self, cell: float, margin: float = 50.0) -> tuple[tuple[float, float], Array]:
        """The x and y of the first cell, and heights[row along y, column along x], around the whole road."""
        low, high = self.lane.points.min(0) - margin, self.lane.points.max(0) + margin
        x, y = np.meshgrid(*(np.arange(a, b + cell, cell) for a, b in zip(low, high, strict=True)))
        return (float(low[0]), float(low[1])), self.ground(np.column_stack((x.ravel(), y.ravel()))).reshape(x.shape)


def road_on(layout: RoadLayout, name: str, source_length: float, **rest: Any) -> Road:
    lane, where = spline_line(layout.centre.beside(layout.lane_offset), layout.centre.z)
    index, nearest = np.arange(len(layout.centre.s)), np.rint(where).astype(int)
    half, offset, width = (
        np.interp(where, index, v) for v in (layout.half_width, layout.lane_offset, layout.lane_width)
    )
    surface = tuple(layout.surface[i] for i in nearest.tolist())
    road = Road(
        name,
        lane,
        width,
        half - offset,
        half + offset,
        layout.speed_limit[nearest],
        surface,
        layout,
        source_length,
        **rest,
    )
    return read_only(road)


def read_only(road: Road) -> Road:
    """Cases share a cached road."""
    for part in (road, road.lane, road.layout, road.layout.centre):
        for field in fields(part):
            if isinstance(value := getattr(part, field.name), np.ndarray):
                value.setflags(write=False)
    return road
