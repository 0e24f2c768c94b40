"""The shortest route that obeys one-way rules, turn restrictions, access rules and barriers."""

from __future__ import annotations

import functools
import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vv.base.problems import BadInput
from vv.driving.roads.access import RoadAccess, node_access, way_access
from vv.driving.roads.line import Array, Indices
from vv.driving.roads.network import Network
from vv.driving.roads.tags import Traits
from vv.driving.roads.turns import Run

Place = tuple[float, float]
_FARTHEST = 250.0  # m from a given point to a road
_SLACK = 10.0  # m by which a closed road may be nearer to a given point than the open one that is taken
_AT_NODE = 0.05  # m
_DETOUR = 1e7  # m: any way round is better than a road or a gate that is not for through traffic
_IGNORE = "a scenario's road takes access: ignore, to drive there all the same"
_START, _GOAL = -1, -2
_Stop = tuple[int, float, Array]  # a segment, the share of the way along it, and the point there
_Leg = tuple[int, bool] | None  # a segment and its direction; None joins a stop to the node that it lies on
_Onward = dict[int, list[tuple[int, float, _Leg]]]  # from each node or stop: the next, what it costs, and by what
_State = tuple[int, Run]  # a node or stop, and as many of the nodes up to it as bear on what may follow


@dataclass(frozen=True)
class Route:
    """A way through a map from a start to a goal."""

    points: Array
    legs: tuple[tuple[Traits, bool], ...]  # between points: the way, and whether it is driven in its nodes' order
    length: float  # on the ellipsoid, before smoothing
    driven: tuple[tuple[int, bool], ...]  # for each leg, the network's segment in place of its way

    @property
    def segments(self) -> tuple[int, int]:
        """The first and the last that are driven."""
        return self.driven[0][0], self.driven[-1][0]


@dataclass(frozen=True)
class _AccessRules:
    """How far each part of a network is closed, as values of RoadAccess."""

    segments: Indices  # along and against the order of its nodes
    nodes: dict[int, RoadAccess]  # of those that are not open


@functools.lru_cache(maxsize=4)
def _access_rules(network: Network) -> _AccessRules:
    ways = [
        [
            way_access(tags, ahead) if lanes else RoadAccess.CLOSED
            for ahead, lanes in ((True, w.forward), (False, w.backward))
        ]
        for w, tags in zip(network.ways, network.way_tags, strict=True)
    ]
    nodes = {node: access for node, tags in network.node_tags.items() if (access := node_access(tags))}
    return _AccessRules(np.array(ways)[network.owners], nodes)


def _one_way_rules(network: Network) -> _AccessRules:
    lanes = np.array([(way.forward, way.backward) for way in network.ways])[network.owners]
    return _AccessRules(np.where(lanes, RoadAccess.OPEN, RoadAccess.CLOSED), {})


def parse_place(value: object) -> Place:
    """From "LAT,LON" or a list of two numbers. Raises ValueError."""
    parts = value.replace("−", "-").strip("()[] ").split(",") if isinstance(value, str) else value
    try:
        latitude, longitude = map(float, parts if isinstance(parts, list | tuple) else ())
    except (TypeError, ValueError):
        latitude = longitude = math.nan
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError(f'"{value}" is not a latitude and a longitude in degrees, such as 42.5075,1.5218')
    return latitude, longitude


def _snap(network: Network, place: Place, rules: _AccessRules) -> _Stop:
    """The nearest point of a road that is not closed."""
    point = np.nan_to_num(network.frame.to_metres(np.array([place]))[0], posinf=1e9, neginf=-1e9)
    first = network.points[network.segments[:, 0]]
    along = network.points[network.segments[:, 1]] - first
    shares = np.clip(((point - first) * along).sum(1) / np.maximum((along**2).sum(1), 1e-12), 0, 1)
    feet = first + shares[:, None] * along
    distances = np.hypot(*(feet - point).T)
    best = int(distances.argmin())
    if distances[best] > _FARTHEST:
        corners = network.frame.to_degrees(np.array([network.points.min(0), network.points.max(0)]))
        span = " to ".join(f"{latitude:.4f},{longitude:.4f}" for latitude, longitude in corners)
        message = f"{place[0]},{place[1]} is outside the map: no road is within {_FARTHEST:g} m of it"
        raise BadInput.at(network.path, message, f"the roads span {span}; latitude comes first")
    usable = np.where(rules.segments.min(1) < RoadAccess.CLOSED, distances, math.inf)
    if usable.min() > distances[best] + _SLACK:
        message = f"there is no route: the road at {place[0]},{place[1]} is closed to cars"
        raise BadInput.at(network.path, message, f"choose another point; {_IGNORE}")
    best = int(usable.argmin())
    return best, float(shares[best]), feet[best]


def _premises(network: Network, stops: dict[int, _Stop], rules: _AccessRules) -> set[int]:
    """The restricted segments on which a stop lies, and all that join them. A stop at their entrance is outside."""
    levels = rules.segments.min(1)
    restricted = np.flatnonzero((levels > RoadAccess.OPEN) & (levels < RoadAccess.CLOSED)).tolist()
    beside: dict[int, list[int]] = defaultdict(list)
    for index in restricted:
        for node in network.segments[index].tolist():
            beside[node].append(index)
    public, pending, found = network.segments[levels == RoadAccess.OPEN], [], set()
    for index, share, _ in stops.values():
        is_at_node = min(share, 1 - share) * network.lengths[index] < _AT_NODE
        if levels[index] and not (is_at_node and network.segments[index, round(share)] in public):
            pending.append(index)
    while pending:
        if (index := pending.pop()) not in found:
            found.add(index)
            pending += (other for node in network.segments[index].tolist() for other in beside[node])
    return found


def _penalty(access: int, is_on_premises: bool) -> float:
    if not access or (is_on_premises and access < RoadAccess.CLOSED):
        return 0.0
    return _DETOUR if access == RoadAccess.LOCAL else math.inf


def _onward(network: Network, stops: dict[int, _Stop], rules: _AccessRules, premises: set[int]) -> _Onward:
    onward: _Onward = defaultdict(list)
    listed = zip(network.segments.tolist(), network.lengths.tolist(), rules.segments.tolist(), strict=True)
    for index, ((first, second), length, levels) in enumerate(listed):
        inside = sorted((share, stop) for stop, (segment, share, _) in stops.items() if segment == index)
        for (begin, a), (end, b) in itertools.pairwise([(0.0, first), *inside, (1.0, second)]):
            part = (end - begin) * length
            for source, target, ahead, access in ((a, b, True, levels[0]), (b, a, False, levels[1])):
                if inside and part < _AT_NODE:  # a stop on a node may use any road there
                    onward[source].append((target, part, None))
                elif (penalty := _penalty(access, index in premises)) < math.inf:
                    onward[source].append((target, part + penalty, (index, ahead)))
    return onward


def _shortest(network: Network, stops: dict[int, _Stop], rules: _AccessRules) -> list[tuple[int, _Leg]]:
    """Each leg with its start, or none if there is no route. It never turns back on the spot."""
    premises = _premises(network, stops, rules)
    onward, gates = _onward(network, stops, rules, premises), set(network.segments[sorted(premises)].ravel().tolist())
    barriers = {node: _penalty(access, node in gates) for node, access in rules.nodes.items()}
    segments = network.segments.tolist()
    begun = {run[:end] for run in network.forbidden for end in range(3, len(run))}

    def extended(trail: Run, leg: _Leg) -> Run | None:
        if leg is None:
            return trail
        a, b = segments[leg[0]][:: 1 if leg[1] else -1]
        if trail[-2:] == (b, a):
            return None
        run = (*trail[:-1], a, b)
        tails = [run[at:] for at in range(len(run) - 2)]
        return next((tail for tail in tails if tail in begun), (a, b)) if network.forbidden.isdisjoint(tails) else None

    state: _State = _START, ()
    best, queue = {state: 0.0}, [(0.0, state)]
    came: dict[_State, tuple[_State, _Leg]] = {}
    while queue and queue[0][1][0] != _GOAL:
        distance, state = heapq.heappop(queue)
        for node, part, leg in onward[state[0]]:
            trail = None if node == _START else extended(state[1], leg)
            # A route may start or end at a barrier.
            cost = distance + part + (barriers.get(state[0], 0.0) if leg and state[1] else 0.0)
            if trail is not None and cost < best.get((node, trail), math.inf):
                best[node, trail], came[node, trail] = cost, (state, leg)
                heapq.heappush(queue, (cost, (node, trail)))
    if not queue:
        return []
    state, steps = queue[0][1], []
    while state in came:
        state, leg = came[state]
        steps.append((state[0], leg))
    return steps[::-1]


def find_route(network: Network, start: Place, goal: Place, obeys_access: bool = True) -> Route:
    rules = _access_rules(network) if obeys_access else _one_way_rules(network)
    stops = {_START: _snap(network, start, rules), _GOAL: _snap(network, goal, rules)}
    ends = f"from {start[0]},{start[1]} to {goal[0]},{goal[1]}"
    if not (steps := _shortest(network, stops, rules)):
        hint = "the roads there are not joined inside this map, or only against a one-way rule or a turn restriction"
        if obeys_access and _shortest(network, stops, _one_way_rules(network)):
            hint = f"every way there has a barrier, or is private or closed to cars; {_IGNORE}"
        raise BadInput.at(network.path, f"there is no route {ends}", hint)

    def span(a: int, b: int, leg: _Leg) -> float:
        index = leg[0] if leg else stops[a if a in stops else b][0]
        shares = [stops[node][1] if node in stops else float(node == network.segments[index, 1]) for node in (a, b)]
        return float(abs(shares[1] - shares[0]) * network.lengths[index])

    targets = [*(node for node, _ in steps[1:]), _GOAL]
    length = sum(span(node, target, leg) for (node, leg), target in zip(steps, targets, strict=True))
    if length < 2:
        raise BadInput.at(network.path, f"the route {ends} is shorter than 2 m", "choose points further apart")
    points = [stops[node][2] if node in stops else network.points[node] for node, leg in steps if leg]
    driven = tuple(leg for _, leg in steps if leg)
    legs = tuple((network.ways[network.owners[index]], ahead) for index, ahead in driven)
    return Route(np.array([*points, stops[_GOAL][2]]), legs, length, driven)
