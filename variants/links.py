"""L1 and L2: the delays between the simulator and the controller in the system of Samak et al."""

from collections import deque
from collections.abc import Mapping

SLACK = 1e-9  # s, so that rounding puts nothing off by a step


class DelayLine:
    """Gives out each value `delay` seconds after it was put in, and holds it until the next one is due."""

    def __init__(self, delay: float, first: dict[str, float]) -> None:
        self.delay, self.latest = delay, first
        self._waiting: deque[tuple[float, dict[str, float]]] = deque()

    def put(self, t: float, value: dict[str, float]) -> None:
        self._waiting.append((t + self.delay - SLACK, value))

    def get(self, t: float) -> dict[str, float]:
        while self._waiting and self._waiting[0][0] <= t:
            self.latest = self._waiting.popleft()[1]
        return self.latest


class SensorLink:
    """Samples at its component's rate. The acceleration is that of one instant, and not a mean since the last."""

    def __init__(self, sensor_delay: float, frame_delay: float) -> None:
        self.sensors = DelayLine(sensor_delay, {"late_ax": 0.0, "late_ticks": 0.0})
        self.setpoints = DelayLine(frame_delay, {"late_v_ref": 0.0})

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float]:
        self.sensors.put(t, {"late_ax": inputs["imu_ax"], "late_ticks": (inputs["ticks_rl"] + inputs["ticks_rr"]) / 2})
        self.setpoints.put(t, {"late_v_ref": inputs["v_ref"]})
        return self.sensors.get(t) | self.setpoints.get(t)


class CommandLink:
    """From `start` on, it sends the commands once in each `period`. They take effect `latency` later.

    Until the first does, the brake is on: that stands in for a simulator which is not yet running.
    """

    def __init__(self, period: float, latency: float, start: float = 0.0) -> None:
        self.period, self.next_exchange = period, start
        self.pedals = DelayLine(latency, {"throttle": 0.0, "brake": 1.0})

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float]:
        if t >= self.next_exchange - SLACK:
            self.next_exchange += self.period
            self.pedals.put(t, {"throttle": inputs["throttle_cmd"], "brake": inputs["brake_cmd"]})
        return self.pedals.get(t)
