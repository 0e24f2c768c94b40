"""OpenStreetMap's formats, read to nodes, drivable ways and turn restrictions."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location
from vv.driving.roads.files import CUT_SHORT, kind_of, parse_xml, read_json
from vv.driving.roads.tags import is_drivable
from vv.driving.roads.turns import RULE_KEYS, Member, Restriction, restrictions_in

CREDIT = "© OpenStreetMap contributors"


@dataclass
class Extract:
    """What vv keeps of a map file: its nodes, drivable ways and turn restrictions."""

    places: dict[int, tuple[float, float]] = field(default_factory=dict)  # latitude and longitude of each node
    ways: dict[int, tuple[list[int], dict[str, str]]] = field(default_factory=dict)  # nodes and tags
    node_tags: dict[int, dict[str, str]] = field(default_factory=dict)  # of the nodes that have any
    restrictions: list[Restriction] = field(default_factory=list)
    credit: str = CREDIT


def read_extract(path: Path, highways: frozenset[str]) -> Extract:
    readers = {"osm": _read_xml, "pbf": _read_pbf, "overpass": _read_overpass}
    if (reader := readers.get(kind_of(path))) is None:
        raise BadInput.at(path, "this is not an OpenStreetMap file", "vv road fetch downloads one")
    return reader(path, highways)


def _place(item: dict[str, Any]) -> tuple[float, float]:
    latitude, longitude = float(item["lat"]), float(item["lon"])
    if not (abs(latitude) <= 90 and abs(longitude) <= 180):
        raise ValueError(f"{latitude},{longitude} is not on the Earth")
    return latitude, longitude


def _member(item: dict[str, Any]) -> Member:
    return item["type"][:1], int(item["ref"]), item.get("role", "")


def _cause(error: Exception) -> str:
    return f"it has no {error}" if isinstance(error, KeyError) else str(error)


def _refuse_partial(path: Path, remark: str) -> None:
    if "error" in remark.lower():
        raise BadInput.at(path, f"Overpass gave only part of this map: {remark.strip()}", "fetch a smaller area")


def _read_xml(path: Path, highways: frozenset[str]) -> Extract:
    extract = Extract()
    way: int | None = None
    node: int | None = None
    nodes: list[int] = []
    tags: dict[str, str] = {}
    members: list[Member] | None = None  # of the relation that is open
    has_remark = False

    def start(name: str, item: dict[str, str], line: int) -> None:
        nonlocal way, node, nodes, tags, members, has_remark
        try:
            if name == "nd" and way is not None:
                nodes.append(int(item["ref"]))
                if "lat" in item:  # Overpass's "out geom"
                    extract.places[nodes[-1]] = _place(item)
            elif name == "tag" and (way is not None or members is not None):
                tags[item["k"]] = item["v"]
            elif name == "tag" and node is not None:
                extract.node_tags.setdefault(node, {})[item.get("k", "")] = item.get("v", "")
            elif name == "member" and members is not None:
                members.append(_member(item))
            elif item.get("action") == "delete" or item.get("visible") == "false":
                return
            elif name == "node":
                node = int(item["id"])
                extract.places[node] = _place(item)
            elif name == "way":
                way, nodes, tags = int(item["id"]), [], {}
            elif name == "relation":
                members, tags = [], {}
            elif name == "osm" and "openstreetmap" not in item.get("copyright", CREDIT).lower():
                extract.credit = item["copyright"].strip()[:200]  # a map in this format, from elsewhere
            elif name == "remark":
                has_remark = True
        except (KeyError, ValueError) as error:
            raise BadInput.at(Location.of(path, line), f"this <{name}> cannot be read: {_cause(error)}") from None

    def end(name: str) -> None:
        nonlocal way, node, members
        if name == "node":
            node = None
        elif name == "way" and way is not None:
            if is_drivable(tags, highways):
                extract.ways[way] = nodes, tags
            way = None
        elif name == "relation" and members is not None:
            extract.restrictions += restrictions_in(tags, members)
            members = None

    parse_xml(path, start, end)
    if has_remark:  # text is rare, and slows the first pass
        words: list[str] = []
        parse_xml(path, lambda *_: None, lambda _: None, words.append)
        _refuse_partial(path, " ".join("".join(words).split())[-200:])
    return extract


def _read_overpass(path: Path, highways: frozenset[str]) -> Extract:
    answer, extract = read_json(path), Extract()
    _refuse_partial(path, str(answer.get("remark", "")))
    if not isinstance(answer.get("elements"), list):
        raise BadInput.at(path, 'expected a list of "elements"')
    for number, item in enumerate(answer["elements"], 1):
        try:
            kind, tags = item["type"], {key: str(value) for key, value in (item.get("tags") or {}).items()}
            if kind == "node":
                extract.places[int(item["id"])] = _place(item)
                if tags:
                    extract.node_tags[int(item["id"])] = tags
            elif kind == "relation":
                extract.restrictions += restrictions_in(tags, map(_member, item.get("members", ())))
            elif kind == "way" and is_drivable(tags, highways):
                nodes = [int(node) for node in item["nodes"]]
                extract.ways[int(item["id"])] = nodes, tags
                geometry = zip(nodes, item.get("geometry", ()), strict=False)
                extract.places.update((node, _place(place)) for node, place in geometry if place)
        except (KeyError, ValueError, TypeError, AttributeError, OverflowError) as error:
            raise BadInput.at(path, f"element {number} cannot be read: {_cause(error)}") from None
    return extract


def _read_pbf(path: Path, highways: frozenset[str]) -> Extract:
    """Ways first, so that only their nodes are kept. osmium's location index would drop negative ids."""
    import osmium

    extract, source = Extract(), osmium.io.File(str(path.absolute()), "pbf")
    try:
        reader = osmium.FileProcessor(source, osmium.osm.WAY | osmium.osm.RELATION)
        for item in reader.with_filter(osmium.filter.KeyFilter("highway", *RULE_KEYS)):
            tags = dict(item.tags) if item.visible else {}
            if item.is_relation():
                extract.restrictions += restrictions_in(tags, ((m.type, m.ref, m.role) for m in item.members))
            elif is_drivable(tags, highways):
                extract.ways[item.id] = [node.ref for node in item.nodes], tags
        wanted = {node for nodes, _ in extract.ways.values() for node in nodes}
        reader = osmium.FileProcessor(source, osmium.osm.NODE)
        if wanted and min(wanted) > 0 and max(wanted) < 1 << 32:  # the filter's bitmap grows with the largest id
            reader = reader.with_filter(osmium.filter.IdFilter(wanted))
        for node in reader:
            if node.id in wanted and node.location.valid():
                extract.places[node.id] = node.location.lat, node.location.lon
                if len(node.tags):
                    extract.node_tags[node.id] = dict(node.tags)
    except (RuntimeError, ValueError) as error:
        raise BadInput.at(path, f"the file cannot be read: {error}", CUT_SHORT) from None
    return extract
