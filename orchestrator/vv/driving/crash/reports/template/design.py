"""The driver of the report, and a design that tries to do better. Put your own in the place of `EmergencyBrake`."""

import math
from collections.abc import Mapping
from typing import Any

WHEELBASE, FRONT, HALF_WIDTH, MAX_STEERING = 2.65, 1.11, 0.9, math.radians(35)  # of the twin's car


class ReportedDriver:
    """Keeps to the reported path at the first speed, and notices nothing."""

    def __init__(self) -> None:
        self._target: float | None = None
        self._time = self._sum = 0.0

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        speed = inputs["speed"]
        self._target = speed if self._target is None else self._target
        error = self._target - speed
        self._time, self._sum = t, self._sum + error * (t - self._time)
        low, high = (-1.0, 0.0) if self._target < -0.1 else (0.0, 1.0)
        throttle = min(max(0.8 * error + 0.4 * self._sum, low), high)
        if abs(self._target) < 0.1:
            return {"throttle": 0.0, "brake": 1.0, "steering": 0.0}
        return {"throttle": throttle, "brake": 0.0, "steering": _steering(inputs["preview"], speed) if high else 0.0}


def _steering(preview: Any, speed: float) -> float:
    """Pure pursuit from the rear axle. Each row of `preview` is a metre further along the path."""
    x, y = preview[min(round(1.0 + 0.4 * max(speed, 0.0)), len(preview) - 1)][:2]
    angle = math.atan(2 * WHEELBASE * y / ((x + WHEELBASE - FRONT) ** 2 + y**2))
    return min(max(angle / MAX_STEERING, -1.0), 1.0)


class EmergencyBrake(ReportedDriver):
    """Brakes fully once something is about to be in the car's way, with little more room than a stop needs."""

    def __init__(self, deceleration: float = 5.0, reaction: float = 0.4) -> None:
        super().__init__()
        self.deceleration, self.reaction, self._is_braking = deceleration, reaction, False

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        commands = super().step(t, inputs)
        self._is_braking |= any(self._is_a_threat(seen, inputs["speed"]) for seen in inputs["objects"])
        return commands | {"throttle": 0.0, "brake": 1.0} if self._is_braking else commands

    def _is_a_threat(self, seen: Mapping[str, Any], speed: float) -> bool:
        if seen["x"] <= 0 or seen["vx"] >= 0:
            return False
        cos, sin = abs(math.cos(seen["heading"])), abs(math.sin(seen["heading"]))
        seconds = (seen["x"] - (seen["length"] * cos + seen["width"] * sin) / 2) / -seen["vx"]
        is_in_the_way = (
            abs(seen["y"] + seen["vy"] * seconds) < HALF_WIDTH + (seen["width"] * cos + seen["length"] * sin) / 2
        )
        return bool(is_in_the_way and seconds < self.reaction + speed / (2 * self.deceleration) + 1.0 / max(speed, 1.0))
