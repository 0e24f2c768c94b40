"""Messages between vehicles. They go by places on the map alone, so a sector's border means nothing to them."""

from __future__ import annotations

import collections
import math
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from vv.base.periods import is_due
from vv.driving.traffic import radio
from vv.driving.traffic.settings import V2xSettings
from vv.driving.traffic.wire import VehiclePlace

_STREAM = 5  # beside those of the demand
_MEMORY = 1.0  # s, over which the components' own messages count towards the load


class Airwaves:
    """Every equipped vehicle sends, and those that a component drives receive."""

    def __init__(self, settings: V2xSettings, step: float, seed: int, receivers: Collection[str]) -> None:
        self._settings, self._step, self._receivers = settings, step, receivers
        self._late = math.ceil(settings.delay / step - 1e-6)
        self._random = np.random.default_rng([seed, _STREAM])
        self._under_way: dict[int, list[tuple[str, list[dict[str, Any]]]]] = collections.defaultdict(list)
        self._inboxes: dict[str, list[dict[str, Any]]] = {}
        self._places: Sequence[VehiclePlace] = []  # of the equipped vehicles, at the last status
        self._recent: collections.deque[np.ndarray] = collections.deque(maxlen=max(round(_MEMORY / step), 1))
        self._densest = 0.0
        self.delivered = 0

    def is_status_due(self, index: int) -> bool:
        return bool(self._receivers) and is_due(index, self._step, 1 / self._settings.rate)

    def send_status(self, index: int, places: Sequence[VehiclePlace]) -> None:
        self._places, time = places, round(index * self._step, 9)
        messages = [
            {"from": name, "time": time, "x": x, "y": y, "heading": heading, "speed": speed, "accel": accel}
            for name, x, y, heading, speed, accel, _ in places
        ]
        listeners = {place[0]: place[1:3] for place in places if place[0] in self._receivers}
        self._broadcast(index + self._late, messages, _points(places), listeners)

    def send_own(self, index: int, sent: Sequence[tuple[str, Any]], states: Mapping[str, Mapping[str, Any]]) -> None:
        """What components sent in answer to step `index` arrives a step later at the soonest."""
        points = np.array([(states[name]["x"], states[name]["y"]) for name, _ in sent]).reshape(-1, 2)
        self._recent.append(points)
        if sent:
            messages = [{"from": name, "time": round(index * self._step, 9), "data": data} for name, data in sent]
            listeners = {name: (own["x"], own["y"]) for name, own in states.items() if name in self._receivers}
            self._broadcast(index + max(self._late, 1), messages, points, listeners)

    def _broadcast(
        self, due: int, messages: list[dict[str, Any]], points: np.ndarray, listeners: Mapping[str, Sequence[float]]
    ) -> None:
        settings, beacons = self._settings, _points(self._places)
        others = np.vstack([np.empty((0, 2)), *self._recent])
        for name in sorted(listeners):
            here = np.array(listeners[name])
            distances = np.hypot(*(points - here).T)
            # The curves are for a straight road, on which 500 m to either side are one kilometre of traffic.
            per_second = min(settings.rate, 1 / self._step) * _near(beacons, here) + _near(others, here) / _MEMORY
            density = per_second / radio.PUBLISHED_RATE
            self._densest = max(self._densest, density)
            chances = radio.delivery(settings.radio, distances, density) * (1 - settings.loss)
            heard = np.flatnonzero(self._random.random(len(points)) < chances).tolist()
            self._under_way[due].append((name, [messages[own] for own in heard if messages[own]["from"] != name]))

    def deliver(self, index: int, present: Collection[str]) -> None:
        self._inboxes = {name: inbox for name, inbox in self._inboxes.items() if name in present}
        for name, messages in self._under_way.pop(index, ()):
            if name in present:
                self._inboxes.setdefault(name, []).extend(messages)
                self.delivered += len(messages)

    def collect(self, name: str) -> list[dict[str, Any]]:
        """All that has come for a vehicle since it last asked, the oldest first."""
        return self._inboxes.pop(name, [])

    def warnings(self) -> list[str]:
        settings, found = self._settings, []
        if self._receivers and settings.rate * self._step > 1 + 1e-6:
            found.append(
                f"Status messages went out once a step, at {1 / self._step:g} Hz and not {settings.rate:g} Hz."
            )
        if self._receivers and self._late * self._step > settings.delay + 1e-6:
            found.append(f"The delay of messages was rounded up to whole steps, {self._late * self._step:g} s.")
        if settings.radio in radio.CURVES and self._densest > (most := max(radio.CURVES[settings.radio])):
            found.append(
                f"The channel was as busy as with {self._densest:.0f} vehicles per km. The curves for "
                f"{settings.radio} end at {most}, so the loss is extrapolated."
            )
        return found


def _points(places: Sequence[VehiclePlace]) -> np.ndarray:
    return np.array([place[1:3] for place in places]).reshape(-1, 2)


def _near(points: np.ndarray, here: np.ndarray) -> int:
    return int(np.count_nonzero(np.hypot(*(points - here).T) <= radio.RANGE)) if len(points) else 0
