"""Speed and acceleration from AutoDRIVE's telemetry, and the checks that they can be trusted.

AutoDRIVE sends no time stamp, so its states are timed by the wall clock. Nothing here reads a clock itself.
"""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from vv.protocol.authoring import CannotSimulate

Vector = np.ndarray[Any, np.dtype[np.float64]]
AccelerationKind = Literal["body_frame", "inertial"]

SPEED_ROUNDING = 0.44704 / 2  # m/s: some builds round their speed to whole miles an hour
LONGEST_FRAME = 0.1  # s that it simulates in one frame at most: Maximum Allowed Timestep in its TimeManager.asset
# The rest are vv's own tolerances.
SHORTEST_SPAN = 0.04  # s over which a velocity is measured, since two answers in a row may show one frame
MOST_LAG, CLOCK_TOLERANCE = 0.5, 0.05  # s, and a share of the time that passes
TURN_WINDOW, CLEAR_TURN = 3.0, 3.0  # s, and the m/s that ω × v must add up to within them


@dataclass(frozen=True)
class MotionSample:
    """One state, which AutoDRIVE took at some time between `asked` and `answered`."""

    asked: float
    answered: float
    place: Vector  # on the map
    angles: Vector  # roll, pitch and yaw
    rates: Vector
    acceleration: Vector
    speed: float | None  # without a sign; older builds send none

    @property
    def is_slow(self) -> bool:
        """Whether the frame behind it may have taken longer than AutoDRIVE simulates."""
        return self.answered - self.asked > LONGEST_FRAME


def _to_body(vector: Vector, angles: Vector) -> Vector:
    (cr, cp, cy), (sr, sp, sy) = np.cos(angles), np.sin(angles)
    ahead, left, up = cy * vector[0] + sy * vector[1], cy * vector[1] - sy * vector[0], vector[2]
    ahead, up = cp * ahead - sp * up, sp * ahead + cp * up
    return np.array([ahead, cr * left + sr * up, cr * up - sr * left])


def velocity(before: MotionSample, now: MotionSample) -> Vector | None:
    """Along the body's axes, from the change of position. None where that cannot be known."""
    if now.answered <= before.answered or (now.speed is None and (now.is_slow or before.is_slow)):
        return None
    turned = (now.angles - before.angles + math.pi) % math.tau - math.pi
    # The chord of an arc lies along the heading at its middle.
    found = _to_body(now.place - before.place, before.angles + turned / 2) / (now.answered - before.answered)
    if now.speed is not None:  # too coarse to use, but free of the wall clock's errors, so it is a bound
        if not found[0] and now.speed > SPEED_ROUNDING:
            return None  # it moves, but in which direction?
        size = min(max(abs(found[0]), now.speed - SPEED_ROUNDING), now.speed + SPEED_ROUNDING)
        found[0] = math.copysign(size, found[0])
    return found


class ClockCheck:
    """Under load, AutoDRIVE's clock falls behind the wall's. Every time in the log would then be too long."""

    def __init__(self, first: MotionSample) -> None:
        self._before, self._simulated, self._least_offset = first, 0.0, first.answered

    def add(self, now: MotionSample) -> None:
        before, self._before = self._before, now
        least_speed = min(before.speed or 0.0, now.speed or 0.0) - SPEED_ROUNDING
        if least_speed > 0:
            self._simulated += math.dist(before.place, now.place) / least_speed * (1 + CLOCK_TOLERANCE)
            evidence = "it covers less ground than its own speed says"
        else:
            share = LONGEST_FRAME / (now.answered - now.asked) if now.is_slow else 1.0
            self._simulated += (now.answered - before.answered) * share
            evidence = f"its answers take longer than the {LONGEST_FRAME:g} s that it simulates in a frame"
        # The offset between the clocks is known only between a question and its answer, so the ends that are
        # nearest each other are compared: a slow answer alone proves no lag against a reported speed.
        lag = (now.asked if least_speed > 0 else now.answered) - self._simulated - self._least_offset
        self._least_offset = min(self._least_offset, now.answered - self._simulated)
        if lag > MOST_LAG:
            raise CannotSimulate(
                f"AutoDRIVE's clock seems {lag:.1f} s behind real time, since {evidence}: "
                "lower --jobs or its graphics quality, or use a faster machine"
            )


class TurnCheck:
    """Builds differ in whether their acceleration includes ω × v, and do not say. A clear turn shows it."""

    def __init__(self, kind: AccelerationKind) -> None:
        self._kind = kind
        self._elapsed = self._turning = self._included = 0.0

    def add(self, elapsed: float, centripetal: float, reported: float, velocity_change: float) -> None:
        """All along the body's y axis. What is reported beyond the change of velocity is ω × v, or nothing."""
        self._elapsed += elapsed
        self._turning += abs(centripetal) * elapsed
        self._included += math.copysign(1, centripetal) * (reported * elapsed - velocity_change)
        if self._turning >= CLEAR_TURN:
            seen = "inertial" if self._included > self._turning / 2 else "body_frame"
            if seen != self._kind:
                does = "includes" if seen == "inertial" else "leaves out"
                raise CannotSimulate(
                    f'the acceleration of this build of AutoDRIVE {does} the turn: set "acceleration: {seen}"'
                )
        if self._turning >= CLEAR_TURN or self._elapsed >= TURN_WINDOW:
            self._elapsed = self._turning = self._included = 0.0


class VehicleMotion:
    """One case's speed and acceleration. `kind` is None if the case reads no acceleration."""

    def __init__(self, earlier: MotionSample, first: MotionSample, kind: AccelerationKind | None) -> None:
        self._kind, self._samples = kind, deque([earlier])
        self._clock, self._turns = ClockCheck(first), TurnCheck(kind) if kind else None
        self._velocity: Vector | None = None

    def read(self, now: MotionSample) -> tuple[float | None, list[float | None]]:
        """The forward speed, and the acceleration along the body's axes. None is a missing value."""
        self._clock.add(now)
        samples, elapsed = self._samples, now.answered - self._samples[-1].answered
        while len(samples) > 1 and now.answered - samples[1].answered >= SHORTEST_SPAN:
            samples.popleft()
        moving, before = velocity(samples[0], now), self._velocity
        self._velocity = moving
        samples.append(now)
        if moving is None:
            return None, now.acceleration.tolist() if self._kind == "inertial" else [None] * 3
        turning = np.cross(now.rates, moving)
        if self._turns and before is not None:
            self._turns.add(elapsed, turning[1], now.acceleration[1], moving[1] - before[1])
        return float(moving[0]), (now.acceleration if self._kind == "inertial" else now.acceleration + turning).tolist()
