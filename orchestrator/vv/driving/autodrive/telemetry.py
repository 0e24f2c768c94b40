"""AutoDRIVE's telemetry as the twin's signals. Its axes are the twin's: x forward, y left and z up."""

from __future__ import annotations

import base64
import io
import math
from typing import Any

import numpy as np
from PIL import Image

from vv.driving.autodrive.bridge import Telemetry
from vv.protocol.authoring import CannotSimulate

RAW = {"camera_left": "V1 Left Camera Image", "camera_right": "V1 Right Camera Image", "lidar": "V1 LIDAR Pointcloud"}
_FEEDBACK = {
    "throttle_feedback": "V1 Throttle",
    "brake_feedback": "V1 Brake",
    "handbrake_feedback": "V1 Handbrake",
    "steering_angle": "V1 Steering",
}
# Each true value, and the sensor that measures it. AutoDRIVE has one reading for both.
_MEASURED = {name: f"ins_{name}" for name in ("x", "y", "z", "roll", "pitch", "yaw")}
_MEASURED |= {"accel": "imu_ax", "lateral_accel": "imu_ay", "vertical_accel": "imu_az"}
_MEASURED |= {name: f"imu_{name}" for name in ("roll_rate", "pitch_rate", "yaw_rate")}
NUMBERS = (*_MEASURED, *_MEASURED.values(), *_FEEDBACK, "ticks_rl", "ticks_rr", "speed", "collisions")


def _text(telemetry: Telemetry, key: str) -> str:
    if key not in telemetry:
        raise CannotSimulate(f'this scene of AutoDRIVE sends no "{key}"')
    return telemetry[key]


def numbers(telemetry: Telemetry, key: str, count: int) -> list[float]:
    text = _text(telemetry, key)
    try:
        values = [float(word.replace(",", ".")) for word in text.split()]
    except ValueError:
        values = []
    if len(values) != count or not all(map(math.isfinite, values)):
        raise CannotSimulate(f'AutoDRIVE sent "{text[:60]}" as "{key}", where {count} finite numbers belong')
    return values


def raw_signal(telemetry: Telemetry, name: str) -> Any:
    try:
        content = base64.b64decode(_text(telemetry, RAW[name]))
        if name == "lidar":
            return np.frombuffer(content, "<f4").reshape(-1, 3)
        return np.asarray(Image.open(io.BytesIO(content)).convert("RGB"))
    except (ValueError, OSError) as error:
        raise CannotSimulate(f'cannot read AutoDRIVE\'s "{RAW[name]}": {error}') from None


class Readings:
    """One case's numbers. As in the twin, the position, the heading and the counts start from 0."""

    def __init__(self, first: Telemetry, now: float, height: float) -> None:
        self.origin = numbers(first, "V1 Position", 3)
        self.origin[2] -= height
        self.attitude = numbers(first, "V1 Orientation Euler Angles", 3)
        self._ticks = numbers(first, "V1 Encoder Ticks", 2)
        self._collisions = numbers(first, "V1 Collisions", 1)[0]
        self._before = [0.0, 0.0, height], now

    def on_map(self, x: float, y: float, z: float) -> tuple[float, float, float]:
        cos, sin = math.cos(self.attitude[2]), math.sin(self.attitude[2])
        return self.origin[0] + cos * x - sin * y, self.origin[1] + sin * x + cos * y, self.origin[2] + z

    def read(self, telemetry: Telemetry, now: float) -> dict[str, Any]:
        east, north, up = (a - b for a, b in zip(numbers(telemetry, "V1 Position", 3), self.origin, strict=True))
        cos, sin = math.cos(self.attitude[2]), math.sin(self.attitude[2])
        place = [cos * east + sin * north, cos * north - sin * east, up]
        roll, pitch, yaw = numbers(telemetry, "V1 Orientation Euler Angles", 3)
        angles = [math.remainder(angle, math.tau) for angle in (roll, pitch, yaw - self.attitude[2])]
        motion = numbers(telemetry, "V1 Linear Acceleration", 3) + numbers(telemetry, "V1 Angular Velocity", 3)
        signals: dict[str, Any] = {name: numbers(telemetry, key, 1)[0] for name, key in _FEEDBACK.items()}
        for (true, measured), value in zip(_MEASURED.items(), place + angles + motion, strict=True):
            signals[true] = signals[measured] = value
        left, right = numbers(telemetry, "V1 Encoder Ticks", 2)
        signals |= {"ticks_rl": left - self._ticks[0], "ticks_rr": right - self._ticks[1]}
        signals["collisions"] = numbers(telemetry, "V1 Collisions", 1)[0] - self._collisions
        if signals["collisions"] < 0:
            raise CannotSimulate("AutoDRIVE's count of collisions fell, as if it had been reset during the case")
        return signals | {"speed": self._speed(telemetry, place, angles[1], angles[2], now)}

    def _speed(self, telemetry: Telemetry, place: list[float], pitch: float, yaw: float, now: float) -> float:
        """Newer builds send it without a sign, and older ones not at all."""
        (before, then), self._before = self._before, (place, now)
        forward = (math.cos(pitch) * math.cos(yaw), math.cos(pitch) * math.sin(yaw), -math.sin(pitch))
        moved = sum((new - old) * part for new, old, part in zip(place, before, forward, strict=True))
        if "V1 Speed" in telemetry:
            return math.copysign(numbers(telemetry, "V1 Speed", 1)[0], moved)
        return moved / (now - then) if now > then else 0.0
