"""AutoDRIVE's telemetry as the twin's signals. Its axes are the twin's: x forward, y left and z up."""

from __future__ import annotations

import base64
import io
import math
from typing import Any

import numpy as np
from PIL import Image

from vv.driving.autodrive.bridge import Telemetry
from vv.driving.autodrive.motion import MotionSample, VehicleMotion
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
ACCELERATIONS = frozenset(("accel", "lateral_accel", "vertical_accel", "imu_ax", "imu_ay", "imu_az"))
NUMBERS = (*_MEASURED, *_MEASURED.values(), *_FEEDBACK, "ticks_rl", "ticks_rr", "speed", "collisions")
# A LIDAR point of 24 or 48 bytes has x, y and z first, and the number of its ring in bytes 20 and 21 (LIDAR3D.cs).
RING_OFFSET, MOST_RINGS = 20, 1024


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


def raw_signal(telemetry: Telemetry, name: str, point_bytes: int | None) -> Any:
    try:
        content = base64.b64decode(_text(telemetry, RAW[name]))
        if name == "lidar":
            return _points(content, point_bytes)
        return np.asarray(Image.open(io.BytesIO(content)).convert("RGB"))
    except (ValueError, OSError) as error:
        raise CannotSimulate(f'cannot read AutoDRIVE\'s "{RAW[name]}": {error}') from None


def _points(content: bytes, point_bytes: int | None) -> Any:
    if not content:
        raise ValueError("it is empty, without even the ground, so the LIDAR is not running")
    if point_bytes is None and _could_have_rings(content):
        raise ValueError('its points may have 12, 24 or 48 bytes: set "lidar_point_bytes"')
    size = point_bytes or 12
    if len(content) % size:
        raise ValueError(f'{len(content)} bytes are no whole number of points of {size}: check "lidar_point_bytes"')
    return np.ascontiguousarray(np.frombuffer(content, "<f4").reshape(-1, size // 4)[:, :3])


def _could_have_rings(content: bytes) -> bool:
    """With 12 bytes a point, the place of a ring's number holds the last digits of a coordinate, which are large."""
    if len(content) % 24:
        return False
    rings = np.frombuffer(content, "<u2")[RING_OFFSET // 2 :: 48 // 2]
    return bool(np.median(rings) < MOST_RINGS)


def motion_sample(telemetry: Telemetry, asked: float, answered: float) -> MotionSample:
    keys = ("V1 Position", "V1 Orientation Euler Angles", "V1 Angular Velocity", "V1 Linear Acceleration")
    place, angles, rates, acceleration = (np.array(numbers(telemetry, key, 3)) for key in keys)
    speed = abs(numbers(telemetry, "V1 Speed", 1)[0]) if "V1 Speed" in telemetry else None
    return MotionSample(asked, answered, place, angles, rates, acceleration, speed)


class Readings:
    """One case's numbers. As in the twin, the position, the heading and the counts start from 0."""

    def __init__(self, first: Telemetry, height: float, motion: VehicleMotion) -> None:
        self.origin = numbers(first, "V1 Position", 3)
        self.origin[2] -= height
        self.attitude = numbers(first, "V1 Orientation Euler Angles", 3)
        self._ticks = numbers(first, "V1 Encoder Ticks", 2)
        self._collisions = self._most_collisions = numbers(first, "V1 Collisions", 1)[0]
        self._motion = motion

    def on_map(self, x: float, y: float, z: float) -> tuple[float, float, float]:
        cos, sin = math.cos(self.attitude[2]), math.sin(self.attitude[2])
        return self.origin[0] + cos * x - sin * y, self.origin[1] + sin * x + cos * y, self.origin[2] + z

    def read(self, telemetry: Telemetry, sample: MotionSample) -> dict[str, Any]:
        east, north, up = (a - b for a, b in zip(numbers(telemetry, "V1 Position", 3), self.origin, strict=True))
        cos, sin = math.cos(self.attitude[2]), math.sin(self.attitude[2])
        place = [cos * east + sin * north, cos * north - sin * east, up]
        roll, pitch, yaw = numbers(telemetry, "V1 Orientation Euler Angles", 3)
        angles = [math.remainder(angle, math.tau) for angle in (roll, pitch, yaw - self.attitude[2])]
        speed, acceleration = self._motion.read(sample)
        values = [*place, *angles, *acceleration, *sample.rates.tolist()]
        signals: dict[str, Any] = {name: numbers(telemetry, key, 1)[0] for name, key in _FEEDBACK.items()}
        for (true, measured), value in zip(_MEASURED.items(), values, strict=True):
            signals[true] = signals[measured] = value
        left, right = numbers(telemetry, "V1 Encoder Ticks", 2)
        signals |= {"ticks_rl": left - self._ticks[0], "ticks_rr": right - self._ticks[1]}
        [collisions] = numbers(telemetry, "V1 Collisions", 1)
        if collisions < self._most_collisions:
            raise CannotSimulate("AutoDRIVE's count of collisions fell, as if it had been reset during the case")
        self._most_collisions = collisions
        return signals | {"collisions": collisions - self._collisions, "speed": speed}
