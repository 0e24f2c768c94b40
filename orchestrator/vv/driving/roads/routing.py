"""The shortest route that obeys one-way rules and turn restrictions."""

from __future__ import annotations

import heapq
import itertools
import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from vv.base.problems import BadInput
from vv.driving.roads.line import Array
from vv.driving.roads.network import Network
from vv.driving.roads.tags import Traits
from vv.driving.roads.turns import Run

Place = tuple[float, float]
_FARTHEST = 250.0  # m from a given point to a road
_START, _GOAL = -1, -2
_Leg = tuple[int, bool] | None  # a segment and its direction; None joins a stop to the node that it lies on
_Onward = dict[int, list[tuple[int, float, _Leg]]]  # from each node or stop: the next, how far it is, and by what
_State = tuple[int, Run]  # a node or stop, and as many of the nodes up to it as bear on what may follow


@dataclass(frozen=True)
class Route:
    """A way through a map from a start to a goal."""

    points: Array
    legs: tuple[tuple[Traits, bool], ...]  # between points: the way, and whether it is driven in its nodes' order
    length: float  # on the ellipsoid, before smoothing
    segments: tuple[int, int]  # of the network: the first and the last that are driven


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


def _snap(network: Network, place: Place) -> tuple[int, float, Array]:
    """The nearest segment, the share of the way along it, and the point there."""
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
    return best, float(shares[best]), feet[best]


def _onward(network: Network, stops: dict[int, tuple[int, float, Array]]) -> _Onward:
    onward: _Onward = defaultdict(list)
    listed = zip(network.segments.tolist(), network.lengths.tolist(), network.owners.tolist(), strict=True)
    for index, ((first, second), length, owner) in enumerate(listed):
        way = network.ways[owner]
        inside = sorted((share, stop) for stop, (segment, share, _) in stops.items() if segment == index)
        for (begin, a), (end, b) in itertools.pairwise([(0.0, first), *inside, (1.0, second)]):
            part = (end - begin) * length
            is_at_node = bool(inside) and part < 0.05  # a stop on a node may use any road there
            if way.forward or is_at_node:
                onward[a].append((b, part, None if is_at_node else (index, True)))
            if way.backward or is_at_node:
                onward[b].append((a, part, None if is_at_node else (index, False)))
    return onward


def _shortest(network: Network, onward: _Onward) -> tuple[float, list[tuple[int, _Leg]]]:
    """Its length, which is infinite if there is none, and each leg with its start. It never turns back on the spot."""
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
            if trail is not None and distance + part < best.get((node, trail), math.inf):
                best[node, trail], came[node, trail] = distance + part, (state, leg)
                heapq.heappush(queue, (distance + part, (node, trail)))
    if not queue:
        return math.inf, []
    (length, state), steps = queue[0], []
    while state in came:
        state, leg = came[state]
        steps.append((state[0], leg))
    return length, steps[::-1]


def find_route(network: Network, start: Place, goal: Place) -> Route:
    stops = {_START: _snap(network, start), _GOAL: _snap(network, goal)}
    length, steps = _shortest(network, _onward(network, stops))
    ends = f"from {start[0]},{start[1]} to {goal[0]},{goal[1]}"
    if not steps:
        hint = "the roads there are not joined inside this map, or only against a one-way rule or a turn restriction"
        raise BadInput.at(network.path, f"there is no route {ends}", hint)
    if length < 2:
        raise BadInput.at(network.path, f"the route {ends} is shorter than 2 m", "choose points further apart")
    points = [stops[node][2] if node in stops else network.points[node] for node, leg in steps if leg]
    legs = [leg for _, leg in steps if leg]
    driven = tuple((network.ways[network.owners[index]], ahead) for index, ahead in legs)
    return Route(np.array([*points, stops[_GOAL][2]]), driven, length, (legs[0][0], legs[-1][0]))
