"""A scenario's description of a road, as plain data, to the road itself."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from vv.base.problems import BadInput, Location, Problem, SettingError, suggest
from vv.driving.roads.elevation import load_elevation
from vv.driving.roads.generated import generate_points, sketch_road
from vv.driving.roads.mapped import route_road
from vv.driving.roads.network import load_network
from vv.driving.roads.opendrive.drive import track_road
from vv.driving.roads.opendrive.read import load_document
from vv.driving.roads.road import Road
from vv.driving.roads.routing import parse_place
from vv.driving.roads.sbft import STEEPEST_HILLS, Sketch, faults_of, parse_points, read_sketch
from vv.driving.roads.tags import DRIVABLE, parse_highways

T = TypeVar("T")
_KEYS = {  # the key that names each kind of road, and the others that it takes
    "map": ("from", "to", "elevation", "highways", "keep", "access"),
    "opendrive": ("id", "lane"),
    "sbft": ("hills", "seed", "keep"),
    "points": ("hills", "seed", "keep"),
    "seed": ("hills", "keep"),
}


def build_road(description: object, folder: Path) -> Road:
    """The road, with paths relative to `folder`. Files and roads are cached in the process.

    Raises SettingError, with a path that starts at "road", for the description, and BadInput for a file.
    """
    if not isinstance(description, Mapping) or not (kind := next((key for key in _KEYS if key in description), None)):
        raise SettingError(["road"], f"expected a mapping with one of {', '.join(_KEYS)}", "such as {seed: 1}")
    given: Mapping[str, Any] = description
    for key in given:
        if key not in (kind, *_KEYS[kind]):
            raise SettingError(["road", str(key)], f'this does not go with "{kind}"', suggest(str(key), _KEYS[kind]))

    def need(key: str, parse: Callable[[Any], T]) -> T:
        if given.get(key) is None:
            raise SettingError(["road", key], "this is missing")
        try:
            return parse(given[key])
        except ValueError as error:
            raise SettingError(["road", key], str(error)) from None

    def get(key: str, parse: Callable[[Any], T], default: T) -> T:
        return default if given.get(key) is None else need(key, parse)

    def file(value: object) -> Path:
        if not isinstance(value, str | Path) or not value or "\0" in str(value):
            raise ValueError("expected the path of a file")
        return folder / value

    keep_left = get("keep", _is_left, False)
    if kind == "map":
        start, goal = need("from", parse_place), need("to", parse_place)
        network = load_network(need("map", file), get("highways", parse_highways, DRIVABLE))
        is_flat = given.get("elevation") in (None, False, "none")
        elevation = None if is_flat else load_elevation(need("elevation", file))
        return route_road(network, start, goal, elevation, keep_left, get("access", _obeys, True))
    if kind == "opendrive":
        path = need("opendrive", file)
        return track_road(load_document(path), path, get("id", _identifier, None), get("lane", _whole, None))
    if kind == "sbft":
        path = need("sbft", file)
        sketch, name = read_sketch(path), path.name
        if faults := faults_of(sketch.points):
            raise BadInput(*(Problem(Location.of(path), fault.detail) for fault in faults))
    elif kind == "points":
        sketch, name = Sketch(need("points", parse_points)), "road from control points"
        if faults := faults_of(sketch.points):
            raise SettingError(["road", "points"], "; ".join(fault.detail for fault in faults))
    else:
        seed = need("seed", _whole)
        sketch, name = Sketch(generate_points(seed)), f"generated road {seed}"
    sketch = Sketch(sketch.points, get("hills", parse_hills, sketch.hills), get("seed", _whole, sketch.seed))
    return sketch_road(sketch, name, keep_left)


def _whole(value: object) -> int:
    if type(value) is int or (isinstance(value, float) and value.is_integer()):
        return int(value)
    raise ValueError(f'expected a whole number, not "{value}"')


def _identifier(value: object) -> str:
    return value if isinstance(value, str) else str(_whole(value))


def _is_left(value: object) -> bool:
    if value not in ("left", "right"):
        raise ValueError(f'expected left or right, not "{value}"')
    return value == "left"


def _obeys(value: object) -> bool:
    if value not in ("obey", "ignore"):
        raise ValueError(f'expected obey or ignore, not "{value}"')
    return value == "obey"


def parse_hills(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= STEEPEST_HILLS:
        raise ValueError(f'expected the steepest grade, from 0 to {STEEPEST_HILLS} (20 %), not "{value}"')
    return float(value)
