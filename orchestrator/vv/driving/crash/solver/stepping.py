"""Semi-implicit Euler steps of all nodes."""

from __future__ import annotations

from vv.base.compiled import compiled
from vv.driving.crash.solver.body import Array


@compiled
def move_nodes(x: Array, v: Array, force: Array, inverse_mass: Array, rigid: Array, gravity: float, dt: float) -> None:
    """It clears the forces. A row of `rigid` is the first node and the end of a body that moves as one."""
    for body in range(len(rigid)):
        first, end = rigid[body, 0], rigid[body, 1]
        for axis in range(2):
            total = 0.0
            for i in range(first, end):
                total += force[i, axis]
            for i in range(first, end):
                force[i, axis] = total / (end - first)
    for i in range(len(x)):
        if inverse_mass[i]:
            v[i, 2] -= gravity * dt
        for axis in range(3):
            v[i, axis] += force[i, axis] * inverse_mass[i] * dt
            x[i, axis] += v[i, axis] * dt
            force[i, axis] = 0.0
