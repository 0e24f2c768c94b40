"""Cast a grid of rays at the ground and the solids. The cameras and the LIDAR differ only in their grids.

Each solid is tried only within the window of the grid that its bounds cover, nearest solid first.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vv.base.compiled import compiled
from vv.driving.sensors.landscape import Land, ground_at
from vv.driving.sensors.scene import BALL, BOX, COS, HALF, SHAPE, SIN
from vv.driving.twin.records import Array, Vector
from vv.driving.twin.rotation import Axes, dot, plus, to_world

NOTHING, GROUND = -2, -1  # what a ray hit, where that is no solid
_LEAST_STRIDE, _STRIDE_GROWTH = 0.05, 0.02  # m, and m for each m gone, of the march over uneven ground


class RayOrigin(NamedTuple):
    """Where a grid of rays starts from."""

    eye: Vector
    axes: Axes


class Hits(NamedTuple):
    """For each ray its length, and the row of `solids` at its end, or GROUND or NOTHING."""

    depth: Array
    what: Array
    solids: Array


def bounds(solids: Array, view: RayOrigin) -> tuple[Array, Array]:
    """The lowest and the highest corner of a box round each solid, on the sensor's axes."""
    axes = np.array(view.axes)
    centre = (solids[:, :HALF] - view.eye) @ axes.T
    cos, sin, half = solids[:, COS, None], solids[:, SIN, None], solids[:, HALF:COS]
    own = (cos * axes[:, 0] + sin * axes[:, 1], cos * axes[:, 1] - sin * axes[:, 0], axes[:, 2])
    reach = sum(np.abs(axis) * half[:, i, None] for i, axis in enumerate(own))
    return centre - reach, centre + reach


def nearest(low: Array, high: Array) -> Array:
    """The distance to each of those boxes."""
    distance: Array = np.linalg.norm(np.clip(0, low, high), axis=1)
    return distance


def cast(rays: Array, view: RayOrigin, land: Land, solids: Array, windows: Array, near: Array, far: float) -> Hits:
    """`rays` are unit vectors on the sensor's axes. A window is a first and an end row, then the same of columns."""
    seen = np.flatnonzero((windows[:, 0] < windows[:, 1]) & (windows[:, 2] < windows[:, 3]) & (near < far))
    seen = seen[np.argsort(near[seen], kind="stable")]
    hits = Hits(np.empty(rays.shape[:2], np.float32), np.empty(rays.shape[:2], np.int32), solids[seen])
    _cast_ground(rays, view, land, float(far), hits.depth, hits.what)
    _cast_solids(rays, view, hits.solids, windows[seen], near[seen], hits.depth, hits.what)
    return hits


@compiled
def ray_at(rays: Array, row: int, column: int) -> Vector:
    return np.float64(rays[row, column, 0]), np.float64(rays[row, column, 1]), np.float64(rays[row, column, 2])


@compiled
def _cast_ground(rays: Array, view: RayOrigin, land: Land, far: float, depth: Array, what: Array) -> None:
    eye = view.eye
    above = eye[2] - land.slope * eye[0]
    for row in range(rays.shape[0]):
        for column in range(rays.shape[1]):
            ray = to_world(view.axes, ray_at(rays, row, column))
            sinking = land.slope * ray[0] - ray[2]
            t = 0.0 if above <= land.highest else (above - land.highest) / sinking if sinking > 0 else far
            if land.lowest < land.highest:
                last_t, last_gap = t, 0.0
                while t < far:
                    gap = eye[2] + t * ray[2] - ground_at(land, eye[0] + t * ray[0], eye[1] + t * ray[1])[0]
                    if gap <= 0:
                        t = last_t + (t - last_t) * last_gap / (last_gap - gap + 1e-12)
                        break
                    closing, last_t, last_gap = land.steepest + sinking, t, gap
                    if closing <= 0 or (sinking <= 0 and above - sinking * t > land.highest):
                        t = far
                    else:
                        t += max(gap / closing, _LEAST_STRIDE + _STRIDE_GROWTH * t)
            depth[row, column], what[row, column] = min(t, far), GROUND if t < far else NOTHING


@compiled
def to_solid(solids: Array, k: int, v: Vector) -> Vector:
    """A vector on the axes in which a solid fills the cube from -1 to 1."""
    cos, sin = solids[k, COS], solids[k, SIN]
    x, y = cos * v[0] + sin * v[1], cos * v[1] - sin * v[0]
    return x / solids[k, HALF], y / solids[k, HALF + 1], v[2] / solids[k, HALF + 2]


@compiled
def _entry(shape: float, o: Vector, d: Vector) -> float:
    """How far along `d` from `o` a ray enters a shape. It is infinite for a miss, and from inside."""
    if shape == BOX:
        enter, leave = -math.inf, math.inf
        for i in range(3):
            inverse = 1 / d[i]
            one, other = (-1 - o[i]) * inverse, (1 - o[i]) * inverse
            enter, leave = max(enter, min(one, other)), min(leave, max(one, other))
        return enter if 0 < enter <= leave else math.inf
    if shape == BALL:
        a, b, c = dot(d, d), dot(o, d), dot(o, o) - 1
    else:  # the cone x² + y² = ((1 - z) / 2)², closed by its base
        radius, narrowing = (1 - o[2]) / 2, d[2] / 2
        a = d[0] * d[0] + d[1] * d[1] - narrowing * narrowing
        b = o[0] * d[0] + o[1] * d[1] + radius * narrowing
        c = o[0] * o[0] + o[1] * o[1] - radius * radius
    if b * b < a * c:
        return math.inf
    t = (-b - math.sqrt(b * b - a * c)) / a
    if t > 0 and (shape == BALL or abs(o[2] + t * d[2]) <= 1):
        return t
    if shape != BALL and o[2] < -1 and d[2] > 0:
        t = (-1 - o[2]) / d[2]
        if (o[0] + t * d[0]) ** 2 + (o[1] + t * d[1]) ** 2 <= 1:
            return t
    return math.inf


@compiled
def _cast_solids(
    rays: Array, view: RayOrigin, solids: Array, windows: Array, near: Array, depth: Array, what: Array
) -> None:
    for k in range(len(solids)):
        origin = to_solid(solids, k, plus(view.eye, (solids[k, 0], solids[k, 1], solids[k, 2]), -1.0))
        axes = (to_solid(solids, k, view.axes[0]), to_solid(solids, k, view.axes[1]), to_solid(solids, k, view.axes[2]))
        shape, least = solids[k, SHAPE], near[k]
        # Unsigned, which spares the test for an index from the end.
        for row in range(np.uint64(windows[k, 0]), np.uint64(windows[k, 1])):
            for column in range(np.uint64(windows[k, 2]), np.uint64(windows[k, 3])):
                if depth[row, column] > least:
                    t = _entry(shape, origin, to_world(axes, ray_at(rays, row, column)))
                    if t < depth[row, column]:
                        depth[row, column], what[row, column] = t, k
