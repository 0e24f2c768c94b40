"""The forces of angular beams."""

from __future__ import annotations

import math

import numpy as np

from vv.base.compiled import compiled
from vv.driving.crash.solver.body import Array, SoftBody

REST, FIRST, K, C, STRENGTH, BREAKING, WHOLE, WORK = range(8)
_STRAIGHT = 1e-9  # the sine below which three nodes span no plane


def angles(x: Array, nodes: Array) -> Array:
    u, w = x[nodes[:, 0]] - x[nodes[:, 1]], x[nodes[:, 2]] - x[nodes[:, 1]]
    found: Array = np.arctan2(np.linalg.norm(np.cross(u, w), axis=1), (u * w).sum(1))
    return found


def packed(body: SoftBody) -> tuple[Array, Array]:
    nodes, rows = [np.zeros((0, 3), np.int64)], [np.zeros((0, 8))]
    for own in body.hinges:
        angle = angles(body.nodes, own.nodes)
        fields = angle, angle, own.stiffness, own.damping, own.strength, own.breaking_angle, 1.0, 0.0
        nodes.append(own.nodes)
        rows.append(np.column_stack(np.broadcast_arrays(*fields)))
    return np.vstack(nodes), np.vstack(rows)


@compiled
def add_hinge_forces(x: Array, v: Array, force: Array, nodes: Array, rows: Array, dt: float) -> None:
    for i in range(len(nodes)):
        a, middle, b, row = nodes[i, 0], nodes[i, 1], nodes[i, 2], rows[i]
        uu = ww = uw = 0.0
        for axis in range(3):
            u, w = x[a, axis] - x[middle, axis], x[b, axis] - x[middle, axis]
            uu, ww, uw = uu + u * u, ww + w * w, uw + u * w
        area = math.sqrt(max(uu * ww - uw * uw, 0.0))
        angle = math.atan2(area, uw)
        if abs(angle - row[FIRST]) > row[BREAKING]:
            row[WHOLE] = 0.0
        if not row[WHOLE] or area <= _STRAIGHT * math.sqrt(uu * ww):
            continue
        rate = 0.0
        for axis in range(3):  # the brackets over `area` are the angle's gradients at the two ends
            u, w = x[a, axis] - x[middle, axis], x[b, axis] - x[middle, axis]
            rate += (u * uw / uu - w) / area * (v[a, axis] - v[middle, axis])
            rate += (w * uw / ww - u) / area * (v[b, axis] - v[middle, axis])
        moment = row[K] * (angle - row[REST]) + row[C] * rate
        if abs(moment) > row[STRENGTH]:
            flow = (abs(moment) - row[STRENGTH]) / (row[K] + row[C] / dt)
            row[REST] += math.copysign(flow, moment)
            row[WORK] += flow * row[STRENGTH]
            moment = math.copysign(row[STRENGTH], moment)
        for axis in range(3):
            u, w = x[a, axis] - x[middle, axis], x[b, axis] - x[middle, axis]
            on_a, on_b = -moment * (u * uw / uu - w) / area, -moment * (w * uw / ww - u) / area
            force[a, axis] += on_a
            force[b, axis] += on_b
            force[middle, axis] -= on_a + on_b


def stored_energy(x: Array, nodes: Array, rows: Array) -> float:
    return float((rows[:, WHOLE] * rows[:, K]) @ (angles(x, nodes) - rows[:, REST]) ** 2 / 2)
