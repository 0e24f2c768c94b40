"""MuJoCo moves the vehicle and the objects. The twin follows their poses, and supplies the light and the sight."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import mujoco
import numpy as np

from vv.driving.mujoco.driveline import Driveline
from vv.driving.mujoco.model import CORNERS, FIELD, Ground, build_model
from vv.driving.mujoco.obstacles import Obstacles
from vv.driving.mujoco.settings import read_scenario
from vv.driving.twin.cosimulation import POSE
from vv.driving.twin.motion import READINGS
from vv.driving.twin.records import AIR_DENSITY
from vv.driving.twin.simulator import COMMANDS, SETTLE_SECONDS, SURROUNDINGS, Twin
from vv.protocol.authoring import CannotSimulate
from vv.protocol.messages import Reset
from vv.version import __version__

CONTROL_SECONDS = 0.02  # the longest time for which the driveline's torques and the drag are held
_TRUE, _MEASURED = list(READINGS)[:12], list(READINGS)[12:24]


class Mujoco:
    """MuJoCo behind the simulator protocol."""

    name = "mujoco"
    version = f"{mujoco.__version__}+vv{__version__}"
    signals: Mapping[str, str] = READINGS | SURROUNDINGS
    commands: Mapping[str, str] = dict.fromkeys(COMMANDS, "1")

    def __init__(self) -> None:
        self.twin = Twin()
        self.reset(Reset({}, {}, 0, 0.1, ["boxes"]))  # compiles the twin's part before the hello
        self.step({})

    def reset(self, case: Reset) -> dict[str, Any]:
        scenario = self.scenario = read_scenario(case.scenario, case.parameters)
        seen = [name for name in case.signals if name in SURROUNDINGS]
        surroundings = self.twin.reset(Reset(case.scenario, case.parameters, case.seed, case.step, seen, case.periods))
        self.case, self.index, self.ground = case, 0, Ground(scenario, case.seed)
        self._ticks = math.ceil(case.step / CONTROL_SECONDS - 1e-9)
        self._tick = case.step / self._ticks
        self._count = math.ceil(self._tick / scenario.internal_step - 1e-9)
        model = self.model = build_model(scenario, self.ground, self.twin.things, self._tick / self._count)
        data = self.data = mujoco.MjData(model)
        self.driveline, self.herd = Driveline(scenario, model, data), Obstacles(scenario, model, data)
        self._axes = data.xmat[model.body("chassis").id].reshape(3, 3)  # a view; its columns are the body's axes
        self._angles = [int(model.joint(f"spin_{name}").qposadr[0]) for name in CORNERS]
        self._noise, self._gust = np.random.default_rng(case.seed).spawn(2)[1], np.zeros(2)
        sensors = scenario.sensors
        self._spread = np.repeat(
            [sensors.position_noise, sensors.attitude_noise, sensors.accel_noise, sensors.gyro_noise], 3
        )
        self._settle()
        return self._read(np.zeros(3), self._draw(0.0)) | surroundings

    def _settle(self) -> None:
        model, data, shell = self.model, self.data, self.model.geom("shell")
        self.driveline.command({"brake": 1, "handbrake": 1})
        meets, shell.contype[0] = shell.contype[0], 0
        mujoco.mj_step(model, data, round(SETTLE_SECONDS / model.opt.timestep))
        shell.contype[0], data.qpos[self._angles] = meets, 0
        self.driveline.command({})
        self.herd.start()
        if speed := self.scenario.start_speed:
            data.qvel[:3] = speed * self._axes[:, 0]
            data.qvel[self.driveline.wheels] = speed / self.scenario.vehicle.wheel_radius

    def _draw(self, elapsed: float) -> Any:
        """Move the wind on, and return the sensors' noise. With the twin's seed, both are the twin's."""
        draws, wind = self._noise.standard_normal(14), self.scenario.wind
        size = self.twin.sky.air(self.index * self.case.step).gusts if wind.gusts is None else wind.gusts
        memory = math.exp(-elapsed / wind.gust_time)
        self._gust = self._gust * memory + size * math.sqrt(1 - memory**2) * draws[12:]
        self._wind = np.array(
            [*(self._gust + wind.speed * np.array([math.cos(wind.towards), math.sin(wind.towards)])), 0]
        )
        return self._spread * draws[:12]

    def step(self, commands: dict[str, Any]) -> dict[str, Any]:
        model, data, vehicle, velocity = self.model, self.data, self.scenario.vehicle, self.data.qvel[:3]
        self.index += 1
        noise, first = self._draw(self.case.step), velocity.copy()
        self.driveline.command(commands)
        reach = 2 * (math.hypot(*velocity) + self.herd.fastest + 10 * self.case.step) * self.case.step + 0.5
        is_near, touched = self._distance < reach, False
        areas = 0.5 * AIR_DENSITY * np.array([vehicle.drag_area, vehicle.side_drag_area, 0.0])
        for _ in range(self._ticks):
            before, air = velocity.copy(), (self._wind - velocity) @ self._axes
            data.qfrc_applied[:3] = self._axes @ (math.hypot(*air) * areas * air)
            self.driveline.advance(float(velocity @ self._axes[:, 0]), self._tick)
            for _ in range(self._count if is_near else 1):  # near an object, no contact may go unseen
                mujoco.mj_step(model, data, 1 if is_near else self._count)
                touched |= is_near and self.herd.note_contacts()
        # An impact is spread over the step in which it came, as in the twin.
        signals = self._read(
            (velocity - first) / self.case.step if touched else (velocity - before) / self._tick, noise
        )
        if not self.twin.case.signals:
            return signals
        self.herd.show(self.twin.things)
        return signals | self.twin.step(commands | {name: signals[name.removeprefix("pose_")] for name in POSE})

    def _read(self, acceleration: Any, noise: Any) -> dict[str, Any]:
        data, axes, driveline = self.data, self._axes, self.driveline
        if data.warning.number.any():  # after which MuJoCo has quietly started over
            raise CannotSimulate("MuJoCo diverged: check the vehicle and the terrain, or lower internal_step")
        if not self.ground.holds(*data.qpos[:2]):
            raise CannotSimulate(f"the vehicle left MuJoCo's uneven ground, which spans x {FIELD[0]} and y {FIELD[1]}")
        signals = self._loads()
        mujoco.mj_kinematics(self.model, data)
        pitch = -math.asin(min(max(axes[2, 0], -1.0), 1.0))
        attitude = [math.atan2(axes[2, 1], axes[2, 2]), pitch, math.atan2(axes[1, 0], axes[0, 0])]
        truth = np.concatenate([data.qpos[:3], attitude, acceleration @ axes, data.qvel[3:6]])
        signals.update(zip(_TRUE + _MEASURED, truth.tolist() + (truth + noise).tolist(), strict=True))
        ticks = np.rint(data.qpos[self._angles] / math.tau * self.scenario.sensors.encoder_ticks).tolist()
        signals.update((f"ticks_{name}", count) for name, count in zip(CORNERS, ticks, strict=True))
        signals["speed"], signals["lateral_speed"], _ = (data.qvel[:3] @ axes).tolist()
        self._distance = self.herd.distance()
        return signals | {
            "throttle_feedback": math.copysign(driveline.throttle, driveline.gear),
            "brake_feedback": driveline.brake,
            "handbrake_feedback": driveline.handbrake,
            "steering_angle": driveline.steering,
            "engine_speed": driveline.engine_speed,
            "gear": driveline.gear,
            "wind_speed": math.hypot(*self._wind),
            "dtc": self._distance,
            "collisions": self.herd.collisions,
        }

    def _loads(self) -> dict[str, Any]:
        loads = {f"load_{name}": 0.0 for name in CORNERS if f"load_{name}" in self.case.signals}
        force = np.zeros(6)
        for index, pair in enumerate(self.data.contact.geom.tolist() if loads else ()):
            for geom in pair:
                name = self.model.body(self.model.geom_bodyid[geom]).name.replace("wheel_", "load_")
                if name in loads:
                    mujoco.mj_contactForce(self.model, self.data, index, force)
                    loads[name] += float(force[0])
        return loads
