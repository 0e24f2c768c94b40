"""CARLA through its own client. Its world is left-handed, so y and each turn change their signs here."""

from __future__ import annotations

import contextlib
import math
import queue
from collections.abc import Mapping
from typing import Any

import carla
import numpy as np

from vv.base.problems import suggest
from vv.driving.carla.plugin import WEATHER, CarlaSettings, read_scenario
from vv.driving.outside.vehicle import CAMERAS, Placed, VehicleState, reach
from vv.driving.roads.opendrive.fit import road_document
from vv.driving.roads.opendrive.write import document_xml
from vv.driving.roads.road import Road
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.sky import sun_elevation
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

LONGEST_TICK = 0.1  # s: ten sub-steps of its physics


def _ours(vector: Any) -> Array:
    return np.array([vector.x, -vector.y, vector.z], np.float64)


def _transform(placed: Placed, lift: float) -> Any:
    return carla.Transform(
        carla.Location(placed.x, -placed.y, placed.z + lift), carla.Rotation(yaw=-math.degrees(placed.heading))
    )


def _box(box: Any, transform: Any) -> tuple[Array, Array, tuple[float, float, float]]:
    """Its middle, its axes and its size."""
    axes = np.array(
        [_ours(transform.get_forward_vector()), -_ours(transform.get_right_vector()), _ours(transform.get_up_vector())]
    )
    return (
        _ours(transform.location) + _ours(box.location) @ axes,
        axes,
        (2 * box.extent.x, 2 * box.extent.y, 2 * box.extent.z),
    )


class CarlaLink:
    """In synchronous mode. The server is left as it was found, or it would wait for a tick for ever."""

    name = "CARLA"
    signals: Mapping[str, str] = {}
    faults: tuple[type[Exception], ...] = (RuntimeError,)
    read_scenario = staticmethod(read_scenario)

    def __init__(self, settings: CarlaSettings) -> None:
        self._settings, self._loaded = settings, ""
        self._actors: list[Any] = []
        self._boxes: dict[int, Any] = {}
        try:
            self._client = carla.Client(settings.host, reach(settings, self.name, settings.port, 3))
            self._client.set_timeout(settings.patience)
            ours, self.version = self._client.get_client_version(), str(self._client.get_server_version())
            if ours.split("-")[0] != self.version.split("-")[0] and self.version[:1].isdigit() and "." in self.version:
                raise CannotSimulate(
                    f"CARLA is {self.version}, and its client here {ours}: pip install carla=={self.version}"
                )
            self._world = self._client.get_world()
            self._usual = self._world.get_settings()
        except RuntimeError as error:
            raise CannotSimulate(f"CARLA does not talk to its client: {error}") from None

    def begin(self, scenario: Scenario, road: Road | None, start: Placed, case: Reset) -> list[str]:
        self._clear()
        if (wanted := document_xml(road_document(road)) if road else self._settings.map or "") != self._loaded:
            if not wanted:
                raise CannotSimulate('after a case on a road, one with no road needs a "map"')
            plain = carla.OpendriveGenerationParameters(wall_height=0.0, additional_width=4.0)  # its walls would steer
            self._world = (
                self._client.generate_opendrive_world(wanted, plain) if road else self._client.load_world(wanted)
            )
            self._loaded = wanted
        settings, self._ticks = self._world.get_settings(), math.ceil(case.step / LONGEST_TICK - 1e-9)
        settings.synchronous_mode, settings.fixed_delta_seconds = True, case.step / self._ticks
        settings.substepping, settings.max_substep_delta_time, settings.max_substeps = True, 0.01, 10
        self._world.apply_settings(settings)
        self._library, self._sky, self._lights = self._world.get_blueprint_library(), ("", -math.inf), -1
        self._vehicle, self._objects = self._spawn(self._settings.vehicle, _transform(start, 0.3)), list[Any]()
        self._touches: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._spawn("sensor.other.collision", carla.Transform(), self._vehicle).listen(self._touches.put)
        self._images: dict[str, queue.SimpleQueue[Any]] = {
            name: queue.SimpleQueue() for name in CAMERAS if name in case.signals
        }
        camera, box = scenario.sensors.camera, self._boxes[self._vehicle.id]
        for name, images in self._images.items():
            place = carla.Location(
                box.location.x + box.extent.x - camera.setback, -CAMERAS[name] * camera.baseline, camera.elevation
            )
            optics = {
                "image_size_x": camera.width,
                "image_size_y": camera.height,
                "fov": math.degrees(camera.field_of_view),
            }
            self._spawn("sensor.camera.rgb", carla.Transform(place), self._vehicle, optics).listen(images.put)
        warnings = ["In CARLA each object has the size and the mass of its blueprint."] if scenario.objects else []
        return warnings + (
            ["CARLA lays the whole road in asphalt."] if road and set(road.surface) != {"asphalt"} else []
        )

    def _spawn(
        self, name: str, transform: Any, parent: Any = None, attributes: Mapping[str, object] | None = None
    ) -> Any:
        if name not in (known := [blueprint.id for blueprint in self._library]):
            raise CannotSimulate(f'CARLA has no blueprint "{name}"; {suggest(name, known)}')
        blueprint = self._library.find(name)
        for key, value in (attributes or {}).items():
            blueprint.set_attribute(key, str(value))
        self._actors.append(self._world.spawn_actor(blueprint, transform, attach_to=parent))
        if parent is None:
            self._boxes[self._actors[-1].id] = self._actors[-1].bounding_box  # the server is asked each time
        return self._actors[-1]

    def add(self, objects: list[Placed]) -> None:
        for one in objects:
            if (name := self._settings.blueprints.get(one.label)) is None:
                raise CannotSimulate(f'name a blueprint for the label "{one.label}" under "blueprints"')
            lift = 1.0 if name.startswith("walker") else 0.1  # a walker's origin is its middle
            self._objects.append((self._spawn(name, _transform(one, lift)), _transform(one, lift)))

    def set_sky(self, weather: str, clock: float) -> None:
        if weather != self._sky[0] or abs(clock - self._sky[1]) >= 1:
            cloud, rain, puddles, fog = WEATHER[weather]
            sun = {
                "sun_altitude_angle": math.degrees(sun_elevation(clock)),
                "sun_azimuth_angle": 180.0 * (clock > 43_200),
            }
            wet = {"precipitation": rain, "precipitation_deposits": puddles, "wetness": puddles}
            self._world.set_weather(
                carla.WeatherParameters(cloudiness=cloud, fog_density=fog, fog_falloff=0.1, **wet, **sun)
            )
            self._sky = weather, clock

    def set_speed(self, speed: float) -> None:
        self._vehicle.set_target_velocity(self._vehicle.get_transform().get_forward_vector() * speed)

    def advance(self, commands: dict[str, float]) -> None:
        throttle, lamps = commands["throttle"], carla.VehicleLightState
        self._vehicle.apply_control(
            carla.VehicleControl(
                abs(throttle), -commands["steering"], commands["brake"], commands["handbrake"] > 0.5, throttle < 0
            )
        )
        lights = int(lamps.LowBeam) * (commands["headlights"] > 0.5) | int(lamps.Position) * (
            commands["daytime_lights"] > 0.5
        )
        if lights != self._lights:
            self._vehicle.set_light_state(lamps(lights))
            self._lights = lights
        for _ in range(self._ticks):
            self._frame = self._world.tick(self._settings.patience)
        self._latest = {name: self._image_of_this_frame(images) for name, images in self._images.items()}

    def _image_of_this_frame(self, images: queue.SimpleQueue[Any]) -> Any:
        try:
            while (image := images.get(timeout=self._settings.patience)).frame < self._frame:
                pass
        except queue.Empty:
            raise CannotSimulate("CARLA sent no image; a camera needs a server that renders") from None
        if image.frame != self._frame:
            raise CannotSimulate(f"CARLA sent the image of frame {image.frame}, where {self._frame} was due")
        return image

    def state(self) -> VehicleState:
        snapshot, objects = self._world.get_snapshot(), []
        if (own := snapshot.find(self._vehicle.id)) is None:
            raise CannotSimulate("CARLA has removed the vehicle, as it does when one falls off the map")
        for actor, spawned in self._objects:  # a new one is in no snapshot yet
            middle, axes, size = _box(
                self._boxes[actor.id], seen.get_transform() if (seen := snapshot.find(actor.id)) else spawned
            )
            objects.append(Placed(*middle.tolist(), math.atan2(axes[0][1], axes[0][0]), size))  # type: ignore[call-arg]
        touches = [self._touches.get() for _ in range(self._touches.qsize())]
        (middle, axes, size), control = (
            _box(self._boxes[self._vehicle.id], own.get_transform()),
            self._vehicle.get_control(),
        )
        signals = {
            "throttle_feedback": -control.throttle if control.reverse else control.throttle,
            "brake_feedback": control.brake,
        }
        time = snapshot.timestamp.elapsed_seconds
        return VehicleState(time, middle, axes, _ours(own.get_velocity()), size[:2], bool(touches), objects, signals)

    def frame(self, camera: str) -> Array:
        image = self._latest[camera]
        return np.frombuffer(image.raw_data, np.uint8).reshape(image.height, image.width, 4)[:, :, 2::-1].copy()

    def _clear(self) -> None:
        while self._actors:
            actor = self._actors.pop()
            if isinstance(actor, carla.Sensor):
                actor.stop()
            actor.destroy()

    def close(self) -> None:
        with contextlib.suppress(RuntimeError):
            self._client.set_timeout(2.0)
            self._clear()
            self._world.apply_settings(self._usual)
