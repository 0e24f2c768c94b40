"""An OpenDRIVE file to a document."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from vv.base.problems import BadInput, Problem
from vv.base.xml import XmlNode
from vv.driving.roads.files import Stamp, parse_xml, stamp
from vv.driving.roads.opendrive.document import (
    ENDS,
    Document,
    Junction,
    JunctionConnection,
    Lane,
    RoadLink,
    Section,
    Track,
    Unmodelled,
)
from vv.driving.roads.opendrive.geometry import CubicPiece, Geometry, arc_lengths

_SPEED_UNITS = {"m/s": 1.0, "km/h": 1 / 3.6, "mph": 0.44704}
_LONGEST = 1e6  # m
_CARS = frozenset({"passengercar", "autonomoustraffic", "autonomous traffic", "simulator", "throughtraffic"})
_LEVEL = "and is driven as level across"
# Elements that bear on driving and are not simulated, by their path from a road or a junction.
_UNMODELLED: dict[tuple[str, ...], str] = {
    ("lateralProfile", "crossSectionSurface"): f"is banked (crossSectionSurface), {_LEVEL}",
    ("surface", "CRG"): f"has a CRG surface, whose banking, bumps and friction are not modelled, {_LEVEL}",
    ("elevationGrid",): f"lies on a junction's elevation grid, whose banking is not modelled, {_LEVEL}",
    **dict.fromkeys(
        (("objects", "object"), ("objects", "objectReference")),
        "has objects, which are not modelled: nothing sees or hits them",
    ),
    ("objects", "tunnel"): "has a tunnel, whose walls and darkness are not modelled",
    ("objects", "bridge"): "has a bridge, whose structure is not modelled",
    **dict.fromkeys(
        (("signals", "signal"), ("signals", "signalReference")),
        "has signals or signs, which are not modelled: a speed limit on a sign is not read",
    ),
}


class Malformed(BadInput):
    """The XML is sound, but values in it are missing or impossible."""


@dataclass(eq=False, slots=True)
class _Element(XmlNode):
    """With the readers of OpenDRIVE's attributes."""

    text: list[str] = field(default_factory=list)

    def descendants(self) -> Iterator[_Element]:
        pending = list(self.children)
        while pending:
            yield (child := pending.pop())
            pending += child.children

    def stated(self, key: str) -> float:
        """A number that may be left out: 0 if it is, and NaN if it cannot be read."""
        try:
            return float(self.get(key, "") or 0)
        except ValueError:
            return math.nan

    def fault(self, message: str) -> Malformed:
        return Malformed(Problem(self.where, f"<{self.tag}> {message}"))

    def get(self, key: str, default: str | None = None) -> str:
        if (text := self.attributes.get(key, default)) is None:
            raise self.fault(f'lacks "{key}"')
        return text.strip()

    def number(self, key: str, low: float = -1e30, high: float = 1e30) -> float:
        try:
            number = float(self.get(key))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise self.fault(f'has {key}="{self.get(key)}", which is not a possible number')
        return number


def load_document(path: Path) -> Document:
    """Parsed once in a process, until the file changes."""
    return _load(path.absolute(), stamp(path))


def _parse(path: Path) -> _Element:
    stack = [_Element(path, "", {}, 0)]

    def start(name: str, attributes: dict[str, str], line: int) -> None:
        stack.append(_Element(path, name.rpartition(":")[2], attributes, line))
        stack[-2].children.append(stack[-1])

    def end(name: str) -> None:
        stack.pop()

    def text(part: str) -> None:
        if stack[-1].tag == "geoReference":
            stack[-1].text.append(part)

    parse_xml(path, start, end, text)
    return stack[0].children[0]


@functools.lru_cache(maxsize=4)
def _load(path: Path, _: Stamp) -> Document:
    root = _parse(path)
    if root.tag != "OpenDRIVE":
        raise BadInput.at(path, f"this is not OpenDRIVE: its root is <{root.tag}>")
    tracks, junctions = [], []
    problems: list[Problem] = []
    for element in root.children:
        try:
            if element.tag == "road":
                tracks.append(_track(element))
            elif element.tag == "junction":
                connections = tuple(map(_connection, element.all("connection")))
                junctions.append(Junction(element.get("id"), connections, element.line, _unmodelled(element)))
        except Malformed as error:
            problems += error.problems
    if problems or not tracks:
        raise Malformed(*(problems or root.fault("has no road").problems))
    reference = "".join(part for element in root.all("header", "geoReference") for part in element.text).strip()
    credits = [data.get("value", "") for data in root.all("header", "userData") if data.get("code", "") == "credit"]
    return Document(path.name, tuple(tracks), tuple(junctions), reference, "; ".join(credits))


def _pieces(elements: list[_Element], start: str = "s") -> tuple[CubicPiece, ...]:
    return tuple(CubicPiece(e.number(start), tuple(map(e.number, "abcd")), e.line) for e in elements)


def _speed(element: _Element) -> float:
    if element.get("max") in ("no limit", "undefined"):
        return math.nan
    if (unit := element.get("unit", "m/s")) not in _SPEED_UNITS:
        raise element.fault(f'has the unknown unit "{unit}"')
    return element.number("max") * _SPEED_UNITS[unit]


def _geometry(element: _Element) -> Geometry:
    s, x, y, heading = map(element.number, ("s", "x", "y", "hdg"))
    plain = Geometry(s, x, y, heading, element.number("length", 0, _LONGEST), line=element.line)
    for shape in element.children:
        match shape.tag:
            case "line":
                return plain
            case "arc":
                return replace(plain, curvature=(shape.number("curvature"), shape.number("curvature")))
            case "spiral":
                return replace(plain, curvature=(shape.number("curvStart"), shape.number("curvEnd")))
            case "paramPoly3":
                u, v = (tuple(shape.number(key + axis) for key in "abcd") for axis in "UV")
                return replace(plain, u=u, v=v, end=plain.length if shape.get("pRange", "") == "arcLength" else 1.0)
            case "poly3":
                u, v, end = (0.0, 1.0, 0.0, 0.0), tuple(map(shape.number, "abcd")), plain.length
                for _ in range(3):
                    lengths = arc_lengths(u, v, end)
                    end = float(np.interp(plain.length, lengths, np.linspace(0, end, len(lengths))))
                return replace(plain, u=u, v=v, end=end)
    raise element.fault("has no line, arc, spiral, poly3 or paramPoly3")


def _first_of_each(found: Iterable[tuple[list[_Element], str]]) -> Unmodelled:
    return tuple((elements[0].line, text) for elements, text in found if elements)


def _not_zero(elements: list[_Element], *keys: str) -> list[_Element]:
    return [element for element in elements if any(map(element.stated, keys))]


def _unmodelled(element: _Element) -> Unmodelled:
    """Of a road or a junction."""
    found = [
        (_not_zero(element.all("lateralProfile", kind), *"abcd"), f"is banked ({kind}), {_LEVEL}")
        for kind in ("superelevation", "crossfall", "shape")
    ]
    found += ((element.all(*path), text) for path, text in _UNMODELLED.items())
    found.append(([e for e in element.all("lanes") if _is_temporary(e)], "has temporary lanes, which are not modelled"))
    found.append(([e for e in element.descendants() if e.tag == "include"], "includes a file, which is not read"))
    return _first_of_each(found)


def _unmodelled_in_lane(element: _Element) -> Unmodelled:
    materials = element.all("material")
    flags = (element.get(key, "") for key in ("dynamicLaneDirection", "dynamicLaneType", "roadWorks"))
    found = (
        (_not_zero(element.all("height"), "inner", "outer"), f"has a lane that is raised or banked (height), {_LEVEL}"),
        (_not_zero(materials, "roughness"), "has a roughness, which is not modelled"),
        (
            [e for e in materials if not 0 <= e.stated("friction") < math.inf],
            "has a friction that is not a possible number, and is ignored",
        ),
        (element.all("rule"), "has a lane with a rule, which is not modelled"),
        (
            [element] * ("true" in flags),
            "has road works or a lane whose direction or type changes, which is not modelled",
        ),
    )
    return _first_of_each(found)


def _friction(material: _Element) -> float:
    """The schema demands one, so files write 0 where they have none."""
    return friction if 0 < (friction := material.stated("friction")) < math.inf else math.nan


def _bars_cars(lane: _Element) -> bool:
    """Rules that start at one place go together: `allow` bars all that they do not name."""
    named: dict[tuple[float, bool], set[str]] = {}
    for rule in lane.all("access"):
        names = [rule.get("restriction", ""), *(e.get("type", "") for e in rule.all("restriction"))]
        key = rule.stated("sOffset"), rule.get("rule", "") == "allow"
        named.setdefault(key, set()).update(name.lower() for name in names if name not in ("", "none"))
    return any(names and _CARS.isdisjoint(names) == allows for (_, allows), names in named.items())


def _lane(element: _Element) -> Lane:
    before, after = (tuple(int(link.number("id")) for link in element.all("link", end)) for end in ENDS)
    return Lane(
        int(element.number("id", -1000, 1000)),
        element.get("type", "none"),
        _pieces(element.all("width"), "sOffset"),
        (before, after),
        tuple((e.number("sOffset"), e.get("surface", "")) for e in element.all("material")),
        tuple((e.number("sOffset"), _speed(e)) for e in element.all("speed")),
        _pieces(element.all("border"), "sOffset"),
        element.line,
        tuple((e.number("sOffset"), _friction(e)) for e in element.all("material")),
        element.get("direction", "standard").lower(),
        _bars_cars(element),
        _unmodelled_in_lane(element),
    )


def _is_temporary(lanes: _Element) -> bool:
    return lanes.get("layer", "") == "temporary"


def _continued(lane: Lane, by: float) -> Lane:
    """The same lane, in a section that starts that much later."""
    widths, borders = (tuple(replace(p, s=p.s - by) for p in pieces) for pieces in (lane.widths, lane.borders))
    speeds, frictions = (tuple((s - by, value) for s, value in records) for records in (lane.speeds, lane.frictions))
    surfaces, links = tuple((s - by, name) for s, name in lane.surfaces), ((lane.id,), lane.links[1])
    return replace(
        lane, widths=widths, borders=borders, speeds=speeds, frictions=frictions, surfaces=surfaces, links=links
    )


def _sections(elements: list[_Element]) -> tuple[Section, ...]:
    """A section for a single side gets the other side's lanes from the section before it."""
    sections: list[Section] = []
    for e in elements:
        s, lanes = e.number("s"), tuple(map(_lane, e.all("left", "lane") + e.all("right", "lane")))
        if sections and e.get("singleSide", "") == "true":
            before, sides = sections[-1], {lane.id > 0 for lane in lanes}
            kept = [lane for lane in before.lanes if (lane.id > 0) not in sides]
            lanes += tuple(_continued(lane, s - before.s) for lane in kept)
            linked = (replace(o, links=(o.links[0], (o.id,))) if o in kept else o for o in before.lanes)
            sections[-1] = replace(before, lanes=tuple(linked))
        sections.append(Section(s, lanes, e.line))
    return tuple(sections)


def _link(elements: list[_Element]) -> RoadLink | None:
    links = (
        RoadLink(e.get("elementType", "road"), e.get("elementId"), e.get("contactPoint", ""), e.line) for e in elements
    )
    return next(links, None)


def _track(element: _Element) -> Track:
    plan = tuple(map(_geometry, element.all("planView", "geometry")))
    layers = [e for e in element.all("lanes") if not _is_temporary(e)]
    sections = _sections([section for layer in layers for section in layer.all("laneSection")])
    for side, sign in (("left", 1), ("right", -1)):
        for lane in element.all("lanes", "laneSection", side, "lane"):
            if lane.number("id") * sign < 0:
                raise lane.fault(f"{lane.get('id')} is on the {side}, which is the wrong side for its id")
    if not (plan and sections):
        raise element.fault(f"{element.get('id')} has no {'lane section' if plan else 'geometry'}")
    return Track(
        element.get("id"),
        element.get("name", ""),
        element.number("length", 0, _LONGEST),
        plan,
        _pieces(element.all("elevationProfile", "elevation")),
        sections,
        _pieces([offset for layer in layers for offset in layer.all("laneOffset")]),
        tuple((e.number("s"), next(map(_speed, e.all("speed")), math.nan)) for e in element.all("type")),
        (_link(element.all("link", ENDS[0])), _link(element.all("link", ENDS[1]))),
        element.get("junction", "-1"),
        element.get("rule", "").upper() == "LHT",
        any(any(piece.cubic) for piece in _pieces(element.all("lateralProfile", "superelevation"))),
        element.line,
        _unmodelled(element),
    )


def _connection(element: _Element) -> JunctionConnection:
    return JunctionConnection(
        element.get("incomingRoad", ""),
        element.get("connectingRoad", element.attributes.get("linkedRoad", "")),
        element.get("contactPoint", ""),
        tuple((int(e.number("from")), int(e.number("to"))) for e in element.all("laneLink")),
        element.line,
        element.get("id", ""),
    )
