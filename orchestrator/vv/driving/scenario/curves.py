"""Curves in the plane, as arcs end to end, on which a pose is quick to find."""

from __future__ import annotations

import bisect
import functools
import itertools
import math
from collections.abc import Sequence

import numpy as np

Pose = tuple[float, float, float]  # x, y and heading
_SPACING = 0.5  # m between the points of a clothoid


def wrapped(angle: float) -> float:
    return math.remainder(angle, math.tau)


def beside(pose: Pose, ahead: float, left: float) -> Pose:
    x, y, heading = pose
    cos, sin = math.cos(heading), math.sin(heading)
    return x + ahead * cos - left * sin, y + ahead * sin + left * cos, heading


def seen_from(pose: Pose, x: float, y: float) -> tuple[float, float]:
    """How far a point lies ahead, and to the left."""
    cos, sin, dx, dy = math.cos(pose[2]), math.sin(pose[2]), x - pose[0], y - pose[1]
    return dx * cos + dy * sin, dy * cos - dx * sin


def along_arc(pose: Pose, curvature: float, length: float) -> Pose:
    x, y, heading = pose
    half = curvature * length / 2
    chord = length * math.sin(half) / half if half else length
    return x + chord * math.cos(heading + half), y + chord * math.sin(heading + half), heading + 2 * half


class PlaneCurve:
    """Each arc has its start along the curve, its first pose and its curvature. Past its ends it runs straight on."""

    def __init__(self, starts: list[float], poses: list[Pose], curvatures: list[float], length: float) -> None:
        self.starts, self.poses, self.curvatures, self.length = starts, poses, curvatures, length

    @classmethod
    def through(cls, points: Sequence[Pose]) -> PlaneCurve:
        """Straight from point to point."""
        lengths = [math.dist(one[:2], other[:2]) for one, other in itertools.pairwise(points)]
        poses: list[Pose] = []
        for (x, y, heading), after, length in zip(points, points[1:], lengths, strict=False):
            poses.append(
                (x, y, math.atan2(after[1] - y, after[0] - x) if length else poses[-1][2] if poses else heading)
            )
        starts = [0.0, *itertools.accumulate(lengths)]
        return cls(starts[:-1], poses, [0.0] * len(poses), starts[-1])

    def add_clothoid(self, start: Pose, first: float, last: float, length: float) -> None:
        count = 1 if first == last else min(math.ceil(length / _SPACING), 100_000) or 1
        for index in range(count):
            self.starts.append(self.length + length * index / count)
            self.poses.append(start)
            self.curvatures.append(first + (last - first) * (index + 0.5) / count)
            start = along_arc(start, self.curvatures[-1], length / count)
        self.length += length

    def piece_at(self, s: float) -> int:
        return max(bisect.bisect_right(self.starts, s) - 1, 0)

    def at(self, s: float) -> Pose:
        if not 0 <= s <= self.length:
            within = min(max(s, 0.0), self.length)
            return beside(self.at(within), s - within, 0.0)
        index = bisect.bisect_right(self.starts, s) - 1
        return along_arc(self.poses[index], self.curvatures[index], s - self.starts[index])

    def curvature(self, s: float) -> float:
        return self.curvatures[self.piece_at(s)] if 0 <= s <= self.length else 0.0

    @functools.cached_property
    def _samples(self) -> np.ndarray[tuple[int, int], np.dtype[np.float64]]:
        places = np.linspace(0, self.length, min(int(self.length / 10), 2000) + 9).tolist()
        return np.array([(s, *self.at(s)[:2]) for s in places])

    def nearest(self, x: float, y: float, near: float | None = None) -> tuple[float, float]:
        """How far along it a point lies, and how far to its left. The search starts from `near`, if that is given."""
        if near is None:
            samples = self._samples
            near = float(samples[np.hypot(samples[:, 1] - x, samples[:, 2] - y).argmin(), 0])
        for _ in range(12):
            ahead, left = seen_from(self.at(near), x, y)
            near += ahead / max(1 - self.curvature(near) * left, 0.3)
            if abs(ahead) < 1e-4:
                break
        return near, left
