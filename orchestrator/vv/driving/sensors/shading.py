"""The colour at the end of each ray: matt surfaces under the sky, the sun or the moon and the lamps, in haze."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from vv.base.compiled import compiled
from vv.driving.sensors.camera import BEAM_WIDTH, LAMP_SIZE
from vv.driving.sensors.landscape import Land, ground_at, off_road
from vv.driving.sensors.rays import GROUND, NOTHING, RayOrigin, to_solid
from vv.driving.sensors.scene import ALBEDO, BALL, BOX, COS, HALF, SHAPE, SIN, speckle
from vv.driving.twin.records import Array, Vector
from vv.driving.twin.rotation import dot, plus, to_world

DIRT, GRASS, SNOW = (0.30, 0.23, 0.15), (0.10, 0.16, 0.05), (0.75, 0.77, 0.82)  # albedos
LAMP_COLOUR = (1.0, 0.95, 0.85)
GRAIN_REACH = 40.0  # m, over which the grain of a surface fades, so that it does not flicker far away
BACKSCATTER = 0.012  # 1/m: the glow of lit haze, for each candela and each 1/m of extinction
# Pixels are shaded in runs. A run's quantities lie at fixed places in one buffer, so that the compiler can tell
# that they do not overlap and lights several pixels with each instruction.
RUN = 128
_RAY, _NORMAL, _COLOUR, _DEPTH, _IS_SKY, _SPOT, _GLOW, _BUFFER = (RUN * place for place in (0, 3, 6, 9, 10, 11, 12, 13))


class Lighting(NamedTuple):
    """Light is in units of the camera's full scale, and colours are red, green and blue."""

    towards: Vector  # the sun or the moon
    beam: Vector
    sky: Vector  # on level ground
    zenith: Vector  # as the sky looks
    haze: Vector  # as the horizon and the fog look
    lamp_place: Vector
    lamps: float  # at 1 m
    extinction: float
    wet: float
    snow: float


@compiled
def _mix(a: Vector, b: Vector, share: float) -> Vector:
    return plus(a, plus(b, a, -1.0), share)


@compiled
def _fade(x: float) -> float:
    """exp(-x) to within 0.002, at a fraction of its cost."""
    y = 1 / (1 + x * (0.25 + x * (0.03125 + x * 0.0026)))
    return y * y * y * y


@compiled
def _normal(solids: Array, k: int, point: Vector) -> Vector:
    x, y, z = to_solid(solids, k, plus(point, (solids[k, 0], solids[k, 1], solids[k, 2]), -1.0))
    if solids[k, SHAPE] == BOX:
        most = max(abs(x), max(abs(y), abs(z)))
        x, y, z = x * (abs(x) == most), y * (abs(y) == most), z * (abs(z) == most)
    elif solids[k, SHAPE] != BALL:
        x, y, z = (x, y, (1 - z) / 4 + 1e-9) if z > -0.9999 else (0.0, 0.0, -1.0)
    x, y, z = x / solids[k, HALF], y / solids[k, HALF + 1], z / solids[k, HALF + 2]
    return solids[k, COS] * x - solids[k, SIN] * y, solids[k, SIN] * x + solids[k, COS] * y, z


@compiled
def _get(run: Array, at: int) -> Vector:
    return run[at], run[at + RUN], run[at + 2 * RUN]


@compiled
def _put(run: Array, at: int, v: Vector) -> None:
    run[at], run[at + RUN], run[at + 2 * RUN] = v


@compiled
def _shine(run: Array, view: RayOrigin, light: Lighting) -> None:
    """The lamps' light on each surface, and the glow of the haze before it."""
    for n in range(RUN):
        away = plus(plus(view.eye, _get(run, _RAY + n), run[_DEPTH + n]), light.lamp_place, -1.0)
        reach = math.sqrt(dot(away, away))
        inverse = 1 / (reach + 1e-9)
        off_axis = 2 * (1 - dot(away, view.axes[0]) * inverse) * BEAM_WIDTH**-2  # 2 (1 - cos) is the angle squared
        facing = max(-dot(_get(run, _NORMAL + n), away) * inverse, 0.0) * 0.9 + 0.1  # no surface is smooth
        spread = min(inverse * inverse, LAMP_SIZE**-2)
        run[_SPOT + n] = light.lamps * _fade(off_axis + light.extinction * reach) * facing * spread
    for n in range(RUN):
        t, beam = run[_DEPTH + n], _fade((1 - dot(_get(run, _RAY + n), view.axes[0])) * BEAM_WIDTH**-2)
        run[_GLOW + n] = light.lamps * light.extinction * BACKSCATTER * beam * t / (t + 10)


@compiled
def _illuminate(run: Array, view: RayOrigin, light: Lighting) -> None:
    """From each pixel's albedo to its value. The loops are fast only while they are short and have no branch."""
    for n in range(RUN):
        normal = _get(run, _NORMAL + n)
        _put(run, _NORMAL + n, plus((0.0, 0.0, 0.0), normal, 1 / math.sqrt(dot(normal, normal))))
    if light.lamps > 0:
        _shine(run, view, light)
    for n in range(RUN):
        normal, albedo = _get(run, _NORMAL + n), _get(run, _COLOUR + n)
        lit = plus((0.0, 0.0, 0.0), light.sky, 0.6 + 0.4 * normal[2])
        lit = plus(plus(lit, light.beam, max(dot(normal, light.towards), 0.0)), LAMP_COLOUR, run[_SPOT + n])
        _put(run, _COLOUR + n, (albedo[0] * lit[0], albedo[1] * lit[1], albedo[2] * lit[2]))
    for n in range(RUN):
        colour = _mix(light.haze, _get(run, _COLOUR + n), _fade(light.extinction * run[_DEPTH + n]))
        sky = _mix(light.haze, light.zenith, min(max(run[_RAY + 2 * RUN + n], 0.0) * 3, 1.0))
        _put(run, _COLOUR + n, plus(_mix(colour, sky, run[_IS_SKY + n]), (1.0, 1.0, 1.0), run[_GLOW + n]))
    for n in range(_COLOUR, _COLOUR + 3 * RUN):  # a gamma of 2, with a shoulder that ends at twice full scale
        level = np.float32(run[n])
        run[n] = min(255 * math.sqrt(1.5) * np.sqrt(level / (np.float32(1) + level)) + 0.5, 255.0)


@compiled
def shade(
    rays: Array, view: RayOrigin, land: Land, solids: Array, depth: Array, what: Array, light: Lighting, out: Array
) -> None:
    """`rays`, `depth`, `what` and `out` have a row for each pixel."""
    even, run = land.lowest == land.highest, np.zeros(_BUFFER)
    for first in range(0, len(rays), RUN):
        count = min(RUN, len(rays) - first)
        for n in range(count):
            at = np.uint64(first + n)  # unsigned, which spares the test for an index from the end
            own = np.float64(rays[at, 0]), np.float64(rays[at, 1]), np.float64(rays[at, 2])
            ray, t, k = to_world(view.axes, own), np.float64(depth[at]), what[at]
            _put(run, _RAY + n, ray)
            run[_DEPTH + n], run[_IS_SKY + n] = t, k == NOTHING
            if k == NOTHING:
                _put(run, _NORMAL + n, ray)  # any that is not zero
                continue
            point = plus(view.eye, ray, t)
            i, j = math.floor(point[0] * 9), math.floor(point[1] * 14)
            if k == GROUND:
                floor = (0.0, land.slope, 0.0) if even else ground_at(land, point[0], point[1])
                normal, grain = (-floor[1], -floor[2], 1.0), speckle(i, j, 0) + speckle(i >> 3, j >> 1, 1) - 1
                verge = min(max(off_road(land, point[0], point[1]) * 2 + 0.5 + grain, 0.0), 1.0)
                albedo = _mix(_mix(DIRT, GRASS, verge), SNOW, light.snow * (0.45 + 0.5 * verge))
                grain *= 0.25
            else:
                normal = _normal(solids, k, point)
                albedo = solids[k, ALBEDO], solids[k, ALBEDO + 1], solids[k, ALBEDO + 2]
                grain = (speckle(i, j, math.floor(point[2] * 9)) - 0.5) * (0.9 if solids[k, SHAPE] > BALL else 0.2)
            tone = (1 + grain * GRAIN_REACH / (GRAIN_REACH + t)) * (1 - 0.35 * light.wet)
            _put(run, _NORMAL + n, normal)
            _put(run, _COLOUR + n, (albedo[0] * tone, albedo[1] * tone, albedo[2] * tone))
        _illuminate(run, view, light)
        for n in range(count):
            at = np.uint64(first + n)
            out[at, 0], out[at, 1], out[at, 2] = _get(run, _COLOUR + n)
