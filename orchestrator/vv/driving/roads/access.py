"""Where OpenStreetMap's tags let a car go: access to ways, and barriers at nodes."""

from __future__ import annotations

from collections.abc import Mapping
from enum import IntEnum

CAR_CLASSES = ("motorcar", "motor_vehicle", "vehicle")  # the narrowest first
ACCESS_KEYS = (*CAR_CLASSES, "access")


class RoadAccess(IntEnum):
    """How far a way or a node is closed to a car."""

    OPEN = 0
    LOCAL = 1  # not for through traffic
    PRIVATE = 2  # only for those who start or arrive there
    CLOSED = 3


_VALUES = {
    **dict.fromkeys(("yes", "permissive", "designated", "official", "public", "discouraged"), RoadAccess.OPEN),
    **dict.fromkeys(("destination", "customers", "customer", "delivery", "residents"), RoadAccess.LOCAL),
    **dict.fromkeys(("private", "permit", "license", "employees"), RoadAccess.PRIVATE),
    **dict.fromkeys(("no", "agricultural", "forestry", "military", "emergency"), RoadAccess.CLOSED),
    **dict.fromkeys(("psv", "bus", "taxi", "hgv", "foot", "bicycle"), RoadAccess.CLOSED),
}
# Barriers that open for a car, or that it drives over or under. Any other stops it.
_PASSABLE = frozenset(
    {"gate", "lift_gate", "swing_gate", "sliding_gate", "sliding_beam", "bump_gate", "hampshire_gate", "sally_port"}
    | {"toll_booth", "border_control", "checkpoint", "cattle_grid", "height_restrictor", "arch", "coupure", "kerb"}
    | {"entrance", "no"}
)


def _levels(text: str) -> list[RoadAccess]:
    return [_VALUES[value] for value in map(str.strip, text.lower().split(";")) if value in _VALUES]


def _stated(tags: Mapping[str, str], suffixes: tuple[str, ...]) -> RoadAccess | None:
    """By the narrowest tag with a known value. Of a list of users, a car counts as the most welcome."""
    found = (_levels(tags[key + suffix]) for key in ACCESS_KEYS for suffix in suffixes if key + suffix in tags)
    return next((min(levels) for levels in found if levels), None)


def unknown_access(tags: Mapping[str, str]) -> list[str]:
    """The access tags whose values say nothing that vv knows."""
    return [key for key in ACCESS_KEYS if key in tags and not _levels(tags[key])]


def way_access(tags: Mapping[str, str], is_forward: bool) -> RoadAccess:
    direction = "forward" if is_forward else "backward"
    oneway = next((tags[key] for name in CAR_CLASSES if (key := f"oneway:{name}") in tags), "")
    is_against = oneway in (("-1", "reverse") if is_forward else ("yes", "true", "1"))
    is_impassable = tags.get("impassable") == "yes" or tags.get("smoothness") == "impassable"
    if is_against or is_impassable or tags.get(f"lanes:{direction}") == "0":
        return RoadAccess.CLOSED
    return _stated(tags, (f":{direction}", "")) or RoadAccess.OPEN


def node_access(tags: Mapping[str, str]) -> RoadAccess:
    barrier, stated = tags.get("barrier", "").strip().lower(), _stated(tags, ("",))
    if not barrier and ("highway" in tags or "railway" in tags):  # a crossing's access is that of the path across
        return RoadAccess.OPEN
    kinds = {kind.strip() for kind in barrier.split(";") if kind.strip()}
    if not kinds <= _PASSABLE or (barrier == "kerb" and tags.get("kerb") == "raised"):
        return stated if stated is not None and stated <= RoadAccess.LOCAL else RoadAccess.CLOSED
    return max(stated or RoadAccess.OPEN, RoadAccess.PRIVATE if tags.get("locked") == "yes" else RoadAccess.OPEN)
