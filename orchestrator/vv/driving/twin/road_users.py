"""The signals about what else is on the road, whether that is `objects` or the road users of an OpenSCENARIO file."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from vv.driving.twin.collisions import heading_of
from vv.driving.twin.conflicts import conflicts
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import Scenario
from vv.protocol.messages import Reset

CONFLICTS = {"gap": "m", "time_gap": "s", "ttc": "s"}
ROAD_USER_SIGNALS = CONFLICTS | {"impact_speed": "m/s", "waiting_events": "1", "objects": "data", "road_users": "data"}
ABSENT = 1e7  # m: where an object is kept that is not in the scene
MOST_DRAWN = 100


class RoadUsers:
    """`names` are those of the vehicle, and of the last of the objects."""

    def __init__(
        self, scenario: Scenario, case: Reset, body: Array, things: Array, lane: Array, names: Sequence[str]
    ) -> None:
        self._body, self._things, self._lane, self._asked = body, things, lane, set(case.signals)
        labels = [given.label for given in scenario.objects]
        unnamed = [f"{label} {number}" for number, label in enumerate(labels[: len(labels) + 1 - len(names)], 1)]
        self._step = case.step
        self._own, self._ids = names[0], [*unnamed, *names[1:]]
        self._conflicts = [(name, at) for at, name in enumerate(CONFLICTS) if name in self._asked]
        self._outline = [float(body[name][0]) for name in ("nose", "tail", "half_width")]
        if "objects" in self._asked:
            from vv.driving.sensors.object_list import ObjectList

            pairs = list(zip(self._ids, labels, strict=True))
            self._list = ObjectList(scenario.sensors.objects, body, things, pairs, case.step, case.seed)

    def read(self) -> dict[str, Any]:
        signals: dict[str, Any] = {}
        if self._conflicts:
            values = conflicts(self._body, self._things, self._lane, self._step)
            signals = {name: values[at] for name, at in self._conflicts}
        if "impact_speed" in self._asked:
            signals["impact_speed"] = float(self._body["impact_speed"][0])
        if "waiting_events" in self._asked:
            signals["waiting_events"] = 0  # unless there is a story
        if "objects" in self._asked:
            signals["objects"] = self._list.read()
        if "road_users" in self._asked:
            signals["road_users"] = self._from_above()
        return signals

    def _from_above(self) -> list[dict[str, Any]]:
        body, (nose, tail, half) = self._body[0], self._outline
        cos, sin = heading_of(body)
        x, y = float(body["x"]) + (nose + tail) / 2 * cos, float(body["y"]) + (nose + tail) / 2 * sin
        rows = [(self._own, x, y, cos, sin, nose - tail, 2 * half)]
        others = ((name, *own[:2], *own[4:8]) for name, own in zip(self._ids, self._things.tolist(), strict=True))
        near = [own for own in others if own[1] < ABSENT / 2]
        rows += (
            sorted(near, key=lambda own: math.hypot(own[1] - x, own[2] - y))[:MOST_DRAWN] if near[MOST_DRAWN:] else near
        )
        return [
            {"id": name, "x": round(x, 2), "y": round(y, 2), "heading": round(math.atan2(sin, cos), 3)}
            | {"length": round(length, 2), "width": round(width, 2)}
            for name, x, y, cos, sin, length, width in rows
        ]
