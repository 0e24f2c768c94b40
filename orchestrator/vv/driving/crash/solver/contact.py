"""Contact, as a spring and a damper against the depth, with Coulomb friction.

A node of one ring that is inside another is pushed to the nearest point of that ring, and the two nodes beside that
point take the opposite force. It is done both ways, so a pole cannot slip between two nodes.
"""

from __future__ import annotations

import math

from vv.base.compiled import compiled
from vv.driving.crash.solver.body import Array

K, C, FRICTION, SLACK = range(4)  # the last is a depth that is not resisted, which only ever shrinks


@compiled
def depth_in(x: Array, ring: Array, px: float, py: float) -> tuple[float, int, float, float, float]:
    """How deep a point is in a ring (below 0 outside); the nearest edge, by its end; the share of the way along
    that edge; and the direction out of the ring."""
    least, edge, share, to_x, to_y, is_inside = math.inf, 0, 0.0, 0.0, 0.0, False
    ax, ay = x[ring[-1], 0] - px, x[ring[-1], 1] - py
    for i in range(len(ring)):
        bx, by = x[ring[i], 0] - px, x[ring[i], 1] - py
        ex, ey = bx - ax, by - ay
        if (ay > 0) != (by > 0) and (ax * ey - ay * ex > 0) == (ey > 0):
            is_inside = not is_inside
        along = min(max(-(ax * ex + ay * ey) / (ex * ex + ey * ey + 1e-30), 0.0), 1.0)
        nx, ny = ax + along * ex, ay + along * ey
        if nx * nx + ny * ny < least:
            least, edge, share, to_x, to_y = nx * nx + ny * ny, i, along, nx, ny
        ax, ay = bx, by
    depth = math.sqrt(least) + 1e-30
    depth = depth if is_inside else -depth
    return depth, edge, share, to_x / depth, to_y / depth


@compiled
def deepest(x: Array, points: Array, ring: Array) -> tuple[float, int, float, float]:
    """Of some nodes, the depth of the one that is deepest in a ring, that node, and its way out."""
    best = (-math.inf, 0, 1.0, 0.0)
    for node in points:
        depth, _, _, nx, ny = depth_in(x, ring, x[node, 0], x[node, 1])
        if depth > best[0]:
            best = (depth, node, nx, ny)
    return best


@compiled
def find_near(x: Array, rings: Array, probes: Array, reach: float, near: Array) -> int:
    """List the probes that are within reach of their rings. A probe is a node, and its ring's start and end."""
    count = 0
    for i in range(len(probes)):
        node = probes[i, 0]
        if depth_in(x, rings[probes[i, 1] : probes[i, 2]], x[node, 0], x[node, 1])[0] > -reach:
            near[count] = i
            count += 1
    return count


@compiled
def add_contact_forces(x: Array, v: Array, force: Array, rings: Array, probes: Array, laws: Array, near: Array) -> int:
    """Returns how many nodes touch."""
    touching = 0
    for i in near:
        node, ring = probes[i, 0], rings[probes[i, 1] : probes[i, 2]]
        depth, edge, share, nx, ny = depth_in(x, ring, x[node, 0], x[node, 1])
        laws[i, SLACK] = min(laws[i, SLACK], max(depth, 0.0))
        depth -= laws[i, SLACK]
        if depth <= 0:
            continue
        touching += 1
        a, b = ring[edge - 1], ring[edge]
        vx = v[node, 0] - (1 - share) * v[a, 0] - share * v[b, 0]
        vy = v[node, 1] - (1 - share) * v[a, 1] - share * v[b, 1]
        push = max(laws[i, K] * depth - laws[i, C] * (vx * nx + vy * ny), 0.0)
        most = laws[i, FRICTION] * push
        drag = min(max(laws[i, C] * (vy * nx - vx * ny), -most), most)
        for axis, part in enumerate((push * nx + drag * ny, push * ny - drag * nx)):
            force[node, axis] += part
            force[a, axis] -= (1 - share) * part
            force[b, axis] -= share * part
    return touching


@compiled
def add_ground_forces(x: Array, v: Array, force: Array, laws: Array) -> None:
    """The ground is the plane z = 0. `laws` has a row for each node, or none if there is no ground."""
    for i in range(len(laws)):
        if x[i, 2] < 0:
            push = max(-laws[i, K] * x[i, 2] - laws[i, C] * v[i, 2], 0.0)
            drag = min(laws[i, C], laws[i, FRICTION] * push / (math.hypot(v[i, 0], v[i, 1]) + 1e-30))
            force[i, 0] -= drag * v[i, 0]
            force[i, 1] -= drag * v[i, 1]
            force[i, 2] += push
