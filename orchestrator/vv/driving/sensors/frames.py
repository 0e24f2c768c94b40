"""A camera's frame: its rays, the light of the moment, and what weather, lens and film add."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import numpy as np

from vv.driving.sensors.camera import NEAR
from vv.driving.sensors.rays import RayOrigin, bounds, cast, nearest
from vv.driving.sensors.scene import Scene
from vv.driving.sensors.shading import Lighting, shade
from vv.driving.twin.records import Array, Vector
from vv.driving.twin.settings.sensors import Camera
from vv.driving.twin.sky import DAY, Air, Sky

FAR = 1000.0  # m: the far clipping plane
DIMMEST = 4.0  # lx: the meter opens up no further
METERED_AT = 22.0  # m: the distance at which the meter reads the lamps' light
DROPS, FLAKES = 500, 700  # in a frame, at their thickest


def _times(colour: Vector, factor: float) -> Vector:
    return colour[0] * factor, colour[1] * factor, colour[2] * factor


def lighting(camera: Camera, sky: Sky, time: float, lamps: float, lamp_place: Vector) -> Lighting:
    """`lamps` is in candela. The sun rises on the right of the x axis, a little behind the start."""
    air, day = sky.air(time), sky.daylight(time)
    hour = math.tau * sky.clock(time) / DAY - math.pi / 2
    up = math.copysign(1, math.sin(hour))  # the moon stands opposite the sun
    towards = (-0.3 * abs(math.cos(hour)), -0.954 * up * math.cos(hour), abs(math.sin(hour)))
    gain = 1 / (camera.exposure or max(day.ground + lamps / METERED_AT**2, DIMMEST))
    # The open sky is as bright whether or not trees shade the road, but the meter must keep both in view.
    glow = min(0.25 * day.beam + day.sky, 0.7 * day.ground) * gain
    clear = min(max((air.direct - 0.3) / 0.7, 0), 1) * math.exp(-200 * air.extinction)
    warmth = 1 - towards[2] if up > 0 else -0.5
    return Lighting(
        towards,
        _times((1.0, 1 - 0.15 * warmth, 1 - 0.4 * warmth), day.beam * gain),
        _times((1 - 0.1 * clear, 1.0, 1 + 0.15 * clear), day.sky * gain),
        _times((1 - 0.75 * clear, 1 - 0.45 * clear, 1.05 + 0.4 * clear), glow),
        _times((1.0, 1.03, 1.08 + 0.2 * clear), glow),
        lamp_place,
        lamps * gain,
        air.extinction,
        air.rain,
        air.snow,
    )


@functools.lru_cache(maxsize=2)
def _pixels(width: int, height: int, field_of_view: float, distortion: float) -> tuple[Array, list[Array]]:
    """The ray through each pixel's centre, and the least and most tangent of each row and of each column."""
    focal = width / 2 / math.tan(field_of_view / 2)
    right, down = np.meshgrid(*((np.arange(count) + 0.5 - count / 2) / focal for count in (width, height)))
    stretch = 1 + distortion * (right**2 + down**2) / ((width**2 + height**2) / (2 * focal) ** 2)
    right, down = right * stretch, down * stretch
    rays = np.stack([np.ones_like(right), -right, -down], axis=-1)
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    return rays.astype(np.float32), [down.min(axis=1), down.max(axis=1), right.min(axis=0), right.max(axis=0)]


def _still(camera: Camera, scene: Scene, view: RayOrigin, light: Lighting) -> Array:
    rays, edges = _pixels(camera.width, camera.height, camera.field_of_view, camera.distortion)
    solids = scene.solids(*view.eye[:2])
    low, high = bounds(solids, view)
    windows = np.zeros((len(solids), 4), np.int64)
    for first, axis in ((0, 2), (2, 1)):
        tangents = np.array([-side[:, axis] / np.maximum(x[:, 0], NEAR) for x in (low, high) for side in (low, high)])
        windows[:, first] = np.searchsorted(edges[first + 1], tangents.min(axis=0) - 1e-6)
        windows[:, first + 1] = np.searchsorted(edges[first], tangents.max(axis=0) + 1e-6)
    windows[high[:, 0] < NEAR] = 0
    hits = cast(rays, view, scene.land, solids, windows, nearest(low, high), FAR)
    pixels = np.empty((hits.depth.size, 3), np.uint8)
    shade(rays.reshape(-1, 3), view, scene.land, hits.solids, hits.depth.ravel(), hits.what.ravel(), light, pixels)
    return pixels.reshape(rays.shape)


def _precipitate(frame: Array, air: Air, light: Lighting, rng: np.random.Generator) -> None:
    """Streaks and flakes close to the lens. Those further off are part of the haze."""
    height, width = frame.shape[:2]
    level = 255 * math.sqrt(min(1.3 * light.haze[1] + light.lamps / METERED_AT**2, 1))
    streak = np.arange(max(height // 24, 1))
    marks = [(air.rain * DROPS, streak, streak // 5, 0.3)]
    for share, side in ((0.8, max(height // 180, 1)), (0.2, max(height // 90, 1))):
        down, right = np.nonzero(np.hypot(*(np.indices((side, side)) - (side - 1) / 2)) <= side / 2)
        marks.append((air.snow * FLAKES * share, down, right, 0.8))
    for count, down, right, opacity in marks:
        rows = (rng.integers(height, size=(round(count), 1)) + down) % height
        columns = (rng.integers(width, size=(round(count), 1)) + right) % width
        frame[rows, columns] = frame[rows, columns] * (1 - opacity) + level * opacity


def photograph(
    camera: Camera, scene: Scene, views: Sequence[RayOrigin], light: Lighting, air: Air, rng: np.random.Generator
) -> Array:
    """Rows of pixels in red, green and blue. `views` are the camera's places while the shutter is open."""
    stills = [_still(camera, scene, view, light) for view in views]
    frame: Array = stills[0] if len(stills) == 1 else np.rint(np.mean(stills, axis=0)).astype(np.uint8)
    if air.rain or air.snow:
        _precipitate(frame, air, light, rng)
    if camera.noise:
        grain = rng.standard_normal(frame.shape, np.float32) * (255 * camera.noise)
        frame = np.clip(np.rint(frame + grain), 0, 255).astype(np.uint8)
    return frame
