"""N1 and N2: two emergency brakes that read an object list, and the driver who holds the test speed."""

import math
from collections.abc import Mapping
from typing import Any

HALF_WIDTH = 0.9  # m, of the car


def _reach(seen: Mapping[str, Any]) -> float:
    """How far to either side of the car's middle an object's middle may be, for the two to touch."""
    cos, sin = abs(math.cos(seen["heading"])), abs(math.sin(seen["heading"]))
    return float(HALF_WIDTH + (seen["width"] * cos + seen["length"] * sin) / 2)


class TimeToCollision:
    """Brakes fully once something that is in the car's way now would be hit within a fixed time."""

    def __init__(self, within: float = 1.0) -> None:
        self.within, self.is_braking = within, False

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        in_the_way = (seen for seen in inputs["objects"] if seen["x"] > 0 and abs(seen["y"]) < _reach(seen))
        self.is_braking |= any(seen["range"] < -seen["rate"] * self.within for seen in in_the_way)
        return {"brake": float(self.is_braking)}


class PredictedStop:
    """Brakes fully once stopping short of where something will be needs more than `deceleration`.

    It follows each object's own braking, and where a crossing one will be when the car gets there.
    """

    def __init__(self, deceleration: float = 6.5, reaction: float = 0.25, margin: float = 1.0) -> None:
        self.deceleration, self.reaction, self.margin = deceleration, reaction, margin
        self.is_braking = False
        self._tracks: dict[str, tuple[float, float, float]] = {}  # the time, the speed and the braking of each

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        for seen in inputs["objects"]:
            self.is_braking |= self._is_a_threat(t, seen, inputs["speed"])
        return {"brake": float(self.is_braking)}

    def _is_a_threat(self, t: float, seen: Mapping[str, Any], speed: float) -> bool:
        theirs, closing = max(speed + seen["vx"], 0.0), max(-seen["vx"], 0.0)
        then, before, braking = self._tracks.get(seen["id"], (t, theirs, 0.0))
        braking += 0.3 * ((before - theirs) / (t - then) - braking) if t > then else 0.0
        self._tracks[seen["id"]] = t, theirs, braking
        aside = seen["y"] + seen["vy"] * min(seen["range"] / max(closing, 0.1), 3.0)
        if seen["x"] <= 0 or abs(aside) > _reach(seen) + 0.3:
            return False
        room = seen["range"] - self.margin
        if braking > 2:  # it is coming to a stop
            room, closing = room + theirs**2 / (2 * braking), speed
        return bool(closing * self.reaction + closing**2 / (2 * self.deceleration) > room)


class TestDriver:
    """A proportional and integral hold on the first speed."""

    def __init__(self, gain: float = 0.8, integral_gain: float = 0.4) -> None:
        self.gain, self.integral_gain = gain, integral_gain
        self._target: float | None = None
        self._time = self._sum = 0.0

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        self._target = inputs["speed"] if self._target is None else self._target
        error = self._target - inputs["speed"]
        self._time, self._sum = t, self._sum + error * (t - self._time)
        throttle = self.gain * error + self.integral_gain * self._sum
        return {"throttle": 0.0 if inputs["brake"] else min(max(throttle, 0.0), 1.0)}
