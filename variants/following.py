"""Controllers for one vehicle among many. Under `for_each`, every driven vehicle has an instance of its own."""

from collections.abc import Mapping
from typing import Any

STALE = 0.5  # s, after which the leader's last message is no longer believed


class LeaderLink:
    """The acceleration that the vehicle ahead last told of."""

    def __init__(self) -> None:
        self.last: Mapping[str, Any] | None = None

    def accel(self, t: float, me: Mapping[str, Any]) -> float:
        leader = me["leader"]["id"] if me["leader"] else None
        for message in me["messages"]:
            if message["from"] == leader and "accel" in message:
                self.last = message
        if self.last is None or self.last["from"] != leader or t - self.last["time"] > STALE:
            return 0.0
        return float(self.last["accel"])


class TimeGap:
    """Adaptive cruise control with a constant time gap. With `ka`, it adds that share of the leader's acceleration."""

    def __init__(
        self, time_gap: float = 0.8, standstill: float = 3.0, kp: float = 0.3, kd: float = 0.6, ka: float = 0.0
    ) -> None:
        self.time_gap, self.standstill, self.kp, self.kd, self.ka = time_gap, standstill, kp, kd, ka
        self.link = LeaderLink()

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        me = inputs["vehicles"]
        accel = self.kd * (me["speed_limit"] - me["speed"])
        if leader := me["leader"]:
            error = leader["gap"] - self.standstill - self.time_gap * me["speed"]
            following = self.kp * error + self.kd * (leader["speed"] - me["speed"]) + self.ka * self.link.accel(t, me)
            accel = min(accel, following)
        return {"vehicles_accel": accel}


class CityDriver:
    """The intelligent driver model (Treiber, Hennecke and Helbing, 2000), which also stops at lights.

    It gives way to nobody and never changes lanes, so it needs single lanes and a light at every crossing.
    """

    def __init__(self, time_gap: float = 1.2, standstill: float = 2.5, accel: float = 2.0, decel: float = 3.0) -> None:
        self.time_gap, self.standstill, self.accel, self.decel = time_gap, standstill, accel, decel
        self.link, self.is_stopping = LeaderLink(), False

    def _crowding(self, speed: float, gap: float, speed_ahead: float) -> float:
        braking = speed * (speed - speed_ahead) / (2 * (self.accel * self.decel) ** 0.5)
        return float((self.standstill + max(speed * self.time_gap + braking, 0.0)) / max(gap, 0.1)) ** 2

    def step(self, t: float, inputs: Mapping[str, Any]) -> dict[str, float]:
        me = inputs["vehicles"]
        speed, limit, leader, light = me["speed"], me["speed_limit"], me["leader"], me["light"]
        if turn := me["junction"]:
            limit = min(limit, (turn["speed_limit"] ** 2 + self.decel * turn["distance"]) ** 0.5)
        crowding = self._crowding(speed, leader["gap"], leader["speed"]) if leader else 0.0
        if light and light["state"] in ("red", "yellow"):
            can_stop = speed**2 < 2 * self.decel * light["distance"]
            self.is_stopping = self.is_stopping or can_stop or light["state"] == "red"
        else:
            self.is_stopping = False
        if self.is_stopping:
            crowding = max(crowding, self._crowding(speed, light["distance"], 0.0))
        # A leader that tells of its braking is answered before the gap shows it.
        warned = min(self.link.accel(t, me), 0.0) * min(crowding, 1.0) / 2
        return {"vehicles_accel": self.accel * (1 - (speed / limit) ** 4 - crowding) + warned}
