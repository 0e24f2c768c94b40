"""Read a sector's own vehicles from SUMO: where they are, and what a driver would see."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from vv.driving.traffic.library import sumo, vehicle
from vv.driving.traffic.signals import NO_CONFLICT, time_to_collision
from vv.driving.traffic.wire import DESCRIBED, LookAtSector, SectorSeen, StartSector, VehiclePlace

_LIGHTS = collections.defaultdict(lambda: "off", r="red", u="red", y="yellow", Y="yellow", g="green", G="green")
_RIGHT, _AHEAD = 1, 2  # bits of the mode of SUMO's getNeighbors


class SectorSensors:
    """`own` and `offsets` are the sector's, which keeps them up to date."""

    def __init__(self, start: StartSector, own: set[str], offsets: dict[str, float]) -> None:
        self._vehicles, self._own, self._offsets = start.vehicles, own, offsets
        self._sight, self._min_gap = start.sight, start.drivers.min_gap  # SUMO leaves the latter out of each gap
        self._marked: dict[int, set[str]] = {}
        self._length = start.kind.length
        self._lane_numbers = {lane: number for number, lane in enumerate(sumo.lane.getIDList())}
        # No leader's front is nearer than this, for the first on a lane. In a junction one may merge from the side.
        self._free_until = np.array([0 if lane[0] == ":" else sumo.lane.getLength(lane) for lane in self._lane_numbers])

    def look(self, request: LookAtSector) -> SectorSeen:
        return SectorSeen(
            list(map(self._place, self._with(request.marks))),
            {name: self._state(name) for name in self._with(DESCRIBED)},
            self._min_ttc() if request.wants_ttc else NO_CONFLICT,
            math.fsum(map(vehicle.getSpeed, self._own)) if request.wants_speed else 0.0,
        )

    def _with(self, marks: int) -> set[str]:
        if marks not in self._marked:
            self._marked[marks] = {name for name, planned in self._vehicles.items() if planned.marks & marks}
        return self._own & self._marked[marks]

    def _min_ttc(self) -> float:
        """SUMO is slow to find a leader, so it is asked only about vehicles whose lower bound could be the least."""
        names = vehicle.getIDList()
        lanes = np.fromiter(map(self._lane_numbers.__getitem__, map(vehicle.getLaneID, names)), int, len(names))
        positions = np.fromiter(map(vehicle.getLanePosition, names), float, len(names))
        order = np.lexsort((positions, lanes))
        speeds = np.fromiter(map(vehicle.getSpeed, names), float, len(names))[order]
        lanes, positions = lanes[order], positions[order]
        follows = np.roll(lanes, -1) == lanes
        follows[-1:] = False
        room = np.where(follows, np.roll(positions, -1), self._free_until[lanes]) - positions - self._length
        closing = speeds - follows * np.roll(speeds, -1)
        bounds = np.where(room <= 0, 0.0, np.where(closing > 0, room / np.maximum(closing, 1e-12), np.inf))
        least = NO_CONFLICT
        for index in np.argsort(bounds):
            if bounds[index] >= least:
                break
            if (name := names[order[index]]) in self._own and (leader := self._leader(name)):
                least = min(least, time_to_collision(leader["gap"], float(speeds[index]) - leader["speed"]))
        return least

    def _leader(self, name: str) -> dict[str, Any] | None:
        found = vehicle.getLeader(name, self._sight)
        return self._nearest([found]) if found else None

    def _place(self, name: str) -> VehiclePlace:
        x, y = vehicle.getPosition(name)
        heading = math.radians((270 - vehicle.getAngle(name)) % 360 - 180)  # SUMO's is clockwise from north
        distance = vehicle.getDistance(name) + self._offsets[name]
        return name, x, y, heading, vehicle.getSpeed(name), vehicle.getAcceleration(name), round(distance, 6)

    def _state(self, name: str) -> dict[str, Any]:
        state: dict[str, Any] = dict(
            zip(("id", "x", "y", "heading", "speed", "accel", "distance"), self._place(name), strict=True)
        )
        lane, position = vehicle.getLaneID(name), vehicle.getLanePosition(name)
        edge, _, number = lane.rpartition("_")
        lanes, in_junction = sumo.edge.getLaneNumber(edge), edge[0] == ":"
        state |= {"edge": edge, "lane": int(number), "lanes": lanes, "position": position, "in_junction": in_junction}
        state |= {"speed_limit": sumo.lane.getMaxSpeed(lane), "route_lane": int(number), "left": None, "right": None}
        state["leader"] = self._leader(name)
        lights = [own for own in vehicle.getNextTLS(name)[:1] if own[2] <= self._sight]
        state["light"] = {"distance": lights[0][2], "state": _LIGHTS[lights[0][3]]} if lights else None
        state["junction"] = None if in_junction else self._junction(name, sumo.lane.getLength(lane) - position)
        if lanes > 1 and not in_junction:
            state["route_lane"] += next((own[3] for own in vehicle.getBestLanes(name) if own[0] == lane), 0)
            for side, mode, other in (("left", 0, int(number) + 1), ("right", _RIGHT, int(number) - 1)):
                if 0 <= other < lanes and "passenger" not in sumo.lane.getDisallowed(f"{edge}_{other}"):
                    ahead, behind = (self._nearest(vehicle.getNeighbors(name, mode | bit)) for bit in (_AHEAD, 0))
                    state[side] = {"ahead": ahead, "behind": behind}
        return state

    def _nearest(self, found: Iterable[tuple[str, float]]) -> dict[str, Any] | None:
        gap, name = min(((gap + self._min_gap, name) for name, gap in found), default=(math.inf, ""))
        return {"id": name, "gap": gap, "speed": vehicle.getSpeed(name)} if gap <= self._sight else None

    def _junction(self, name: str, distance: float) -> dict[str, Any] | None:
        if distance > self._sight or not (links := vehicle.getNextLinks(name)):
            return None
        onto, has_priority, _, _, across, *_ = links[0]
        return {"distance": distance, "priority": has_priority, "speed_limit": sumo.lane.getMaxSpeed(across or onto)}
