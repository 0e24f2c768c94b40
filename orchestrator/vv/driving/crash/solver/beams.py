"""The forces of beams: the solver's inner loop.

Beams lie in blocks, with each field's values side by side. All offsets within a block are then constants, so the
compiler can see that the fields do not overlap, and works out the law for several beams at once.
"""

from __future__ import annotations

import math

import numpy as np

from vv.base.compiled import compiled
from vv.driving.crash.solver.body import Array, SoftBody

BLOCK, FIELDS = 64, 16
REST, YIELDED, WHOLE, K, K_TENSION, C, C_TENSION, C_FAST = range(0, 8 * BLOCK, BLOCK)
KNEE, STRENGTH, HARDENING, SHORTEST, LONGEST, K_STOP, BREAKING_FORCE, BREAKING_LENGTH = range(
    8 * BLOCK, FIELDS * BLOCK, BLOCK
)
_DX, _DY, _DZ, _RATE = range(0, 4 * BLOCK, BLOCK)
SCRATCH = 4 * BLOCK
_TINY = 1e-30
_Y, _Z, _AXES = (
    np.uint64(1),
    np.uint64(2),
    np.uint64(3),
)  # an unsigned index need not be checked for counting from the end


def packed(body: SoftBody) -> tuple[Array, Array]:
    """The ends of its beams, and their blocks. The last block is filled with beams that are not whole."""
    count = sum(len(own.ends) for own in body.beams)
    padded, start = -(-count // BLOCK) * BLOCK, 0
    ends, values = np.zeros((padded, 2), np.uint32), np.zeros((FIELDS, padded))
    for own in body.beams:
        length = np.linalg.norm(body.nodes[own.ends[:, 1]] - body.nodes[own.ends[:, 0]], axis=1)
        fields = {
            REST: length,
            WHOLE: 1.0,
            K: own.stiffness,
            K_TENSION: own.stiffness if own.tension_stiffness is None else own.tension_stiffness,
            C: own.damping,
            C_TENSION: own.damping if own.tension_damping is None else own.tension_damping,
            C_FAST: own.fast_damping,
            KNEE: own.knee,
            STRENGTH: own.strength,
            HARDENING: own.hardening,
            SHORTEST: own.shortest * length,
            LONGEST: own.longest * length,
            K_STOP: own.stop_stiffness,
            BREAKING_FORCE: own.breaking_force,
            BREAKING_LENGTH: own.breaking_stretch * length,
        }
        rows, start = slice(start, start + len(length)), start + len(length)
        ends[rows] = own.ends
        for offset, value in fields.items():
            values[offset // BLOCK, rows] = value
    return ends, values.reshape(FIELDS, -1, BLOCK).transpose(1, 0, 2).reshape(-1, FIELDS * BLOCK).copy()


def column(blocks: Array, offset: int) -> Array:
    """One field of every beam."""
    return blocks[:, offset : offset + BLOCK].ravel()


@compiled
def add_beam_forces(x: Array, v: Array, force: Array, ends: Array, blocks: Array, work: Array, dt: float) -> None:
    """The spring and its damper are in series with a slider, which gives way at the beam's strength."""
    per_dt, xs, vs, fs, nodes = 1 / dt, x.ravel(), v.ravel(), force.reshape(-1), ends.ravel()
    for number in range(len(blocks)):
        block, pairs = blocks[number], nodes[2 * number * BLOCK :]
        for i in range(BLOCK):
            a, b = pairs[2 * i] * _AXES, pairs[2 * i + 1] * _AXES
            dx, dy, dz = xs[b] - xs[a], xs[b + _Y] - xs[a + _Y], xs[b + _Z] - xs[a + _Z]
            along = dx * (vs[b] - vs[a]) + dy * (vs[b + _Y] - vs[a + _Y]) + dz * (vs[b + _Z] - vs[a + _Z])
            work[_DX + i], work[_DY + i], work[_DZ + i], work[_RATE + i] = dx, dy, dz, along
        for i in range(BLOCK):
            length = math.sqrt(work[_DX + i] ** 2 + work[_DY + i] ** 2 + work[_DZ + i] ** 2 + _TINY)
            inverse = 1 / length
            rate, stretch = work[_RATE + i] * inverse, length - block[REST + i]
            k, c, k_tension, c_tension = block[K + i], block[C + i], block[K_TENSION + i], block[C_TENSION + i]
            k, c = k_tension if stretch > 0 else k, c_tension if stretch > 0 else c
            slow = min(max(rate, -block[KNEE + i]), block[KNEE + i])
            trial = k * stretch + c * slow + block[C_FAST + i] * (rate - slow)
            hardening, give = block[HARDENING + i], k + c * per_dt
            excess = max(abs(trial) - block[STRENGTH + i] - hardening * block[YIELDED + i], 0.0)
            flow = block[WHOLE + i] * excess / (give + hardening + _TINY)
            signed = math.copysign(flow, trial)
            past = min(length - block[SHORTEST + i], 0.0) + max(length - block[LONGEST + i], 0.0)
            pull = trial - give * signed + block[K_STOP + i] * past
            holds = (abs(pull) <= block[BREAKING_FORCE + i]) & (length <= block[BREAKING_LENGTH + i])
            whole = block[WHOLE + i] * holds
            block[REST + i] += signed
            block[YIELDED + i] += flow
            block[WHOLE + i] = whole
            work[_RATE + i] = whole * pull * inverse
        for i in range(BLOCK):
            a, b, scale = pairs[2 * i] * _AXES, pairs[2 * i + 1] * _AXES, work[_RATE + i]
            fx, fy, fz = scale * work[_DX + i], scale * work[_DY + i], scale * work[_DZ + i]
            fs[a] += fx
            fs[a + _Y] += fy
            fs[a + _Z] += fz
            fs[b] -= fx
            fs[b + _Y] -= fy
            fs[b + _Z] -= fz


def stored_energy(x: Array, ends: Array, blocks: Array) -> float:
    length = np.linalg.norm(x[ends[:, 1]] - x[ends[:, 0]], axis=1)
    stretch = length - column(blocks, REST)
    past = length - np.clip(length, column(blocks, SHORTEST), column(blocks, LONGEST))
    k = np.where(stretch > 0, column(blocks, K_TENSION), column(blocks, K))
    return float(column(blocks, WHOLE) @ (k * stretch**2 + column(blocks, K_STOP) * past**2) / 2)


def plastic_work(blocks: Array) -> float:
    has = column(blocks, YIELDED) > 0
    yielded, strength, hardening = (column(blocks, offset)[has] for offset in (YIELDED, STRENGTH, HARDENING))
    return float(yielded @ (strength + hardening * yielded / 2))
