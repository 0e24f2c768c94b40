"""One cruise controller, which the architecture tunes in three ways. Settings arrive in SI units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

RADAR_RANGE = 150.0  # m
STANDSTILL = 5.0  # m, the gap to keep at rest
FULL_BRAKE = 8.0  # m/s^2
MEMORY = 1.0  # s for which a lost target is taken to be still there


@dataclass
class Cruise:
    time_gap: float = 1.8
    most_accel: float = 1.5
    most_decel: float = 3.2
    most_jerk: float = 2.0
    emergency_at: float = 3.2  # the deceleration that a stop in time would need

    def __post_init__(self) -> None:
        self.time = self.seen_at = self.demand = self.trim = 0.0
        self.gap, self.mode = RADAR_RANGE, "CRUISE"

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float | str]:
        dt, self.time = t - self.time, t
        speed, closing = inputs["speed"], inputs["speed"] - inputs["lead_speed"]
        if not math.isnan(inputs["gap"]):
            self.gap, self.seen_at = inputs["gap"], t
        else:
            self.gap = self.gap - closing * dt if t - self.seen_at <= MEMORY else RADAR_RANGE
        error = inputs["wanted_speed"] - speed
        self.trim += 0.1 * error * dt if abs(error) < 1 and self.mode == "CRUISE" else 0.0
        wanted, mode = 0.8 * error + self.trim, "CRUISE"
        if self.gap < RADAR_RANGE:
            needed = max(closing, 0.0) ** 2 / (2 * max(self.gap - STANDSTILL, 0.5))
            follow = 0.1 * (self.gap - STANDSTILL - self.time_gap * speed) - 0.6 * closing
            if inputs["lead_speed"] < 0.5:  # one even stop, and then hold
                follow = -max(1.05 * needed, 0.3)
            wanted, mode = min(wanted, follow, -1.05 * needed if needed > 0.5 else follow), "FOLLOW"
            if needed > self.emergency_at or (self.mode == "AEB" and (closing > 0 or speed < 0.1)):
                wanted, mode = -FULL_BRAKE, "AEB"
        if mode != "AEB":
            wanted = min(max(wanted, -self.most_decel), self.most_accel)
            self.demand = max(self.demand, -self.most_decel)
            wanted = min(max(wanted, self.demand - self.most_jerk * dt), self.demand + self.most_jerk * dt)
        self.demand, self.mode = wanted, mode
        return {"demand": wanted, "mode": mode}
