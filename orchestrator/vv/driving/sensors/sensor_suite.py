"""The two cameras and the LIDAR, mounted on the vehicle."""

from __future__ import annotations

import zlib
from typing import TYPE_CHECKING

import numpy as np

from vv.driving.sensors.frames import lighting, photograph
from vv.driving.sensors.landscape import build_land, land_near
from vv.driving.sensors.lidar import scan
from vv.driving.sensors.rays import RayOrigin
from vv.driving.sensors.scene import Scene
from vv.driving.twin.records import Array
from vv.driving.twin.rotation import axes_of, plus, to_world, turn
from vv.driving.twin.settings.scenario import Scenario
from vv.driving.twin.sky import Sky
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset

if TYPE_CHECKING:
    from vv.driving.roads.road import Road

MOST_PIXELS = 3840 * 2160
BLUR_STILLS = 5
LAMP_ELEVATION = 0.9  # m above the ground


class SensorSuite:
    """The two cameras and the LIDAR in one case."""

    def __init__(
        self,
        scenario: Scenario,
        case: Reset,
        sky: Sky,
        body: Array,
        things: Array,
        ground: Array,
        heights: Array,
        road: Road | None,
    ) -> None:
        self.scenario, self.case, self.sky, self.body = scenario, case, sky, body
        self.road, self.scene = (
            road,
            Scene(scenario, build_land(scenario, ground, heights), things, case.seed % 1_000_003),
        )

    def read(self, name: str, index: int, lamps: float) -> Array:
        """A sensor's signal at step number `index`, with `lamps` in candela."""
        # Each reading has a stream of its own, so that it does not depend on what else was read, or how often.
        rng = np.random.default_rng([self.case.seed, zlib.crc32(name.encode()), index])
        time, camera, lidar = index * self.case.step, self.scenario.sensors.camera, self.scenario.sensors.lidar
        if self.road:
            self.scene.move_to(land_near(self.road, self.body["x"][0], self.body["y"][0]))
        air = self.sky.air(time)
        if name == "lidar":
            return scan(lidar, self.scene, self.viewpoint(lidar.setback, 0.0, lidar.elevation), air, rng)
        if camera.width * camera.height > MOST_PIXELS:
            raise CannotSimulate("sensors.camera: a frame may have as many pixels as 3840 × 2160 at most")
        left = camera.baseline / 2 * (1 if name == "camera_left" else -1)
        moments = np.linspace(0, camera.shutter, BLUR_STILLS if camera.shutter else 1).tolist()
        views = [self.viewpoint(camera.setback, left, camera.elevation, ago) for ago in moments]
        light = lighting(camera, self.sky, time, lamps, self.viewpoint(0.0, 0.0, LAMP_ELEVATION).eye)
        return photograph(camera, self.scene, views, light, air, rng)

    def viewpoint(self, setback: float, left: float, elevation: float, ago: float = 0.0) -> RayOrigin:
        """A place on the vehicle, as it was `ago` seconds earlier at the present rates."""
        body = self.body.copy()[0]
        if ago:
            turn(body, -ago)
        axes = axes_of(body)
        centre = plus((body["x"], body["y"], body["z"]), (body["vx"], body["vy"], body["vz"]), -ago)
        mount = (body["nose"] - setback, float(left), float(elevation - self.scenario.vehicle.centre_height))
        return RayOrigin(plus(centre, to_world(axes, mount), 1.0), axes)
