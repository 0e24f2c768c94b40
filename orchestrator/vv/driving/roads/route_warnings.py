"""What a map says about a route that bears on driving, and that the road made from it leaves out or assumes."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from vv.base.problems import Location, Problem
from vv.driving.roads.access import ACCESS_KEYS, CAR_CLASSES, RoadAccess, node_access, unknown_access, way_access
from vv.driving.roads.network import Network
from vv.driving.roads.routing import Route
from vv.driving.roads.speed_limits import limit_of
from vv.driving.roads.tags import ONEWAY_VALUES, Traits, stated_width

# For each thing that is not modelled, the tags that tell of it: a key with any value but "no", or key=value.
_NOT_MODELLED = {
    "traffic signals": "highway=traffic_signals crossing=traffic_signals",
    "signs and right of way": "highway=stop highway=give_way highway=mini_roundabout traffic_sign",
    "crossings": "highway=crossing",
    "rails": "railway=level_crossing railway=tram_level_crossing embedded_rails",
    "traffic calming": "traffic_calming",
    "gates and other barriers": "barrier",
    "fords": "ford",
    "ice and snow": "ice_road winter_road",
    "hazards and road works": "hazard construction narrow bridge:movable",
    "banking": "banked banking camber superelevation incline:across",
    "bumps": "smoothness=bad smoothness=very_bad smoothness=horrible smoothness=very_horrible smoothness=impassable",
    "limits on size and weight": "maxheight maxheight:physical maxwidth maxwidth:physical maxlength maxweight",
    "variable, advisory and minimum speeds": "maxspeed:variable maxspeed:advisory maxspeed:wet minspeed",
    "changes of direction": "oneway=reversible oneway=alternating",
}
_BY_LANE = {  # these may also end in :forward or :backward
    "reserved lanes": "access:lanes vehicle:lanes motor_vehicle:lanes motorcar:lanes bus:lanes psv:lanes hov:lanes "
    "lanes:bus lanes:psv busway busway:left busway:right busway:both",
    "surfaces and widths by lane or direction": "surface:lanes surface:forward surface:backward width:lanes",
}
_THINGS = {tag: thing for thing, tags in _NOT_MODELLED.items() for tag in tags.split()} | {
    tag + end: thing
    for thing, tags in _BY_LANE.items()
    for tag in tags.split()
    for end in ("", ":forward", ":backward")
}
_NOTHING = ("no", "none", "default", "0", "0%")
_RULES = frozenset({*ACCESS_KEYS, "maxspeed", "minspeed", "oneway", "lanes", "locked", "surface"})
_RULE_PARTS = frozenset({*CAR_CLASSES, "forward", "backward", "lanes"})
_ACCESS = {
    RoadAccess.LOCAL: "is not for through traffic",
    RoadAccess.PRIVATE: "is private",
    RoadAccess.CLOSED: "is closed to cars",
}
_Note = tuple[str, str]  # a text, and the tag that is its cause


def route_warnings(network: Network, route: Route, has_heights: bool) -> list[Problem]:
    """One for each kind, which names the first place."""
    first: dict[str, tuple[str, int]] = {}
    runs = [tuple(network.segments[segment].tolist()[:: 1 if ahead else -1]) for segment, ahead in route.driven]
    for leg, ((segment, ahead), (way, _)) in enumerate(zip(route.driven, route.legs, strict=True)):
        notes = [(note, leg) for note in _of_way(network.way_tags[network.owners[segment]], way, ahead, has_heights)]
        for end, node in enumerate(runs[leg]):
            if node in network.node_tags and abs(network.points[node] - route.points[leg + end]).max() < 0.1:
                notes += ((note, leg + end) for note in _of_node(network.node_tags[node]))
        for (text, tag), point in notes:
            first.setdefault(text, (tag, point))
    nodes = (runs[0][0], *(node for _, node in runs))
    for size in sorted({len(run) for run in network.forbidden_at_times}):
        for start in range(len(nodes) - size + 1):
            if nodes[start : start + size] in network.forbidden_at_times:
                first.setdefault("not modelled: conditional turn restrictions", ("", start + 1))
    found = []
    for text, (tag, point) in first.items():
        latitude, longitude = network.frame.to_degrees(route.points[[point]])[0]
        message = f"{text}, as at {latitude:.5f},{longitude:.5f}" + (f" ({tag[:100]})" if tag else "")
        found.append(Problem(Location.of(network.path), message, severity="warning"))
    return found


def _of_tags(tags: Mapping[str, str]) -> Iterator[_Note]:
    for key, value in tags.items():
        tag, (rule, *parts) = f"{key}={value}", key.split(":")
        if thing := _THINGS.get(tag) or (value not in _NOTHING and _THINGS.get(key)):
            yield f"not modelled: {thing}", tag
        elif parts[-1:] == ["conditional"] and rule in _RULES and _RULE_PARTS.issuperset(parts[:-1]):
            yield f"not modelled: conditional {'speed limits' if rule.endswith('speed') else 'rules'}", tag
    for key in unknown_access(tags):
        yield "an access rule is not known, and is ignored", f"{key}={tags[key]}"


def _of_node(tags: Mapping[str, str]) -> Iterator[_Note]:
    yield from _of_tags(tags)
    if access := node_access(tags):
        yield f"the route meets a barrier that {_ACCESS[access]}", ""


def _of_way(tags: Mapping[str, str], way: Traits, ahead: bool, has_heights: bool) -> Iterator[_Note]:
    yield from _of_tags(tags)
    if access := way_access(tags, ahead):
        yield f"the route uses a road that {_ACCESS[access]}", ""
    if doubt := limit_of(tags, "forward" if ahead else "backward").doubt:
        yield doubt, ""
    if tags.get("oneway", "no").strip().lower() not in ONEWAY_VALUES:
        yield "a one-way rule is not known, and is ignored", f"oneway={tags['oneway']}"
    if not has_heights and tags.get("incline", "no") not in _NOTHING:
        yield "the road is driven as flat, though the map gives an incline", f"incline={tags['incline']}"
    if 0 < stated_width(tags) < way.lane_width * (way.forward + way.backward) - 0.01:
        yield "the road is laid wider than the map says, so that a car fits each lane", f"width={tags['width']}"
