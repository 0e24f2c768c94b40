"""A map's drivable ways, in a local metric frame."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.extras import need_extra
from vv.base.problems import BadInput, Location, Problem
from vv.driving.roads.files import Stamp, stamp
from vv.driving.roads.line import Array, Indices
from vv.driving.roads.osm import read_extract
from vv.driving.roads.tags import DRIVABLE, Traits, traits_of
from vv.driving.roads.turns import Run, forbidden_runs


@dataclass(frozen=True)
class Frame:
    """Metres east and north of an origin, by the transverse Mercator projection of WGS 84."""

    latitude: float
    longitude: float

    @property
    def definition(self) -> str:
        origin = f"+lat_0={self.latitude:.7f} +lon_0={self.longitude:.7f}"
        return f"+proj=tmerc {origin} +k=1 +x_0=0 +y_0=0 +datum=WGS84 +units=m +no_defs"

    @functools.cached_property
    def _projection(self) -> Any:
        import pyproj

        return pyproj.Proj(self.definition)

    def to_metres(self, places: Array) -> Array:
        """Rows of latitude and longitude to rows of x and y."""
        return np.column_stack(self._projection(places[:, 1].tolist(), places[:, 0].tolist()))

    def to_degrees(self, points: Array) -> Array:
        return np.column_stack(self._projection(points[:, 0].tolist(), points[:, 1].tolist(), inverse=True)[::-1])


@dataclass(frozen=True, eq=False)
class Network:
    """Segments join two neighbouring nodes of a way."""

    path: Path
    frame: Frame
    points: Array  # x and y of each node
    segments: Indices  # first and second node
    lengths: Array  # of each segment, on the ellipsoid
    owners: Indices  # each segment's way
    ways: tuple[Traits, ...]
    cut: int  # ways that lack nodes
    dropped: int  # ways with no segment left
    forbidden: frozenset[Run]  # by turn restrictions
    credit: str
    way_tags: tuple[Mapping[str, str], ...]
    node_tags: Mapping[int, Mapping[str, str]]  # of the nodes that have any
    forbidden_at_times: frozenset[Run]

    @property
    def warnings(self) -> tuple[Problem, ...]:
        message = f"ways that lack nodes, as in a clipped extract: {self.cut}; the pieces that exist are kept"
        return (Problem(Location.of(self.path), message, severity="warning"),) if self.cut else ()


def load_network(path: Path, highways: frozenset[str] = DRIVABLE) -> Network:
    """Parsed once in a process, until the file changes."""
    need_extra("roads", "pyproj", "osmium")
    return _load(path.absolute(), highways, stamp(path))


@functools.lru_cache(maxsize=4)
def _load(path: Path, highways: frozenset[str], _: Stamp) -> Network:
    import pyproj

    extract = read_extract(path, highways)
    known, cut = extract.places, 0
    pairs: list[tuple[int, int]] = []
    ways, way_tags, counts = [], [], []
    for nodes, tags in extract.ways.values():
        cut += not all(node in known for node in nodes)
        if kept := [(a, b) for a, b in itertools.pairwise(nodes) if a != b and a in known and b in known]:
            pairs += kept
            ways.append(traits_of(tags))
            way_tags.append(tags)
            counts.append(len(kept))
    if not ways:
        hint = "its ways lack their nodes" if cut else f"vv looks for highway = {', '.join(sorted(highways))}"
        raise BadInput.at(path, "the map has no drivable road", hint)
    numbers: dict[int, int] = {}
    segments = np.array([numbers.setdefault(node, len(numbers)) for pair in pairs for node in pair]).reshape(-1, 2)
    places = np.array([known[node] for node in numbers])
    east = np.angle(np.exp(1j * np.radians(places[:, 1])).mean(), deg=True)  # right across the date line too
    frame = Frame(round(float(places[:, 0].mean()), 7), round(float(east), 7))
    first, second = (places[segments[:, end], ::-1].T.tolist() for end in (0, 1))
    lengths = np.array(pyproj.Geod(ellps="WGS84").inv(*first, *second)[2])
    points = frame.to_metres(places)
    if not np.abs(points).max() < 2e6:
        raise BadInput.at(path, "the roads spread over more than 2,000 km", "cut out a smaller area")
    owners = np.repeat(np.arange(len(ways)), counts)
    way_nodes = {way: nodes for way, (nodes, _) in extract.ways.items()}

    def forbidden(is_conditional: bool) -> frozenset[Run]:
        runs = forbidden_runs([r for r in extract.restrictions if r.is_conditional == is_conditional], way_nodes, pairs)
        return frozenset(tuple(numbers[node] for node in run) for run in runs if all(node in numbers for node in run))

    return Network(
        path,
        frame,
        points,
        segments,
        lengths,
        owners,
        tuple(ways),
        cut,
        dropped=len(extract.ways) - len(ways),
        forbidden=forbidden(False),
        credit=extract.credit,
        way_tags=tuple(way_tags),
        node_tags={numbers[node]: tags for node, tags in extract.node_tags.items() if node in numbers},
        forbidden_at_times=forbidden(True),
    )
