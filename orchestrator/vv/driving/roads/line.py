"""A smooth line in space, as dense samples."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.base.problems import BadInput

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
STEP = 0.5  # m between samples, at most


@dataclass(frozen=True, eq=False)
class Line:
    """Samples at even steps of `s`, the distance in plan. Heading is unwrapped; left turns are positive."""

    s: Array
    x: Array
    y: Array
    z: Array
    heading: Array
    curvature: Array
    grade: Array

    @property
    def length(self) -> float:
        return float(self.s[-1])

    @property
    def points(self) -> Array:
        return np.column_stack((self.x, self.y))

    def beside(self, offset: Array | float) -> Array:
        """The points that far to the left."""
        return np.column_stack((self.x - offset * np.sin(self.heading), self.y + offset * np.cos(self.heading)))


def stations(points: Array) -> Array:
    """The distance along a polyline to each of its points."""
    return np.concatenate(([0.0], np.hypot(*np.diff(points, axis=0).T).cumsum()))


def even(length: float, step: float = STEP) -> Array:
    steps = max(math.ceil(length / step), 4)
    return np.arange(steps + 1) / steps * length


def interpolate(at: Array, s: Array, points: Array) -> Array:
    return np.column_stack([np.interp(at, s, column) for column in points.T])


def straight_line(start: Array, end: Array) -> Line:
    """Level, at a height of 0."""
    length, heading = math.dist(start, end), math.atan2(end[1] - start[1], end[0] - start[0])
    s = even(length)
    x, y, none = start[0] + s * math.cos(heading), start[1] + s * math.sin(heading), np.zeros(len(s))
    return Line(s, x, y, none, none + heading, none, none)


def cubic_spline(knots: Array, values: Array) -> Any:
    """scipy's CubicSpline through four or more rows, whose checks take most of the time for a short street."""
    from scipy.interpolate import PPoly
    from scipy.linalg.lapack import dgtsv

    h = knots[1:] - knots[:-1]
    mean = (values[1:] - values[:-1]) / h[:, None]
    # The slopes at the knots. At each end, the last two pieces are one cubic ("not a knot").
    first, last, right = h[0] + h[1], h[-1] + h[-2], np.empty(values.shape)
    right[0] = ((h[0] + 2 * first) * h[1] * mean[0] + h[0] ** 2 * mean[1]) / first
    right[1:-1] = 3 * (h[1:, None] * mean[:-1] + h[:-1, None] * mean[1:])
    right[-1] = ((h[-1] + 2 * last) * h[-2] * mean[-1] + h[-1] ** 2 * mean[-2]) / last
    diagonal = np.concatenate((h[1:2], 2 * (h[:-1] + h[1:]), h[-2:-1]))
    slopes = dgtsv(np.concatenate((h[1:], [last])), diagonal, np.concatenate(([first], h[:-1])), right)[3]
    bend = (slopes[:-1] + slopes[1:] - 2 * mean) / h[:, None]
    terms = np.array((bend / h[:, None], (mean - slopes[:-1]) / h[:, None] - bend, slopes[:-1], values[:-1]))
    return PPoly.construct_fast(terms, knots)


def spline_line(points: Array, z: Array) -> tuple[Line, Array]:
    """The cubic spline through close points, and where each sample lies among them, as a fractional index."""
    along = stations(points)
    kept = np.flatnonzero(np.diff(along, prepend=-1.0) > 1e-6)
    if len(kept) < 4:
        raise BadInput.at("road", "it has no length", "its points coincide")
    spline, s = cubic_spline(along[kept], np.column_stack((points, z))[kept]), even(along[-1])
    (x, y, height), (dx, dy, dz), (ddx, ddy, _) = (spline(s, order).T for order in range(3))
    speed = np.hypot(dx, dy)
    line = Line(s, x, y, height, np.unwrap(np.arctan2(dy, dx)), (dx * ddy - dy * ddx) / speed**3, dz / speed)
    return line, np.interp(s, along[kept], kept)
