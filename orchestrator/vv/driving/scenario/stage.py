"""A scenario in the loop: the twin is the ego, and the player moves the others until one is hit."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from vv.driving.scenario.casting import ENDED, ego_of, player_for, with_the_files
from vv.driving.scenario.course import course_of, map_lines
from vv.driving.scenario.curves import beside
from vv.driving.twin.collisions import heading_of
from vv.driving.twin.drive import Drive
from vv.driving.twin.lane import locate
from vv.driving.twin.records import Array
from vv.driving.twin.road_users import ABSENT
from vv.driving.twin.settings.scenario import Change, Object, completed
from vv.driving.twin.sky import Sky

_ASTRAY = 4.0  # m from its course
_MOST_POINTS, _DRAWN_WITHIN = 600, 150.0  # of the map in one value of the log; m from the ego's course


class Stage:
    """Raises BadInput and SettingError."""

    def __init__(self, settings: dict[str, Any], folder: Path) -> None:
        self.player = player = player_for(settings, folder)
        self.ego = ego = ego_of(player, settings.get("ego"))
        player.begin(ego)
        if not ego.is_present:
            raise player.root.fault(f"gives {ego.name} no place to start")
        self._others = [
            own for own in player.world.entities.values() if own is not ego and own.clearance <= ego.size[2]
        ]
        for high in (own for own in player.world.entities.values() if own is not ego and own not in self._others):
            player.world.warnings[f"{high.name} is above the vehicle, and is left out: no sensor sees it."] = None
        if ego.category != "car" and "vehicle" not in settings:
            player.world.warnings[f"{ego.name} is a {ego.category}, and the twin has the mass and brakes of a car."] = (
                None
            )
        scenario, self._environments = completed(with_the_files(settings, player, ego)), len(player.world.environments)
        self._first = len(scenario.objects)
        actors = [
            Object(
                0.0,
                label=own.category,
                length=own.size[0],
                width=own.size[1],
                height=own.size[2],
                mass=own.mass,
                restitution=0.1,
            )
            for own in self._others
        ]
        self.scenario = msgspec.structs.replace(scenario, start_speed=ego.speed, objects=[*scenario.objects, *actors])
        self._forward = scenario.vehicle.wheelbase * (
            scenario.vehicle.front_share - 0.5
        )  # of the box's middle, the mass's
        self.road = course_of(
            ego, beside(ego.middle, self._forward, 0.0), player.map_file.name if player.map_file else ""
        )
        self.names = [ego.name, *(own.name for own in self._others)]
        self._said: list[str] = []
        self._known, self._roads_warnings, self._near = (-1, -1, False), list[str](), [0] * len(actors)

    def place(self, body: Array) -> None:
        """Where the file has the ego, which need not be the middle of its lane."""
        x, y, yaw = beside(self.ego.middle, self._forward, 0.0)
        pitch = -math.atan(self.road.lane.grade[0] * math.cos(yaw - self.road.lane.heading[0]))
        (cp, cy), (sp, sy) = np.cos([pitch / 2, yaw / 2]), np.sin([pitch / 2, yaw / 2])
        body["x"], body["y"], body["qw"], body["qx"], body["qy"], body["qz"] = x, y, cp * cy, -sp * sy, sp * cy, cp * sy

    def open(self, body: Array, things: Array, drive: Drive, signals: Collection[str]) -> None:
        self._body, self._things, self._lane = body[0], things[self._first :], drive.lane
        self._things["is_box"], self._is_level = True, not np.ptp(drive.lane["z"]) and not drive.lane["z"][0]
        self._rows = self._things.view((np.float64, len(things.dtype.names)))
        self._columns = [things.dtype.names.index(name) for name in ("walking", "apart_for")]
        self._counts_events = "waiting_events" in signals
        self._pieces = self._map() if "road" in signals else None
        self._follow_the_twin(0.0)
        self._show(0.0)

    def move(self, seconds: float) -> None:
        """Before the twin's step, through which the others then glide to where the player has them."""
        self.player.move(seconds)
        self._show(seconds)

    def _show(self, ago: float) -> None:
        for index, entity in enumerate(self._others):
            if entity.is_driven:
                continue
            (x, y, heading), (vx, vy) = entity.middle, entity.velocity
            x, y = (x - vx * ago, y - vy * ago) if entity.is_present else (ABSENT, ABSENT)
            self._rows[index, :6] = x, y, vx, vy, math.cos(heading), math.sin(heading)
            if not self._is_level and entity.is_present:
                self._near[index] = locate(self._lane, self._near[index], x, y)[0]
                self._things["road_z"][index] = self._lane["z"][self._near[index]]

    def _follow_the_twin(self, seconds: float) -> None:
        ego, body = self.ego, self._body
        cos, sin = heading_of(body)
        pose = beside(
            (float(body["x"]), float(body["y"]), math.atan2(sin, cos)), -self._forward - ego.centre[0], -ego.centre[1]
        )
        if seconds:
            ego.speed = float(body["vx"] * cos + body["vy"] * sin)
            ego.travelled += math.dist(ego.pose[:2], pose[:2])
            ego.note_speed(seconds)
        ego.move_to(pose)
        if ego.trajectory:
            ego.progress = ego.trajectory.nearest(*pose[:2], ego.progress)[0]
        walking, apart_for = self._columns
        for entity, row in zip(self._others, self._rows.tolist(), strict=True):
            if not row[walking]:
                entity.is_driven = True  # by the collision, from now on
                for action in set(entity.doing.values()):
                    action.stop()
                entity.move_to(beside((row[0], row[1], entity.pose[2]), -entity.centre[0], -entity.centre[1]))
                entity.speed = row[2] * row[4] + row[3] * row[5]
                for one, other in ((ego, entity), (entity, ego)):
                    (one.touching.add if row[apart_for] <= seconds else one.touching.discard)(other)

    def settle(self, signals: dict[str, Any], seconds: float, sky: Sky) -> None:
        """After the twin's step: let the triggers see it, and say in the signals what has come of that."""
        player, world = self.player, self.player.world
        if seconds:
            self._follow_the_twin(seconds)
        self._roads_warnings += signals.pop("warnings", ())
        if signals.get("done") != "overturned":
            signals.pop("done", None)
        if abs(locate(self._lane, int(self._body["near"]), self._body["x"], self._body["y"])[2]) > _ASTRAY:
            world.warnings[
                f"{self.ego.name} went over {_ASTRAY:g} m from the lane or the trajectory that it started on."
            ] = None
        player.decide()
        if not seconds:
            self._show(0.0)
        for environment in world.environments[self._environments :]:
            sky.add(Change(world.time, environment.get("weather"), environment.get("time_of_day")))
            if environment.keys() & {"grip", "wind", "visibility"}:
                world.warnings["Once it has begun, the scenario changes only the light and the kind of weather."] = None
        self._environments = len(world.environments)
        if player.has_ended:
            signals.setdefault("done", ENDED)
        if self._pieces is not None:
            signals["road"] = next(self._pieces, None)
        if (known := (len(world.changes), len(world.warnings), player.has_ended)) != self._known:
            self._known, self._waiting = known, len(player.waiting_events())
            if (said := [*player.warnings(), *self._roads_warnings]) != self._said:
                signals["warnings"] = self._said = said
        if self._counts_events:
            signals["waiting_events"] = self._waiting

    def _map(self) -> Iterator[dict[str, Any]]:
        course, piece, count = self.road.lane.points[::100], dict[str, Any](), 0
        for is_outer, line in map_lines(self.player.world.roads):
            for start in range(0, len(line) - 1, _MOST_POINTS // 4):
                part = line[start : start + _MOST_POINTS // 4 + 1]
                if np.abs(part[::10, None] - course).max(2).min() < _DRAWN_WITHIN:
                    piece.setdefault("lines" if is_outer else "dashed", []).append(part.tolist())
                    if (count := count + len(part)) > _MOST_POINTS:
                        yield piece
                        piece, count = {}, 0
        yield piece
