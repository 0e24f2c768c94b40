"""The data signals from which the report and the dashboard draw. Each value is small enough to be logged whole."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from vv.base.periods import is_due
from vv.driving.traffic import wire
from vv.driving.traffic.demand import PlannedVehicle
from vv.driving.traffic.network import TrafficNetwork
from vv.driving.traffic.settings import VehicleKind
from vv.protocol.messages import Reset

_FLEET_PERIOD, _TRAJECTORY_PERIOD = 2.0, 0.5  # s
_MOST_DOTS, _MOST_TRACED, _MOST_BOXES, _MOST_POINTS = 900, 24, 30, 1000  # in one value


class TrafficPictures:
    """A signal is null on the rows between its values."""

    def __init__(
        self,
        case: Reset,
        network: TrafficNetwork,
        owners: Mapping[str, int],
        vehicles: Sequence[PlannedVehicle],
        kind: VehicleKind,
        watched: Sequence[str],
    ) -> None:
        self._asked, self._step, self._kind = set(case.signals), case.step, kind
        self._driven = {own.id for own in vehicles if own.group}
        ranked = sorted(vehicles, key=lambda own: (own.id not in watched, not (own.group or own.profile)))
        self._ranks = {own.id: rank for rank, own in enumerate(ranked)}
        self.traced = {own.id for own in ranked[:_MOST_TRACED]}
        self._streets = _streets(network, owners)

    def _is_due(self, name: str, index: int) -> bool:
        period = {"fleet": _FLEET_PERIOD, "trajectories": _TRAJECTORY_PERIOD}.get(name, self._step)
        return name in self._asked and is_due(index, self._step, period)

    def marks(self, index: int) -> int:
        """Of the vehicles whose places it needs at a step."""
        if self._is_due("fleet", index) or self._is_due("road_users", index):
            return wire.EVERY
        return wire.TRACED * self._is_due("trajectories", index)

    def signals(
        self, index: int, by_sector: Sequence[Sequence[wire.VehiclePlace]], touching: Sequence[str]
    ) -> dict[str, Any]:
        signals: dict[str, Any] = dict.fromkeys(("sector_map", "fleet", "trajectories", "road_users"))
        if "sector_map" in self._asked:
            signals["sector_map"] = next(self._streets, None)
        if not self.marks(index):
            return signals
        places = [(place, sector) for sector, own in enumerate(by_sector, 1) for place in own]
        places.sort(key=lambda own: self._ranks[own[0][0]])
        if self._is_due("fleet", index):
            dots = [
                [round(x), round(y), sector, int(name in self._driven)]
                for (name, x, y, *_), sector in places[:_MOST_DOTS]
            ]
            signals["fleet"] = {"dots": dots, "of": len(places)}
        if self._is_due("trajectories", index):
            traced = (place for place, _ in places if place[0] in self.traced)
            signals["trajectories"] = {"distances": {place[0]: round(place[-1], 1) for place in traced}}
        if "road_users" in self._asked:
            signals["road_users"] = self._boxes([place for place, _ in places], touching)
        return signals

    def _boxes(self, places: list[wire.VehiclePlace], touching: Sequence[str]) -> list[dict[str, Any]]:
        """Those around a vehicle that is in a collision, or else around the first that is watched or driven."""
        if not places:
            return []
        focus = next((place for place in places if place[0] in touching), places[0])
        near = sorted(places, key=lambda place: (place is not focus, math.dist(place[1:3], focus[1:3])))[:_MOST_BOXES]
        length, width = self._kind.length, self._kind.width
        return [
            {
                "id": name,
                "x": round(x - length / 2 * math.cos(heading), 2),
                "y": round(y - length / 2 * math.sin(heading), 2),
                "heading": round(heading, 3),
                "length": length,
                "width": width,
            }
            for name, x, y, heading, *_ in near
        ]


def _streets(network: TrafficNetwork, owners: Mapping[str, int]) -> Iterator[dict[str, Any]]:
    """The map in parts, one for each of the first steps. A street is its sector's number, and then its points."""
    part: list[list[int]] = []
    size = 0
    for name, edge in network.edges.items():
        points = edge.points
        points = [*points[: -1 : len(points) // 50 + 1], points[-1]]
        if (size := size + len(points)) > _MOST_POINTS:
            yield {"streets": part}
            part, size = [], len(points)
        part.append([owners[name] + 1, *(round(value) for point in points for value in point)])
    yield {"streets": part}
