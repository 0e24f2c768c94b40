"""What an OpenStreetMap way's tags say about driving on it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from vv.driving.roads.speed_limits import KMH, limit_of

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
_ALONG, _AGAINST, _BOTH_WAYS = ("yes", "true", "1"), ("-1", "reverse"), ("no", "false", "0")
ONEWAY_VALUES = frozenset({*_ALONG, *_AGAINST, *_BOTH_WAYS, "reversible", "alternating"})


@dataclass(frozen=True, slots=True)
class Traits:
    """What a way's tags say of driving on it."""

    name: str
    highway: str
    forward: int  # lanes in the order of the nodes
    backward: int
    lane_width: float
    speed_limit: float  # in the order of the nodes
    surface: str
    off_ground: bool  # a bridge or a tunnel
    backward_limit: float

    def turned(self) -> Traits:
        """As if its nodes were in the opposite order."""
        if (self.forward, self.speed_limit) == (self.backward, self.backward_limit):
            return self
        lanes = replace(self, forward=self.backward, backward=self.forward)
        return replace(lanes, speed_limit=self.backward_limit, backward_limit=self.speed_limit)


def is_drivable(tags: Mapping[str, str], highways: frozenset[str]) -> bool:
    return tags.get("highway") in highways and tags.get("area") != "yes"


def traits_of(tags: Mapping[str, str]) -> Traits:
    highway = tags["highway"]
    lane_width, speed = _CLASSES.get(highway.removesuffix("_link"), _CLASSES["service"])
    forward, backward = _lanes(tags)
    if width := stated_width(tags):
        lane_width = min(max(width / (forward + backward), _LANE_WIDTHS[0]), _LANE_WIDTHS[1])
    has_limit = any("maxspeed" in key or key.startswith("zone:") for key in tags)
    ahead, back = (limit_of(tags, direction).speed if has_limit else 0 for direction in ("forward", "backward"))
    return Traits(
        tags.get("name") or tags.get("ref", ""),
        highway,
        forward,
        backward,
        lane_width,
        ahead or speed * KMH,
        tags.get("surface", "").split(";")[0].strip().lower() or ("unpaved" if highway == "track" else "asphalt"),
        any(tags.get(key, "no") != "no" for key in ("bridge", "tunnel")),
        back or speed * KMH,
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
    if oneway in _AGAINST:
        return 0, total or 1 + is_motorway
    if oneway in _ALONG or (implied and oneway not in _BOTH_WAYS):
        return total or 1 + is_motorway, 0
    forward = max(forward or (total - backward if backward else (total + 1) // 2), 1)
    return forward, max(backward or total - forward, 1)


def stated_width(tags: Mapping[str, str]) -> float:
    """Of the carriageway; 0 where the tags give none."""
    text = tags.get("width", "")
    if feet := re.match(r"""\s*([\d.]+)\s*(?:'|ft|feet)\s*(\d*)""", text):
        return (_number(feet[1]) + _number(feet[2]) / 12) * _FOOT
    return _number(text)


def parse_highways(value: object) -> frozenset[str]:
    names = value.split(",") if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not all(isinstance(n, str) and n.strip() for n in names) or not names:
        raise ValueError("expected values of OpenStreetMap's highway tag, such as primary,secondary")
    return frozenset(name.strip() for name in names)
