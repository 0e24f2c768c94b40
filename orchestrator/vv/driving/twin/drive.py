"""One case on a road: the start, the lane's signals, the road's drawing for the log, and the end."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from vv.driving.twin.lane import PREVIEW_ROWS, look_ahead, read_lane
from vv.driving.twin.records import LANE, Array
from vv.driving.twin.road_signals import LANE_READINGS
from vv.driving.twin.settings.scenario import SURFACE_GRIP, Scenario

if TYPE_CHECKING:
    from vv.driving.roads.road import Road

OFF_ROAD = 4.0  # m from the carriageway to the centre of mass, at which a case ends
UNKNOWN_SURFACE = "asphalt"
_STRIDE, _PIECE = 4, 100  # samples between drawn points, and points in a piece, which must fit a value of the log
_MOST_NOTES = 8
_MOST_WARNINGS = 15  # leaves room for the case's other warnings


def build_lane(road: Road, surface: str | None) -> Array:
    lane = np.zeros(len(road.lane.s), LANE)
    for name in ("s", "x", "y", "z", "heading", "curvature", "grade"):
        lane[name] = getattr(road.lane, name)
    lane["cos"], lane["sin"] = np.cos(road.lane.heading), np.sin(road.lane.heading)
    lane["width"], lane["speed_limit"] = road.lane_width, road.speed_limit
    lane["left_edge"], lane["right_edge"] = road.left_edge, road.right_edge
    lane["grip"] = [SURFACE_GRIP.get(surface or own, SURFACE_GRIP[UNKNOWN_SURFACE]) for own in road.surface]
    if not surface:
        lane["grip"] = np.where(np.isnan(stated := _stated_grip(road)), lane["grip"], stated)
    return lane


def _stated_grip(road: Road) -> Array:
    """The road's friction, or NaN. A friction of 1 leaves the grip to the surface: exports write it beside any."""
    if road.friction is None:
        return np.full(len(road.surface), math.nan)
    return np.where(road.friction == 1, math.nan, road.friction)


def placed_along(lane: Array, things: Array) -> Array:
    """Objects that were placed as if the lane ran along x, moved to the lane itself."""
    for thing in things:
        at = lane[np.abs(lane["s"] - thing["x"]).argmin()]
        thing["x"] -= at["s"]
        thing["road_z"] = at["z"] + at["grade"] * thing["x"]
        for x, y in (("x", "y"), ("vx", "vy"), ("axis_x", "axis_y")):
            turned = complex(thing[x], thing[y]) * complex(at["cos"], at["sin"])
            thing[x], thing[y] = turned.real, turned.imag
        thing["x"] += at["x"]
        thing["y"] += at["y"]
    return things


class Drive:
    """Puts the vehicle in the middle of the lane, at its start."""

    def __init__(self, road: Road, scenario: Scenario, body: Array, wheels: Array, signals: Collection[str]) -> None:
        self.road, self.scenario, self.body, self.wheels, self.signals = road, scenario, body, wheels, signals
        self.lane = build_lane(road, scenario.surface)
        self._out = np.zeros(len(LANE_READINGS))
        self._asked = [name for name in LANE_READINGS if name in signals]
        start, height = self.lane[0], scenario.vehicle.centre_height
        yaw, pitch = start["heading"], -math.atan(start["grade"])
        body["x"], body["y"] = start["x"], start["y"]
        body["z"] += start["z"] + height / math.cos(pitch) - height
        (cp, cy), (sp, sy) = np.cos([pitch / 2, yaw / 2]), np.sin([pitch / 2, yaw / 2])
        body["qw"], body["qx"], body["qy"], body["qz"] = cp * cy, -sp * sy, sp * cy, cp * sy

    def read(self, index: int) -> dict[str, Any]:
        """The signals at step number `index`, with "warnings" at the first, and "done" where the drive is over."""
        off_road, upright = read_lane(self.body, self.wheels, self.lane, self._out)
        readings = dict(zip(LANE_READINGS, self._out.tolist(), strict=True))
        signals: dict[str, Any] = {name: readings[name] for name in self._asked}
        if "preview" in self.signals:
            signals["preview"] = np.empty((PREVIEW_ROWS, 5))
            look_ahead(self.body, self.lane, readings["distance"], signals["preview"])
        if "road" in self.signals:
            signals["road"] = self._piece(index)
        if not index and (warnings := self._warnings()):
            more = len(warnings) - _MOST_WARNINGS
            rest = [f"The road has {more} more warnings, which vv check lists."] if more > 0 else []
            signals["warnings"] = [f"{warning}." for warning in warnings[:_MOST_WARNINGS]] + rest
        if upright < 0.2:
            signals["done"] = "overturned"
        elif off_road > OFF_ROAD:
            signals["done"] = "off_road"
        elif readings["progress"] >= 1:
            signals["done"] = "arrived"
        return signals

    def _piece(self, index: int) -> dict[str, Any] | None:
        """The next stretch of the drawing: the carriageway's edges, and the lane's."""
        first, last = index * _PIECE * _STRIDE, len(self.lane) - 1
        if first >= last:
            return None
        at = self.lane[np.unique(np.minimum(first + _STRIDE * np.arange(_PIECE + 1), last))]

        def beside(left: Array) -> Any:
            return np.column_stack((at["x"] - left * at["sin"], at["y"] + left * at["cos"])).round(2).tolist()

        piece = {"lines": [beside(at["left_edge"]), beside(-at["right_edge"])]}
        piece["dashed"] = [beside(at["width"] / 2), beside(-at["width"] / 2)]
        return piece if index else piece | {"notes": self._notes()}

    def _notes(self) -> list[str]:
        road = self.road
        title = f"{road.name}: {road.lane.length:,.0f} m, with grades up to {100 * road.max_grade:.1f} %."
        notes = [f"{title[:300]} {road.credit}".strip()]
        warnings = self._warnings()
        notes += [f"Warning: {warning[:300]}." for warning in warnings[:_MOST_NOTES]]
        return notes + (["vv check lists further warnings."] if warnings[_MOST_NOTES:] else [])

    def _warnings(self) -> list[str]:
        """What the case assumes or leaves out of its road."""
        road, stated, warnings = self.road, _stated_grip(self.road), []
        if surface := self.scenario.surface:
            if np.isfinite(stated).any():
                warnings.append(f"The scenario's surface, {surface}, replaces the friction that the road gives")
        elif unknown := set(itertools.compress(road.surface, np.isnan(stated))) - SURFACE_GRIP.keys():
            warnings.append(f"The surface {', '.join(sorted(unknown))} is not known, and grips as {UNKNOWN_SURFACE}")
        if road.assumed_limit and "speed_limit" in self.signals:
            stretch = f"{road.assumed_limit:,.0f} m of the route"
            warnings.append(f"The map gives no speed limit for {stretch}, so one is assumed from the kind of road")
        return warnings + [f"{Path(warning.where.file).name}: {warning.message}" for warning in road.warnings]
