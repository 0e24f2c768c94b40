"""C3: estimate the speed, track the setpoint, hold on hills and work the lights.

The gains, limits and filters are those of the published model that goes with Samak et al.
"""

import math
from collections.abc import Mapping

METRES_PER_TICK = 2 * math.pi * 0.4064 / 16
MAX_TICK_RATE = 30.0  # ticks a second
MAX_INTEGRAL = 10.0  # m/s
IMU_WEIGHT, SMOOTHING = 0.6, 0.9
LIGHTS_UNTIL, LIGHTS_FROM = 7 * 3600, 18 * 3600  # seconds since midnight
BAD_WEATHER = 1000.0  # m of visibility, below which fog is reported


def lights(inputs: Mapping[str, float]) -> dict[str, float]:
    dark = not LIGHTS_UNTIL < inputs["time_of_day"] < LIGHTS_FROM
    return {"headlights": float(dark), "daytime_lights": float(dark or inputs["visibility"] < BAD_WEATHER)}


def clip(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


class SpeedEstimate:
    """Integrated acceleration and the encoders' rate, each smoothed, and then blended.

    The rate is clamped after it is smoothed. So with more ticks in a turn than `METRES_PER_TICK` assumes, it stays
    at its limit whenever the wheels turn, and for some seconds after.
    """

    def __init__(self) -> None:
        self.tick_rate = 0.0
        self._accel = self._ticks = self._integral = self._smooth_integral = self._smooth_rate = 0.0

    def update(self, accel: float, ticks: float, dt: float) -> float:
        if dt:
            self._integral = clip(self._integral + (accel + self._accel) / 2 * dt, -MAX_INTEGRAL, MAX_INTEGRAL)
            self.tick_rate = (ticks - self._ticks) / dt
        self._accel, self._ticks = accel, ticks
        self._smooth_integral = SMOOTHING * self._smooth_integral + (1 - SMOOTHING) * self._integral
        self._smooth_rate = SMOOTHING * self._smooth_rate + (1 - SMOOTHING) * self.tick_rate
        rolling = clip(self._smooth_rate, -MAX_TICK_RATE, MAX_TICK_RATE) * METRES_PER_TICK
        return IMU_WEIGHT * self._smooth_integral + (1 - IMU_WEIGHT) * rolling


class Controller:
    """It brakes fully at a setpoint of zero, and when the encoders show that it rolls back."""

    def __init__(self) -> None:
        self.estimate = SpeedEstimate()
        self.time = 0.0

    def pedals(self, error: float, dt: float) -> tuple[float, float]:
        """The throttle and the brake."""
        raise NotImplementedError

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float]:
        dt, self.time = t - self.time, t
        accel, setpoint = inputs["late_ax"], inputs["late_v_ref"]
        speed = self.estimate.update(accel, inputs["late_ticks"], dt)
        error = setpoint - speed
        throttle, brake = self.pedals(error, dt)
        if setpoint == 0 or self.estimate.tick_rate < 0:
            throttle, brake = 0.0, 1.0
        outputs = {"throttle_cmd": throttle, "brake_cmd": brake, "a_est": accel, "v_est": speed, "v_error": error}
        return outputs | lights(inputs)


class BangBang(Controller):
    def pedals(self, error: float, dt: float) -> tuple[float, float]:
        return (0.4, 0.0) if error > 0 else (0.0, 0.4)


class Pid(Controller):
    """Both the integral and the derivative's filter follow the trapezoidal rule."""

    def __init__(self, kp: float = 0.22, ki: float = 0.006, kd: float = 0.05, filter: float = 100.0) -> None:
        super().__init__()
        self.kp, self.ki, self.kd, self.filter = kp, ki, kd, filter
        self.integral = self.derivative = self.error = 0.0

    def pedals(self, error: float, dt: float) -> tuple[float, float]:
        if dt:
            half = self.filter * dt / 2
            self.integral += (error + self.error) / 2 * dt
            self.derivative = ((1 - half) * self.derivative + self.filter * (error - self.error)) / (1 + half)
        self.error = error
        return clip(self.kp * error + self.ki * self.integral + self.kd * self.derivative, 0.0, 0.5), 0.0
