"""What MuJoCo does not have: an engine, a gearbox, brakes and a steering rack, from the scenario's figures."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from vv.driving.mujoco.model import CORNERS, hubs
from vv.driving.twin.records import GRAVITY
from vv.driving.twin.settings.scenario import Scenario

BRAKE_TEST_SPEED = 26.8224  # m/s: 60 mph, at which the braking distance is stated
REVERSING_SPEED = 0.5  # m/s, below which the gearbox changes direction
_DRIVEN = {"all": (1, 1, 1, 1), "front": (1, 1, 0, 0), "rear": (0, 0, 1, 1)}


class Driveline:
    """Turns the commands into torques at the wheels and a steering angle."""

    def __init__(self, scenario: Scenario, model: Any, data: Any) -> None:
        v = self.vehicle = scenario.vehicle
        self.model, self._spins, self._torques = model, data.qvel, data.qfrc_applied
        self.wheels = [int(model.joint(f"spin_{name}").dofadr[0]) for name in CORNERS]
        self._knuckles = [int(model.joint(f"steer_{name}").qposadr[0]) for name in CORNERS[:2]]
        self._shares = [driven / sum(_DRIVEN[v.drive]) for driven in _DRIVEN[v.drive]]
        self._curve_speeds, self._curve_torques = np.array(v.engine_curve).T.copy()
        carried = np.array([share for _, _, share in hubs(scenario)])
        masses = carried * (v.mass - 4 * v.wheel_mass) + v.wheel_mass
        self._brakes = masses * BRAKE_TEST_SPEED**2 / (2 * v.braking_distance) * v.wheel_radius
        if v.brake_torques:
            self._brakes = np.repeat(v.brake_torques, 2)
        self._tyres, self._grip = [int(model.body(f"wheel_{name}").geomadr[0]) for name in CORNERS], scenario.grip
        self._handbrakes = np.array([0, 0, 1, 1]) * v.handbrake_torque
        self._rolling = (masses + carried * scenario.load) * GRAVITY * v.rolling_resistance * v.wheel_radius
        self.gear, self.engine_speed = 1, v.idle_speed
        self.throttle = self.steering = self.brake = self.handbrake = self._pedal = self._wheel = 0.0

    def command(self, commands: dict[str, Any]) -> None:
        self._pedal, self._wheel, self.brake, self.handbrake = (
            min(max(float(commands.get(name, 0)), least), 1.0)
            for name, least in (("throttle", -1.0), ("steering", -1.0), ("brake", 0.0), ("handbrake", 0.0))
        )
        holding = self._rolling + self.brake * self._brakes + self.handbrake * self._handbrakes
        self.model.dof_frictionloss[self.wheels] = holding

    def advance(self, speed: float, dt: float) -> None:
        """Set the torques and the steering for the next `dt`."""
        self._steer(speed, dt)
        v = self.vehicle
        if gain := v.tyre_gain[1]:
            sliding = v.tyre_along.sliding + gain * min(max(speed, 0.0), v.tyre_gain_until)
            self.model.geom_friction[self._tyres, 0] = sliding * self._grip
        torque = self._engine(speed, dt)
        inner = 1 - min(v.torque_drop * abs(self.steering), 0.9)
        for dof, share, side in zip(self.wheels, self._shares, (1, -1, 1, -1), strict=True):
            self._torques[dof] = torque * share * (inner if side * self.steering > 0 else 1.0)

    def _engine(self, speed: float, dt: float) -> float:
        v = self.vehicle
        if abs(speed) < REVERSING_SPEED and self._pedal * self.gear < 0:
            self.gear = 1 if self._pedal > 0 else -1
        spin = sum(self._spins.item(dof) * share for dof, share in zip(self.wheels, self._shares, strict=True))
        shaft = abs(spin) * v.final_drive
        if 0 < self.gear < len(v.gears) and self.engine_speed > v.shift_up:
            self.gear += 1
        elif self.gear > 1 and self.engine_speed < v.shift_down:
            self.gear -= v.idle_speed + shaft * v.gears[self.gear - 2] < v.shift_up
        ratio = v.gears[self.gear - 1] if self.gear > 0 else -v.reverse_gear
        self.engine_speed = v.idle_speed + shaft * abs(ratio)
        wanted = abs(self._pedal) if self._pedal * self.gear > 0 else 0.0
        self.throttle = wanted + (self.throttle - wanted) * (math.exp(-dt / v.throttle_lag) if v.throttle_lag else 0)
        if self.throttle < 1e-9 or (speed >= v.top_speed if self.gear > 0 else speed <= -v.top_reverse_speed):
            return 0.0
        torque = float(np.interp(self.engine_speed, self._curve_speeds, self._curve_torques, right=0.0))
        share: float = self.throttle**v.first_gear_exponent if self.gear == 1 else self.throttle
        return torque * ratio * v.final_drive * share

    def _steer(self, speed: float, dt: float) -> None:
        v = self.vehicle
        if gap := self._wheel * v.max_steering - self.steering:
            most = max(v.steering_rate + v.steering_rate_change * min(abs(speed) / v.top_speed, 1.0), 0.0) * dt
            self.steering += min(max(gap, -most), most)
            tangent = math.tan(self.steering)
            for knuckle, y in zip(self._knuckles, (v.track / 2, -v.track / 2), strict=True):
                self.model.qpos_spring[knuckle] = math.atan2(v.wheelbase * tangent, v.wheelbase - y * tangent)
