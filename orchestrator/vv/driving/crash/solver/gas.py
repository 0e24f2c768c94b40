"""The forces of enclosed air, which is compressed too fast to lose heat."""

from __future__ import annotations

import numpy as np

from vv.base.compiled import compiled
from vv.driving.crash.solver.beams import BLOCK, WHOLE
from vv.driving.crash.solver.body import Array

ATMOSPHERE = 101_325.0  # Pa, standard
GAMMA = 1.4  # air's ratio of specific heats
PRESSURE, VOLUME, SEALED = range(3)  # the first two as it was filled; the pressure is absolute
_LEAST_SHARE = 0.01  # of its first volume, so that a skin turned inside out gives a number


def volume_of(x: Array, triangles: Array) -> float:
    return float(np.linalg.det(x[triangles] - x[triangles[0, 0]]).sum() / 6)


def stored_energy(volume: float, row: Array) -> float:
    """Counted from the state in which it was filled."""
    inner = row[PRESSURE] * row[VOLUME] / (GAMMA - 1) * ((row[VOLUME] / volume) ** (GAMMA - 1) - 1)
    return float(row[SEALED] * (inner + ATMOSPHERE * (volume - row[VOLUME])))


@compiled
def _normal(x: Array, a: int, b: int, c: int, axis: int) -> float:
    """One component of twice a triangle's area."""
    j, k = (axis + 1) % 3, (axis + 2) % 3
    return float((x[b, j] - x[a, j]) * (x[c, k] - x[a, k]) - (x[b, k] - x[a, k]) * (x[c, j] - x[a, j]))


@compiled
def add_gas_forces(x: Array, force: Array, triangles: Array, seams: Array, rows: Array, blocks: Array) -> None:
    """A row of `triangles` is three nodes and their volume's number; one of `seams`, a beam and the same."""
    for i in range(len(seams)):
        rows[seams[i, 1], SEALED] *= blocks[seams[i, 0] // BLOCK, WHOLE + seams[i, 0] % BLOCK]
    for number in range(len(rows)):
        row, volume = rows[number], 0.0
        for i in range(len(triangles)):
            if triangles[i, 3] == number:
                a, b, c = triangles[i, 0], triangles[i, 1], triangles[i, 2]
                volume += _normal(x, a, b, c, 2) * (x[a, 2] + x[b, 2] + x[c, 2]) / 6
        gauge = row[SEALED] * (row[PRESSURE] / max(volume / row[VOLUME], _LEAST_SHARE) ** GAMMA - ATMOSPHERE)
        for i in range(len(triangles)):
            for axis in range(3 if triangles[i, 3] == number else 0):
                share = gauge * _normal(x, triangles[i, 0], triangles[i, 1], triangles[i, 2], axis) / 6
                for corner in range(3):
                    force[triangles[i, corner], axis] += share
