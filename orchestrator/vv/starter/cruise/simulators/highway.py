"""A toy model of one lane: a car whose drive and brakes lag, gusts of wind, and at most one vehicle ahead."""

import random
from typing import Any

import vv

LAG = 0.3  # s
GRIP = 9.0  # m/s^2
RADAR_RANGE = 150.0  # m; the gap reads this while nothing is nearer
GUST, GUST_TIME = 0.05, 3.0  # m/s^2 and s


class Highway:
    version = "1"

    def __init__(self) -> None:
        self.signals = {
            "speed": "m/s",
            "accel": "m/s^2",
            "wanted_speed": "m/s",
            "gap": "m",
            "lead_speed": "m/s",
            "target": "1",
        }
        self.commands = {"demand": "m/s^2"}

    def reset(self, case: Any) -> dict[str, float]:
        self.given = {**case.scenario, **case.parameters}
        self.dt, self.steps, self.random = case.step, 0, random.Random(case.seed)
        self.speed = self.given["set_speed"] - self.given.get("starts_slower_by", 0.0)
        self.drive = self.gust = self.accel = 0.0
        self.gap: float | None = None
        self.lead_speed = 0.0
        return self.state()

    def step(self, commands: dict[str, float]) -> dict[str, float]:
        self.steps += 1
        self.drive += (max(commands["demand"], -GRIP) - self.drive) * self.dt / LAG
        self.gust += self.random.gauss(0, GUST) * (2 * self.dt / GUST_TIME) ** 0.5 - self.gust * self.dt / GUST_TIME
        before = self.speed
        self.speed = max(before + (self.drive + self.gust - 9.81 * self.given.get("slope", 0.0)) * self.dt, 0.0)
        self.accel = (self.speed - before) / self.dt
        if self.gap is not None:
            self.gap += (self.lead_speed - self.speed) * self.dt
        return self.state()

    def state(self) -> dict[str, float]:
        if self.gap is None and self.steps * self.dt >= self.given.get("appears_at", float("inf")):
            self.gap = self.given["first_gap"]
            self.lead_speed = max(self.speed - self.given.get("slower_by", self.speed), 0.0)
        gap = RADAR_RANGE if self.gap is None else min(self.gap, RADAR_RANGE)
        return {
            "speed": self.speed,
            "accel": self.accel,
            "wanted_speed": self.given["set_speed"],
            "gap": gap,
            "lead_speed": self.lead_speed if gap < RADAR_RANGE else self.speed,
            "target": float(gap < RADAR_RANGE),
        }


if __name__ == "__main__":
    vv.run_simulator(Highway())
