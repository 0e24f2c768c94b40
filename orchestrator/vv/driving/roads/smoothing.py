"""Surveyed points to lines that a car can follow, in plan and in height."""

from __future__ import annotations

import numpy as np
from scipy.linalg import solveh_banded
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

from vv.driving.roads.line import Array, even, interpolate, stations

STEEPEST = 0.195  # leaves room for the splines' overshoot below 20 %
_PINNED = 1e9
_REACH = (3.0, 12.0)  # m over which a corner is rounded: in a hairpin, and on the open road
_ACUTE = np.radians(115)  # turned within 3 m
_TURNING_ROOM = 12.0  # m between the two roads of a fork
_LONGEST_TIP = 40  # m


def _solve(weights: Array, right: Array, stiffness: Array, middle: Array | float = -2.0) -> Array:
    """Solve (W + D' S D) v = right, where a row of D is (1, middle, 1): a discrete smoothing spline."""
    bands = np.zeros((3, len(weights)))
    bands[0] = weights
    bands[0, :-2] += stiffness
    bands[0, 1:-1] += stiffness * middle**2
    bands[0, 2:] += stiffness
    bands[1, :-2] += stiffness * middle
    bands[1, 1:-1] += stiffness * middle
    bands[2, :-2] = stiffness
    return np.asarray(solveh_banded(bands, right, lower=True, check_finite=False))


def smoothed(values: Array, reach: Array | float) -> Array:
    """Columns of even samples, smoothed over `reach` samples, with both ends kept."""
    weights = np.ones(len(values))
    weights[[0, -1]] = _PINNED
    chord = values[0] + np.multiply.outer(np.arange(len(values)) / (len(values) - 1), values[-1] - values[0])
    stiffness = np.full(len(values), reach)[1:-1] ** 4
    return np.asarray(chord + _solve(weights, ((values - chord).T * weights).T, stiffness))


def _turns(points: Array) -> tuple[Array, Array]:
    """The angle turned at each inner point, and the left normal at every point."""
    steps = np.diff(points, axis=0)
    heading = np.unwrap(np.arctan2(steps[:, 1], steps[:, 0]))
    at_points = np.concatenate((heading[:1], (heading[1:] + heading[:-1]) / 2, heading[-1:]))
    return np.diff(heading), np.column_stack((-np.sin(at_points), np.cos(at_points)))


def blunt_tips(polyline: Array) -> tuple[Array, Array]:
    """The polyline with the tips of its acute turns cut off, and the distance along the original at each point.

    A map draws a turn back at a fork as a spike. A car turns where the two roads are far enough apart.
    """
    along = stations(polyline)
    source = even(along[-1], 1.0)
    points, kept = interpolate(source, along, polyline), np.ones(len(source), bool)
    steps = np.diff(points, axis=0)
    ahead = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    for tip in map(int, np.flatnonzero((ahead[:-3] * ahead[3:]).sum(1) < np.cos(_ACUTE)) + 2):
        for reach in range(1, _LONGEST_TIP + 1):
            before, after = max(tip - reach, 0), min(tip + reach, len(points) - 1)
            if np.hypot(*(points[after] - points[before])) > _TURNING_ROOM:
                break
        kept[before + 1 : after] = False
    return (polyline, along) if kept.all() or kept.sum() < 4 else (points[kept], source[kept])


def round_corners(polyline: Array) -> tuple[Array, Array]:
    """Points about 1 m apart, and the distance along the polyline that each stands for."""
    along = stations(polyline)
    source = even(along[-1], 1.0)
    points = interpolate(source, along, polyline)
    bend = np.pad(np.abs(_turns(smoothed(points, _REACH[0]))[0]), 1)
    reach = np.clip(0.3 / (maximum_filter1d(bend, 21) + 1e-9), *_REACH)
    return smoothed(points, gaussian_filter1d(reach, 5)), source


def widen_bends(points: Array, source: Array, radius: Array) -> tuple[Array, Array]:
    """Move the line sideways, as little as it takes, until no bend is tighter than `radius`.

    More smoothing would shrink a hairpin. So this takes Gauss-Newton steps on the curvature itself, which a
    shift n to the left changes by n'' + curvature² n, and stiffens the line wherever it is still too tight.
    """
    first, original = source, points
    stiffness = np.zeros(len(first))
    for _ in range(300):
        along = stations(points)
        s = even(along[-1], 1.0)
        points, source, step = interpolate(s, along, points), np.interp(s, along, source), s[1]
        turn, normal = _turns(points)
        excess = np.abs(turn) / step * np.interp(source, first, radius)[1:-1]
        if excess.max() <= 1:
            break
        tight = np.interp(first, source[1:-1], (excess > 0.97).astype(float))
        stiffness += np.minimum(2 * gaussian_filter1d(tight, 4), 1) * (0.3 * stiffness + 20)
        stiffness = np.minimum(stiffness, 1e7)
        weight, middle = np.interp(source, first, stiffness)[1:-1] + 16, turn**2 - 2
        right = ((interpolate(source, first, original) - points) * normal).sum(1)
        pull = weight * turn * step
        right[:-2] -= pull
        right[1:-1] -= pull * middle
        right[2:] -= pull
        damping = np.full(len(s), 1.5)
        damping[[0, -1]] = _PINNED
        shift = _solve(damping, right, weight, middle)
        # A shift past the centre of a bend would fold the line.
        risk = np.maximum(np.abs(shift) * np.maximum(np.pad(np.abs(turn), 1) / step / 0.3, 1), 1)
        points = points + normal * (shift / gaussian_filter1d(maximum_filter1d(risk, 41), 5))[:, None]
    return smoothed(points, 1.5), source


def limit_grade(z: Array, run: Array) -> Array:
    """Cut and fill evenly until no step rises more than STEEPEST × its `run`, or than the kept ends demand."""
    rise = np.concatenate(([0.0], run.cumsum())) * max(STEEPEST, abs(z[-1] - z[0]) / run.sum())
    if (np.abs(np.diff(z)) <= np.diff(rise)).all():
        return z
    z = np.clip(z, z[0] - rise, z[0] + rise)
    z = np.clip(z, z[-1] - (rise[-1] - rise), z[-1] + (rise[-1] - rise))

    def below(v: Array) -> Array:
        ahead, behind = np.minimum.accumulate(v - rise), np.minimum.accumulate((v + rise)[::-1])[::-1]
        return np.asarray(np.minimum(ahead + rise, behind - rise))

    steps = np.diff((below(z) - below(-z)) / 2)
    return np.asarray(z[0] + np.pad(gaussian_filter1d(steps, 5, mode="reflect").cumsum(), (1, 0)))
