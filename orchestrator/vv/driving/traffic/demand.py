"""Every vehicle of a case, with its route and its driver. All of it is decided before the map is cut."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from vv.base.problems import SettingError, suggest
from vv.driving.traffic.network import TrafficNetwork
from vv.driving.traffic.settings import GivenTrip, Place, SpeedPoint, TrafficScenario

_ROUTES, _DRIVERS, _GROUPS, _RADIOS, _TIES = range(5)  # each has a random stream, so a share changes no route
_TRIES = 200  # origins in a row from which no destination is far enough


@dataclass(slots=True)
class PlannedVehicle:
    """One vehicle, before it sets off."""

    id: str
    route: list[str]
    at: float
    position: float | None = None  # of its front; None for the start of its first edge
    lane: int | None = None  # if it is put there whatever is near; otherwise SUMO waits for room
    speed: float = 0.0
    profile: list[SpeedPoint] = field(default_factory=list)
    speed_factor: float = 1.0
    group: str = ""
    is_equipped: bool = False


class _Router:
    """Routes that are the quickest on empty roads, to within 5 %."""

    def __init__(self, network: TrafficNetwork, seed: int) -> None:
        self.network, self.names, self._seed = network, list(network.edges), seed
        self.numbers = {name: number for number, name in enumerate(self.names)}
        times = np.array([max(edge.length, 0.1) / max(edge.speed, 0.1) for edge in network.edges.values()])
        self.times = times
        before, after = (np.array([self.numbers[turn[end]] for turn in network.turns], np.int32) for end in (0, 1))
        self._graph = csr_array((self.times[after], (before, after)), shape=(len(times),) * 2)
        self.tree = functools.lru_cache(maxsize=max(4_000_000 // len(times), 8))(self._tree)

    def _tree(self, origin: int) -> tuple[np.ndarray, np.ndarray]:
        """A grid has many routes of equal length. Each origin breaks the ties its own way, or all would meet."""
        graph = self._graph.copy()
        graph.data *= np.random.default_rng([self._seed, _TIES, origin]).uniform(1, 1.05, graph.nnz)
        times, before = dijkstra(graph, indices=origin, return_predecessors=True)
        return times, before

    def route(self, origin: int, destination: int) -> list[str]:
        before, route = self.tree(origin)[1], [destination]
        while route[-1] != origin:
            route.append(int(before[route[-1]]))
        return [self.names[number] for number in reversed(route)]

    def edges_at(self, place: Place, side: str, path: list[str]) -> list[int]:
        name, network = str(place), self.network
        if name in network.edges and name in network.junctions:
            raise SettingError(path, f'"{name}" is both a junction and an edge', "name a neighbour")
        if name in network.edges:
            return [self.numbers[name]]
        if name not in network.junctions:
            hint = suggest(name, [*network.junctions, *network.edges])
            raise SettingError(path, f'the network has no junction or edge "{name}" for cars', hint)
        return [number for number, edge in enumerate(network.edges.values()) if getattr(edge, side) == name]


def plan_vehicles(scenario: TrafficScenario, network: TrafficNetwork, seed: int) -> list[PlannedVehicle]:
    """The given trips come first, and then the random ones, whose ids are numbers."""
    random = np.random.default_rng([seed, _ROUTES])
    router = _Router(network, seed)
    vehicles = [one for index, trip in enumerate(scenario.trips) for one in _given(trip, index, scenario, router)]
    vehicles += _random(scenario, router, random)
    spread = np.random.default_rng([seed, _DRIVERS]).standard_normal(len(vehicles)).clip(-2, 2)
    for vehicle, own in zip(vehicles, spread.tolist(), strict=True):
        vehicle.speed_factor = 1 + own * scenario.drivers.speed_spread
    _assign_groups(vehicles, scenario, np.random.default_rng([seed, _GROUPS]))
    order = np.random.default_rng([seed, _RADIOS]).permutation(len(vehicles)).tolist()
    for rank, vehicle in enumerate(vehicles[index] for index in order if scenario.v2x.radio != "none"):
        fixed = scenario.driven[vehicle.group].equipped if vehicle.group else None
        vehicle.is_equipped = rank < round(scenario.v2x.equipped * len(vehicles)) if fixed is None else fixed
    return vehicles


def _given(trip: GivenTrip, index: int, scenario: TrafficScenario, router: _Router) -> Iterator[PlannedVehicle]:
    path = ["trips", str(index)]
    starts, ends = (
        router.edges_at(trip.origin, "start", [*path, "from"]),
        router.edges_at(trip.to, "end", [*path, "to"]),
    )
    ways = [(router.times[start] + router.tree(start)[0][end], start, end) for start in starts for end in ends]
    if not ways or math.isinf(min(ways)[0]):
        raise SettingError([*path, "to"], f'no route leads from "{trip.origin}" to "{trip.to}"')
    route = router.route(*min(ways)[1:])
    first, lane = router.network.edges[route[0]], None if trip.position is None else trip.lane
    if lane is not None and lane not in first.lanes:
        raise SettingError([*path, "lane"], f'edge "{route[0]}" has no lane {lane} for cars')
    if lane is None and trip.speed > first.speed:
        message = f"SUMO lets no vehicle in above the limit of {first.speed:g} m/s"
        raise SettingError([*path, "speed"], message, 'give it a "position"')
    for number, name in enumerate(trip.names):
        position = trip.position
        if position is not None:
            position -= 0 if trip.gap is None else number * (trip.gap + scenario.vehicle.length)
            if not 0 <= position <= first.length:
                message = f'"{name}" would be at {position:g} m on edge "{route[0]}", which is {first.length:g} m long'
                raise SettingError([*path, "position"], message)
        yield PlannedVehicle(name, route, trip.at + number * trip.every, position, lane, trip.speed, trip.profile)


def _random(scenario: TrafficScenario, router: _Router, random: np.random.Generator) -> Iterator[PlannedVehicle]:
    """Origins and destinations are even over the length of the streets."""
    demand, network, length = scenario.demand, router.network, scenario.vehicle.length
    lengths = np.array([edge.length for edge in network.edges.values()])
    starts = np.array([network.junctions[edge.start] for edge in network.edges.values()])
    ends = np.array([network.junctions[edge.end] for edge in network.edges.values()])
    origins = np.cumsum(lengths * (lengths >= 2 * length))

    def drawn(sums: np.ndarray) -> int:
        return int(np.searchsorted(sums, random.random() * sums[-1], "right"))

    for number in range(demand.vehicles):
        for _ in range(_TRIES if origins[-1] else 0):
            origin = drawn(origins)
            is_far = np.hypot(*(ends - starts[origin]).T) >= demand.min_distance
            destinations = np.cumsum(lengths * (is_far & np.isfinite(router.tree(origin)[0])))
            if destinations[-1]:
                break
        else:
            message = f"vv found no trip of {demand.min_distance:g} m or more on this network"
            raise SettingError(["demand", "min_distance"], message)
        route, position = router.route(origin, drawn(destinations)), random.uniform(length, lengths[origin] / 2)
        yield PlannedVehicle(str(number), route, number * demand.over / demand.vehicles, round(position, 2))


def _assign_groups(vehicles: list[PlannedVehicle], scenario: TrafficScenario, random: np.random.Generator) -> None:
    by_name = {vehicle.id: vehicle for vehicle in vehicles}
    trips = {trip.id: trip.names for trip in scenario.trips}
    for group, driven in scenario.driven.items():
        path = ["driven", group, "vehicles"]
        for name in (name for given in driven.vehicles for name in trips.get(given, [given])):
            if name not in by_name:
                raise SettingError(path, f'there is no vehicle "{name}"', suggest(name, trips))
            if by_name[name].profile or by_name[name].group not in ("", group):
                raise SettingError(path, f'"{name}" is already driven by {by_name[name].group or "its profile"}')
            by_name[name].group = group
    free = [vehicle for vehicle in vehicles if not (vehicle.group or vehicle.profile)]
    order, so_far = random.permutation(len(free)).tolist(), 0.0
    for group, driven in scenario.driven.items():
        for index in order[round(so_far * len(free)) : round((so_far + driven.share) * len(free))]:
            free[index].group = group
        so_far += driven.share
