"""BeamNG.tech through beamngpy. Its world is right-handed with z up, and a vehicle that is not turned faces −y."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Mapping
from typing import Any

import beamngpy
import numpy as np
from beamngpy.logging import BNGDisconnectedError, BNGError, BNGValueError
from beamngpy.sensors import Camera, Damage, Electrics, Timer

from vv.driving.beamng.plugin import PRESETS, BeamNgSettings, read_scenario
from vv.driving.outside.settings import weathers_of
from vv.driving.outside.vehicle import CAMERAS, Placed, VehicleState, reach
from vv.driving.roads.road import Road
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import Scenario
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

LEAST_FRAMES = 20  # in a second, below which BeamNG slows its clock
NODE_SPACING = 4.0  # m along a road
DAMAGE_OF_A_TOUCH = 1.0  # in one step
_MATERIAL = "tig_road_rubber_sticky"


def _quaternion(heading: float) -> tuple[float, float, float, float]:
    """BeamNG's turn clockwise."""
    half = -(heading + math.pi / 2) / 2
    return 0.0, 0.0, math.sin(half), math.cos(half)


class BeamNgLink:
    """Each case is a scenario of its own."""

    name, version = "BeamNG", ""
    signals: Mapping[str, str] = {"damage": "1"}
    faults: tuple[type[Exception], ...] = (BNGError, BNGValueError, BNGDisconnectedError, OSError, KeyError)
    read_scenario = staticmethod(read_scenario)

    def __init__(self, settings: BeamNgSettings) -> None:
        self._settings, port = settings, reach(settings, self.name, settings.port, 1)
        self._presets: dict[str, str] = {**PRESETS, **settings.weather_presets}  # type: ignore[dict-item]
        self._cameras: dict[str, Any] = {}
        self._is_loaded = False
        self._middle: Any = None
        try:
            game = beamngpy.BeamNGpy(
                settings.host, port, quit_on_close=bool(settings.command), socket_timeout=settings.patience
            )
            self._game = game.open(launch=False)
        except self.faults as error:
            raise CannotSimulate(f"BeamNG does not talk to beamngpy: {' '.join(str(error).split())}") from None

    def begin(self, scenario: Scenario, road: Road | None, start: Placed, case: Reset) -> list[str]:
        if lacking := next((name for name in weathers_of(scenario) if name not in self._presets), None):
            raise CannotSimulate(
                f'BeamNG has no usual preset for the weather "{lacking}": name one under weather_presets'
            )
        self._end()
        game, self._sky, self._lights, self._gear, self._objects = self._game, ("", -math.inf), -1, 0, list[Placed]()
        self._lift = 0.5 - float(road.lane.z.min()) if road and np.ptp(road.lane.z) else 0.0  # above the level's ground
        self._lift = self._lift or (-float(road.lane.z[0]) if road else 0.0)
        self._vehicle = beamngpy.Vehicle("ego", self._settings.model, part_config=self._settings.parts)
        for name, sensor in (("timer", Timer()), ("damage", Damage()), ("electrics", Electrics())):
            self._vehicle.sensors.attach(name, sensor)
        self._scene = beamngpy.Scenario(self._settings.level, "vv_case")
        if road:
            self._add_road(road)
        self._scene.add_vehicle(
            self._vehicle, (start.x, start.y, start.z + self._lift + 0.3), _quaternion(start.heading)
        )
        self._scene.make(game)
        self._frames = math.ceil(case.step * LEAST_FRAMES - 1e-9)
        rate = self._frames / case.step
        game.settings.set_deterministic(round(rate) if math.isclose(rate, round(rate)) else rate)
        game.scenario.load(self._scene)
        self._is_loaded = True
        game.control.pause()
        game.scenario.start()
        self._vehicle.set_shift_mode("realistic_automatic")  # in the arcade mode, a brake that is held drives backwards
        self._middle, self._damage = None, 0.0
        self._scenario, self._wanted = scenario, [name for name in CAMERAS if name in case.signals]
        warnings = ["In BeamNG the objects are fixed blocks."] if any(not one.fixed for one in scenario.objects) else []
        return warnings + (
            ["BeamNG lays the whole road in asphalt."] if road and set(road.surface) != {"asphalt"} else []
        )

    def _add_road(self, road: Road) -> None:
        """A level road is painted on the ground, and any other is built above it."""
        centre = road.layout.centre
        rows = np.unique(np.searchsorted(centre.s, [*np.arange(0, centre.length - 1, NODE_SPACING), centre.length]))
        nodes = np.column_stack((centre.x, centre.y, centre.z + self._lift, 2 * road.layout.half_width))[rows]
        is_level = not np.ptp(road.lane.z)
        own = (
            beamngpy.Road(_MATERIAL, "vv_road")
            if is_level
            else beamngpy.MeshRoad("track_editor_C_center", rid="vv_road", default_depth=0.3)
        )
        own.add_nodes(*map(tuple, nodes.round(3).tolist()))
        (self._scene.add_road if is_level else self._scene.add_mesh_road)(own)

    def add(self, objects: list[Placed]) -> None:
        self._objects = objects
        for index, one in enumerate(objects):
            place, (length, width, height) = (one.x, one.y, one.z + self._lift + one.size[2] / 2), one.size
            beamngpy.ProceduralCube(
                place, (width, length, height), f"vv_object_{index}", _quaternion(one.heading)
            ).place(self._game)
        camera, (ahead, left, _) = self._scenario.sensors.camera, self._middle
        for name in self._wanted:
            self._cameras[name] = Camera(
                name,
                self._game,
                self._vehicle,
                requested_update_time=-1.0,  # only when asked, so that each frame is of its own step
                pos=(
                    left + CAMERAS[name] * camera.baseline,
                    camera.setback - ahead - self._size[0] / 2,
                    camera.elevation,
                ),
                resolution=(camera.width, camera.height),
                field_of_view_y=math.degrees(
                    2 * math.atan(math.tan(camera.field_of_view / 2) * camera.height / camera.width)
                ),
                near_far_planes=(0.1, 1000.0),
                is_render_annotations=False,
                is_render_depth=False,
            )

    def set_sky(self, weather: str, clock: float) -> None:
        if weather != self._sky[0]:
            self._game.env.set_weather_preset(self._presets[weather], 0)
        if weather != self._sky[0] or abs(clock - self._sky[1]) >= 1:  # a preset sets the time too
            self._game.env.set_tod((clock / 86_400 + 0.5) % 1, play=False)  # 0 is noon
            self._sky = weather, clock

    def set_speed(self, speed: float) -> None:
        raise CannotSimulate("BeamNG's vehicle starts from rest")

    def advance(self, commands: dict[str, float]) -> None:
        gear = (
            -1
            if commands["throttle"] < 0
            else self._settings.forward_gear
            if commands["throttle"] or not self._gear
            else self._gear
        )
        pedals = abs(commands["throttle"]), commands["brake"], commands["handbrake"]
        self._vehicle.control(-commands["steering"], *pedals, gear=gear if gear != self._gear else None)
        if (lights := int(commands["headlights"] > 0.5) + 2 * int(commands["daytime_lights"] > 0.5)) != self._lights:
            self._vehicle.set_lights(headlights=lights & 1, fog_lights=lights >> 1)
        self._gear, self._lights = gear, lights
        self._game.control.step(self._frames)

    def state(self) -> VehicleState:
        sensors = self._vehicle.sensors
        sensors.poll()
        state, damage, pedals = sensors["state"], float(sensors["damage"]["damage"]), sensors["electrics"]
        forwards, up = (np.array(state[key]) / np.linalg.norm(state[key]) for key in ("dir", "up"))
        axes, place = np.array([forwards, np.cross(up, forwards), up]), np.array(state["pos"], np.float64)
        if self._middle is None:  # its position is that of some node of its frame
            corners = (np.array(list(self._vehicle.get_bbox().values())) - place) @ axes.T
            self._middle, self._size = (
                corners.mean(axis=0),
                (float(np.ptp(corners[:, 0])), float(np.ptp(corners[:, 1]))),
            )
            self._damage = self._first_damage = damage
        is_touching, self._damage = damage - self._damage > DAMAGE_OF_A_TOUCH, damage
        signals = {
            "damage": damage - self._first_damage,
            "throttle_feedback": math.copysign(pedals["throttle_input"], self._gear),
            "brake_feedback": pedals["brake_input"],
        }
        middle = place + self._middle @ axes - (0, 0, self._lift)
        velocity = np.array(state["vel"], np.float64)
        return VehicleState(
            sensors["timer"]["time"], middle, axes, velocity, self._size, is_touching, self._objects, signals
        )

    def frame(self, camera: str) -> Array:
        own, deadline = self._cameras[camera], time.monotonic() + self._settings.patience
        request = own.send_ad_hoc_poll_request()
        while not own.is_ad_hoc_poll_request_ready(request) and time.monotonic() < deadline:
            time.sleep(0.005)
        if (image := own.collect_ad_hoc_poll_request(request)["colour"]) is None:
            raise CannotSimulate("BeamNG rendered no frame; a camera needs BeamNG.tech, with graphics")
        return np.asarray(image)

    def _end(self) -> None:
        while self._cameras:
            self._cameras.popitem()[1].remove()
        if self._is_loaded:
            self._is_loaded = False
            self._game.scenario.stop()

    def close(self) -> None:
        with contextlib.suppress(*self.faults):
            self._end()
            self._game.close()
