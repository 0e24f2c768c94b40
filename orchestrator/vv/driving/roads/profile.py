"""A road's heights from a raster: carried over bridges, tunnels and short voids, then smoothed."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from vv.base.problems import BadInput, Location, Problem
from vv.driving.roads.elevation import Elevation
from vv.driving.roads.line import Array
from vv.driving.roads.smoothing import STEEPEST, limit_grade, smoothed

_LONGEST_VOID = 500.0  # m


def reach_of(elevation: Elevation) -> float:
    """The metres over which heights are smoothed. A raster says nothing about what is finer than its cells."""
    return min(max(elevation.cell, 10.0), 150.0)


def void_at(elevation: Elevation, place: Array, extent: str) -> BadInput:
    message = f"the raster has a void {extent}, at {place[0]:.5f},{place[1]:.5f}"
    return BadInput.at(elevation.path, message, "use a void-filled raster, or a road that avoids it")


def height_profile(
    elevation: Elevation, places: Array, off_ground: NDArray[np.bool_], run: Array, ends: Array
) -> tuple[Array, list[Problem]]:
    """Heights at places about 1 m apart, and warnings. `run` is the length of each step; `ends` fixes two heights."""
    raw = elevation.heights(places)
    raw[[0, -1]] = ends
    for end, name in ((0, "start"), (-1, "end")):
        if np.isnan(raw[end]):
            raise void_at(elevation, places[end], f"at the road's {name}")
    carried = off_ground.copy()
    carried[[0, -1]] = False
    void, index = np.isnan(raw) & ~carried, np.arange(len(raw))
    where, warnings = Location.of(elevation.path), []
    if void.any():
        edges = np.flatnonzero(np.diff(void.astype(int))).reshape(-1, 2)
        first, last = edges[np.diff(edges).argmax()]
        if (length := run[first:last].sum()) > _LONGEST_VOID:
            raise void_at(elevation, places[first + 1], f"under {length:,.0f} m of the road")
        latitude, longitude = places[first + 1]
        message = f"voids lie under {run[void[1:]].sum():,.0f} m of the road, as at {latitude:.5f},{longitude:.5f}"
        warnings.append(Problem(where, f"{message}; heights there are interpolated", severity="warning"))
    known = ~(void | carried)
    smooth = smoothed(np.interp(index, index[known], raw[known]), reach_of(elevation))
    z = limit_grade(smooth, run)
    if (moved := np.abs(z - smooth).max()) > 0.1:
        message = f"the road was cut or filled by up to {moved:.1f} m, to ease grades above 20 %"
        warnings.append(Problem(where, message, severity="warning"))
    if (grade := abs(z[-1] - z[0]) / run.sum()) > STEEPEST:
        warnings.append(Problem(where, f"the road's ends force a grade of {100 * grade:.1f} %", severity="warning"))
    return z, warnings
