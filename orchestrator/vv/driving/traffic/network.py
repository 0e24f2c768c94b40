"""A SUMO network as a graph of the streets that a car may use."""

from __future__ import annotations

import functools
import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar
from xml.etree import ElementTree

from vv.base.formatting import count
from vv.base.problems import SettingError
from vv.driving.traffic.settings import NetworkSource
from vv.driving.traffic.sources import file_content, network_xml

T = TypeVar("T", bound=Hashable)


@dataclass(frozen=True, slots=True)
class StreetEdge:
    """One direction of a street, from one junction to the next."""

    start: str
    end: str
    length: float
    speed: float
    lanes: tuple[int, ...]  # those that a car may use
    shape: str  # as SUMO writes it

    @property
    def points(self) -> list[tuple[float, float]]:
        return [(float(x), float(y)) for x, y, *_ in (point.split(",") for point in self.shape.split())]


@dataclass(frozen=True, slots=True, eq=False)
class TrafficNetwork:
    """What vv needs to know of a network, beside the XML that SUMO reads."""

    xml: bytes
    junctions: dict[str, tuple[float, float]]
    edges: dict[str, StreetEdge]
    turns: list[tuple[str, str]]  # from one edge to the next
    inner_edges: dict[str, str]  # the ways across junctions, each with its junction
    has_adaptive_lights: bool
    warnings: tuple[str, ...]

    def neighbours(self) -> dict[str, dict[str, float]]:
        """The junctions next to each, in either direction, and how far they are."""
        found: dict[str, dict[str, float]] = {name: {} for name in self.junctions}
        for edge in (edge for edge in self.edges.values() if edge.start != edge.end):
            length = min(edge.length, found[edge.start].get(edge.end, math.inf))
            found[edge.start][edge.end] = found[edge.end][edge.start] = length
        return found


def load_network(source: NetworkSource, folder: Path) -> TrafficNetwork:
    return _loaded(source, folder, b"" if source.grid else file_content(source, folder))


@functools.lru_cache(maxsize=2)
def _loaded(source: NetworkSource, folder: Path, content: bytes) -> TrafficNetwork:
    """`content` keeps a file that has changed from being taken from the cache."""
    xml = network_xml(source, folder)
    try:
        return _read(xml, source.largest_part)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        if isinstance(error, SettingError):
            raise
        cause = f"it lacks {error}" if isinstance(error, KeyError) else error
        message = f'"{source.file}" is neither a SUMO network nor an OpenStreetMap file: {cause}'
        raise SettingError(["network", "file"], message) from None


def _is_for_cars(lane: ElementTree.Element) -> bool:
    cars = {"all", "passenger"}
    return bool(cars & set(lane.get("allow", "all").split())) and not cars & set(lane.get("disallow", "").split())


def _read(xml: bytes, largest_part: bool) -> TrafficNetwork:
    root = ElementTree.fromstring(xml)
    if root.tag != "net":
        raise ValueError(f"it begins with <{root.tag}>")
    edges, inner = {}, {}
    for edge in root.iterfind("edge"):
        name = edge.attrib["id"]
        if edge.get("function") == "internal":
            inner[name] = name[1:].rpartition("_")[0]
        elif edge.get("function", "normal") == "normal" and (
            lanes := [lane.attrib for lane in edge.iterfind("lane") if _is_for_cars(lane)]
        ):
            length, speed = float(lanes[0]["length"]), max(float(lane["speed"]) for lane in lanes)
            numbers = tuple(int(lane["index"]) for lane in lanes)
            edges[name] = StreetEdge(edge.attrib["from"], edge.attrib["to"], length, speed, numbers, lanes[0]["shape"])
    if not edges:
        raise SettingError(["network"], "it has no road for cars")
    kept, warnings = _connected_part(edges.values(), largest_part)
    edges = {name: edge for name, edge in edges.items() if edge.start in kept}
    places = {junction.attrib["id"]: junction.attrib for junction in root.iterfind("junction")}
    turns = {
        (own["from"], own["to"]): None
        for own in (connection.attrib for connection in root.iterfind("connection"))
        if all(own[end] in edges and int(own[f"{end}Lane"]) in edges[own[end]].lanes for end in ("from", "to"))
    }
    if not inner and turns:
        warnings.append("The network has no lanes across its junctions, so SUMO finds no collision in one.")
    return TrafficNetwork(
        xml,
        {name: (float(places[name]["x"]), float(places[name]["y"])) for name in sorted(kept)},
        edges,
        list(turns),
        {name: junction for name, junction in inner.items() if junction in kept},
        any(logic.get("type", "static") != "static" for logic in root.iterfind("tlLogic")),
        tuple(warnings),
    )


def _connected_part(edges: Iterable[StreetEdge], largest_part: bool) -> tuple[set[str], list[str]]:
    links: dict[str, list[str]] = {}
    for edge in edges:
        links.setdefault(edge.start, []).append(edge.end)
        links.setdefault(edge.end, []).append(edge.start)
    largest, *others = sorted(connected_parts(links, links), key=len, reverse=True)
    if others and not largest_part:
        message = f'it is not connected: no road leads from junction "{largest[0]}" to "{others[0][0]}"'
        raise SettingError(
            ["network"], f'{message}; "largest_part: true" uses the largest of its {len(others) + 1} parts'
        )
    left_out = count(len(links) - len(largest), "junction")
    return set(largest), [f"The network is not connected, and vv left out {left_out}."] if others else []


def connected_parts(nodes: Iterable[T], links: Mapping[T, Iterable[T]]) -> list[list[T]]:
    """Of the graph among `nodes`. Each part is in breadth-first order, so it stays connected without its last node."""
    left, parts = dict.fromkeys(nodes, True), []
    for first in list(left):
        if left.pop(first, False):
            part = [first]
            for node in part:  # the list grows as it is read
                part += [other for other in links[node] if left.pop(other, False)]
            parts.append(part)
    return parts
