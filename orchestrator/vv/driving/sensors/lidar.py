"""A scanning LIDAR: one ray for each beam, all cast at one instant, and what the weather leaves of the echoes."""

from __future__ import annotations

import functools

import numpy as np

from vv.driving.sensors.rays import NOTHING, RayOrigin, bounds, cast, nearest
from vv.driving.sensors.scene import ALBEDO, Scene
from vv.driving.twin.records import Array
from vv.driving.twin.settings.sensors import Lidar, Sweep
from vv.driving.twin.sky import Air

# All of these are assumed.
RATED_REFLECTANCE = 0.1  # the darkest surface that is always seen at max_range in a vacuum
GROUND_REFLECTANCE, INFRARED_GAIN = 0.2, 2.0  # solids reflect more of the beam than of daylight
FADING = 0.5  # an echo weaker than the rated one may still be seen, down to this share of it
CLUTTER_RAIN, CLUTTER_SNOW = 0.002, 0.006  # the share of beams that end on a drop or a flake
CLUTTER_RANGE = 5.0  # m: the mean distance of those


@functools.lru_cache(maxsize=4)
def beams(horizontal: Sweep, vertical: Sweep) -> tuple[Array, Array]:
    """A unit vector for each channel and each step of the turn, and the angle of each step."""
    turn, tilt = (sweep.min + sweep.resolution * np.arange(sweep.count) for sweep in (horizontal, vertical))
    tilt = tilt[:, None]
    rays = np.broadcast_arrays(np.cos(turn) * np.cos(tilt), np.sin(turn) * np.cos(tilt), np.sin(tilt))
    return np.stack(rays, axis=-1).astype(np.float32), turn


def scan(lidar: Lidar, scene: Scene, view: RayOrigin, air: Air, rng: np.random.Generator) -> Array:
    """The echoes, as rows of x, y and z on the sensor's axes."""
    rays, turn = beams(lidar.horizontal, lidar.vertical)
    solids = scene.solids(*view.eye[:2])
    low, high = bounds(solids, view)
    bearings = np.array([np.arctan2(y[:, 1], x[:, 0]) for x in (low, high) for y in (low, high)])
    astern = (low[:, 0] <= 0) & (low[:, 1] <= 0) & (high[:, 1] >= 0)  # there the bearings wrap round
    windows = np.zeros((len(solids), 4), np.int64)
    windows[:, 1] = len(rays)
    windows[:, 2] = np.where(astern, 0, np.searchsorted(turn, bearings.min(axis=0) - 1e-4))
    windows[:, 3] = np.where(astern, len(turn), np.searchsorted(turn, bearings.max(axis=0) + 1e-4))
    hits = cast(rays, view, scene.land, solids, windows, nearest(low, high), lidar.max_range)

    depth = np.maximum(hits.depth, 1e-6)
    of_solids = np.clip(hits.solids[:, ALBEDO:].mean(axis=1) * INFRARED_GAIN, RATED_REFLECTANCE, 1)
    reflectance = np.append(of_solids, (0, GROUND_REFLECTANCE))[hits.what]  # NOTHING and GROUND count from the end
    echo = reflectance / RATED_REFLECTANCE * np.exp(-2 * air.extinction * depth) * (lidar.max_range / depth) ** 2
    seen = (hits.what != NOTHING) & (echo >= rng.uniform(FADING, 1, depth.shape))
    ranges = np.where(seen, depth + lidar.noise * rng.standard_normal(depth.shape), np.inf).ravel()
    struck = rng.integers(
        ranges.size, size=rng.binomial(ranges.size, CLUTTER_RAIN * air.rain + CLUTTER_SNOW * air.snow)
    )
    stray = rng.exponential(CLUTTER_RANGE, len(struck))
    ranges[struck] = np.where(stray < depth.ravel()[struck], stray, ranges[struck])
    kept = np.flatnonzero((ranges >= lidar.min_range) & (ranges <= lidar.max_range))
    points: Array = rays.reshape(-1, 3)[kept] * ranges[kept, None].astype(np.float32)
    return points
