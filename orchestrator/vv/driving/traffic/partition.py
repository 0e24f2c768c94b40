"""Cut a network into connected sectors of even load, and find what each must see of the others.

A sector is a set of junctions. An edge belongs to the junction at which it ends, so that one SUMO decides who goes
first there.
"""

from __future__ import annotations

import collections
import heapq
import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from vv.driving.traffic.demand import PlannedVehicle
from vv.driving.traffic.network import TrafficNetwork, connected_parts
from vv.driving.traffic.settings import TrafficScenario, check_sector_count

_SHORT = 40.0  # m: two junctions closer than this act as one, and are parted only if need be
_TOTAL_WEIGHT = 1_000_000  # METIS takes whole numbers

Neighbours = Mapping[str, Mapping[str, float]]


@dataclass(frozen=True, slots=True)
class SectorMap:
    """Who simulates each edge, and who else keeps ghosts of the vehicles on it."""

    owners: dict[str, int]
    viewers: dict[str, list[tuple[int, float]]]  # each sector, with the position from which it sees the edge


def junction_loads(network: TrafficNetwork, vehicles: Iterable[PlannedVehicle]) -> dict[str, float]:
    """The seconds that vehicles would spend on the way to each junction if the roads were empty."""
    loads = dict.fromkeys(network.junctions, 0.0)
    for name, trips in collections.Counter(name for vehicle in vehicles for name in vehicle.route).items():
        edge = network.edges[name]
        loads[edge.end] += trips * edge.length / max(edge.speed, 0.1)
    return loads


def cut_network(network: TrafficNetwork, vehicles: list[PlannedVehicle], sectors: int) -> dict[str, int]:
    """The sector of each junction. METIS evens out the load, and cuts where few trips cross."""
    check_sector_count(sectors, len(network.junctions))
    if sectors == 1:
        return dict.fromkeys(network.junctions, 0)
    import pymetis

    neighbours, loads = network.neighbours(), junction_loads(network, vehicles)
    numbers = {name: number for number, name in enumerate(neighbours)}
    crossings: collections.Counter[frozenset[str]] = collections.Counter()
    for name, trips in collections.Counter(name for vehicle in vehicles for name in vehicle.route).items():
        crossings[frozenset((network.edges[name].start, network.edges[name].end))] += trips
    busiest, total = max(crossings.values()), sum(loads.values()) or 1.0
    costs = [
        10 + 100 * crossings[frozenset((one, other))] // busiest + 500 * (length < _SHORT)
        for one, near in neighbours.items()
        for other, length in near.items()
    ]
    starts = [0, *itertools.accumulate(map(len, neighbours.values()))]
    graph = pymetis.CSRAdjacency(starts, [numbers[other] for near in neighbours.values() for other in near])
    weights = [1 + round(_TOTAL_WEIGHT * loads[name] / total) for name in neighbours]
    options = pymetis.Options(seed=1, ncuts=8, contig=1)
    cut = pymetis.part_graph(sectors, graph, vweights=weights, eweights=costs, recursive=False, options=options)
    return _mended(dict(zip(neighbours, map(int, cut.vertex_part), strict=True)), sectors, neighbours, loads)


def _mended(cut: dict[str, int], sectors: int, neighbours: Neighbours, loads: Mapping[str, float]) -> dict[str, int]:
    """On a small network METIS may leave a sector empty or in pieces."""

    def load(part: list[str]) -> float:
        return sum(loads[name] for name in part)

    parts = [part for own in range(sectors) for part in connected_parts((n for n in cut if cut[n] == own), neighbours)]
    while len(parts) > sectors:
        least = parts.pop(parts.index(min(parts, key=load)))
        around = {other for name in least for other in neighbours[name]}
        min((part for part in parts if not around.isdisjoint(part)), key=load).extend(least)
    while len(parts) < sectors:
        most = parts.pop(parts.index(max((part for part in parts if part[1:]), key=load)))
        [ordered] = connected_parts(most, neighbours)
        parts += [ordered[:-1], ordered[-1:]]
    return {name: number for number, part in enumerate(parts) for name in part}


def reach_of(scenario: TrafficScenario, network: TrafficNetwork) -> float:
    """How far away a vehicle can matter: as far as one sees, or needs to stop."""
    limit = max(edge.speed for edge in network.edges.values()) * (1 + 2 * scenario.drivers.speed_spread)
    stopping = limit**2 / (2 * scenario.vehicle.decel) + limit * (scenario.drivers.time_gap + 1)
    return max(scenario.sight, stopping) + scenario.vehicle.length + scenario.drivers.min_gap


def map_sectors(network: TrafficNetwork, cut: Mapping[str, int], reach: float) -> SectorMap:
    """A sector sees the whole of an edge that begins within its reach, and the end of one that leads there."""
    owners = {name: cut[edge.end] for name, edge in network.edges.items()}
    owners |= {name: cut[junction] for name, junction in network.inner_edges.items()}
    viewers: dict[str, list[tuple[int, float]]] = collections.defaultdict(list)
    neighbours = network.neighbours()
    for sector in sorted(set(cut.values())):
        own = [name for name in cut if cut[name] == sector]
        gates = [edge.start for edge in network.edges.values() if cut[edge.end] == sector]
        ahead, around = _within(reach, own, neighbours), _within(reach, [*own, *gates], neighbours)
        for name, edge in network.edges.items():
            if owners[name] != sector and (edge.start in ahead or edge.end in around):
                viewers[name].append((sector, 0.0 if edge.start in ahead else edge.length - reach + around[edge.end]))
        for name, junction in network.inner_edges.items():
            if owners[name] != sector and junction in around:
                viewers[name].append((sector, 0.0))
    return SectorMap(owners, dict(viewers))


def _within(reach: float, sources: Iterable[str], neighbours: Neighbours) -> dict[str, float]:
    found: dict[str, float] = {}
    queue = sorted((0.0, name) for name in sources)
    while queue:
        distance, name = heapq.heappop(queue)
        if name not in found and distance < reach:
            found[name] = distance
            for other, length in neighbours[name].items():
                heapq.heappush(queue, (distance + length, other))
    return found
