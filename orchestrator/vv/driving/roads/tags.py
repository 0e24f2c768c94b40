"""What an OpenStreetMap way's tags say about driving on it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

KMH = 1 / 3.6  # m/s
_SPEED_UNITS = {"mph": 0.44704, "knots": 1852 / 3600}  # m/s
_FOOT = 0.3048  # m
_LANE_WIDTHS = (2.75, 5.0)  # m: a car must fit, and what is wider is parking or verge

# The lane width (m) and speed limit (km/h) assumed where the tags give none.
_CLASSES = {
    "motorway": (3.75, 120),
    "trunk": (3.5, 90),
    "primary": (3.5, 80),
    "secondary": (3.25, 70),
    "tertiary": (3.25, 50),
    "unclassified": (3.0, 50),
    "residential": (3.0, 30),
    "living_street": (2.75, 10),
    "service": (2.75, 20),
    "track": (2.75, 20),
    "road": (3.0, 50),
}
DRIVABLE = frozenset({*_CLASSES, *(f"{name}_link" for name in list(_CLASSES)[:5])})
_ZONES = {"urban": 50, "rural": 90, "living_street": 10, "walk": 7, "none": 130}  # km/h


@dataclass(frozen=True, slots=True)
class Traits:
    """What a way's tags say of driving on it."""

    name: str
    highway: str
    forward: int  # lanes in the order of the nodes
    backward: int
    lane_width: float
    speed_limit: float
    surface: str
    off_ground: bool  # a bridge or a tunnel


def is_drivable(tags: Mapping[str, str], highways: frozenset[str]) -> bool:
    return tags.get("highway") in highways and tags.get("area") != "yes"


def traits_of(tags: Mapping[str, str]) -> Traits:
    highway = tags["highway"]
    lane_width, speed = _CLASSES.get(highway.removesuffix("_link"), _CLASSES["service"])
    forward, backward = _lanes(tags)
    if width := _width(tags.get("width", "")):
        lane_width = min(max(width / (forward + backward), _LANE_WIDTHS[0]), _LANE_WIDTHS[1])
    return Traits(
        tags.get("name") or tags.get("ref", ""),
        highway,
        forward,
        backward,
        lane_width,
        _speed(tags.get("maxspeed", "")) or speed * KMH,
        tags.get("surface", "").split(";")[0].strip().lower() or ("unpaved" if highway == "track" else "asphalt"),
        any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel")),
    )


def _number(text: str) -> float:
    """The first number, with a point or a comma; 0 where there is none."""
    match = re.match(r"\s*(\d{1,4}(?:[.,]\d+)?)", text)
    return float(match[1].replace(",", ".")) if match else 0.0


def _lanes(tags: Mapping[str, str]) -> tuple[int, int]:
    total, forward, backward = (min(int(_number(tags.get(f"lanes{k}", ""))), 12) for k in ("", ":forward", ":backward"))
    is_motorway = tags["highway"] == "motorway"
    implied = is_motorway or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway", "").strip().lower()
    if oneway in ("-1", "reverse"):
        return 0, total or 1 + is_motorway
    if oneway in ("yes", "true", "1") or (implied and oneway not in ("no", "false", "0")):
        return total or 1 + is_motorway, 0
    forward = max(forward or (total - backward if backward else (total + 1) // 2), 1)
    return forward, max(backward or total - forward, 1)


def _width(text: str) -> float:
    if feet := re.match(r"""\s*([\d.]+)\s*(?:'|ft|feet)\s*(\d*)""", text):
        return (_number(feet[1]) + _number(feet[2]) / 12) * _FOOT
    return _number(text)


def _speed(text: str) -> float:
    first = text.split(";")[0].strip().lower()
    if number := _number(first):
        return number * next((scale for unit, scale in _SPEED_UNITS.items() if unit in first), KMH)
    zone = first.rpartition(":")[2]
    return (_number(zone.removeprefix("zone")) or _ZONES.get(zone, 0)) * KMH


def parse_highways(value: object) -> frozenset[str]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(n, str) and n.strip() for n in names) or not names:
        raise ValueError("expected values of OpenStreetMap's highway tag, such as primary,secondary")
    return frozenset(name.strip() for name in names)
