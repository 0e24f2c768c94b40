"""Makes docs/reference/twin-settings.md from the structs of settings. Run it as a script to rewrite the page."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import msgspec
from msgspec import inspect

from vv.adapters.fmi.binding import FmiSettings
from vv.adapters.gymnasium.settings import Command, GymnasiumSettings, Signal
from vv.driving.autodrive.settings import AutoDriveSettings
from vv.driving.beamng.plugin import BeamNgSettings
from vv.driving.carla.plugin import CarlaSettings
from vv.driving.twin.settings.scenario import SURFACE_GRIP, Scenario, read_scenario

PAGE = Path(__file__).parents[2] / "docs/reference/twin-settings.md"
HEAD = """\
# Settings of the built-in simulators

<!-- Generated from the code: run `python tests/generated_docs/twin_settings.py` in place of editing it. -->

The [twin](../explanation/twin.md#scenario) takes its settings from a matrix's `scenario` and `parameters`.
[MuJoCo](../how-to/simulators.md#mujoco) and [AutoDRIVE](../how-to/simulators.md#autodrive) take a part of them. The
last sections give the `with` of [the other simulators](../how-to/simulators.md).

A bare number is in the unit shown, and another unit of the same kind may be written, as in `36 km/h`. The unit 1 is a
plain number. The twin takes no number beyond ±10⁹. Other pages give
[the sources of the defaults](../explanation/twin.md#where-the-defaults-come-from) and
[the keys of a `road`](../how-to/roads.md#describing-a-road).
"""
WITH = {
    "AutoDRIVE: `with`": AutoDriveSettings,
    "BeamNG: `with`": BeamNgSettings,
    "CARLA: `with`": CarlaSettings,
    "An FMU: `fmi`": FmiSettings,
    "Gymnasium: `with`": GymnasiumSettings,
    "Gymnasium: each of `signals`": Signal,
    "Gymnasium: each of `commands`": Command,
}
CAR = read_scenario({"vehicle": {"model": "car"}}, {}).vehicle
UNBOUNDED = 1e9
SIGNS = {"gt": ">", "ge": "≥", "lt": "<", "le": "≤"}


def parts(kind: inspect.Type) -> Iterator[inspect.Type]:
    """A type and those within it, down to the next struct."""
    yield kind
    inner = [getattr(kind, name, None) for name in ("type", "item_type")]
    for part in (*filter(None, inner), *getattr(kind, "types", ()), *getattr(kind, "item_types", ())):
        yield from parts(part)


def meaning(field: inspect.Field) -> str:
    return (getattr(field.type, "extra_json_schema", None) or {}).get("description", "")


def groups(kind: type, path: str = "") -> Iterator[tuple[str, type]]:
    """A struct and each one within it, with their dotted names."""
    yield path, kind
    for field in inspect.type_info(kind).fields:
        for part in parts(field.type):
            if isinstance(part, inspect.StructType):
                yield from groups(part.cls, f"{path}.{field.encode_name}".lstrip("."))


def _written(value: Any, unit: str) -> str:
    if isinstance(value, msgspec.Struct):
        return "see below"
    if value is None or value in ("", []):
        return "none"
    if isinstance(value, float):
        in_degrees = f" ({math.degrees(value):g} deg{unit[3:]})"
        is_angle = value and unit.startswith("rad") and round(math.degrees(value), 9) == round(math.degrees(value), 1)
        return f"{value:g}{in_degrees if is_angle else ''}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_written(item, '') for item in value)}]"
    return f"`{value}`" if isinstance(value, str) else json.dumps(value)


def _allowed(field: inspect.Field) -> str:
    found = []
    for part in parts(field.type):
        found += (f"`{choice}`" for choice in getattr(part, "values", ()))
        bounds = ((sign, getattr(part, name, None)) for name, sign in SIGNS.items())
        found += (f"{sign} {bound:g}" for sign, bound in bounds if bound is not None and abs(bound) < UNBOUNDED)
        if least := getattr(part, "min_length", None):
            found.append(f"{least} or more items")
    return ", ".join(dict.fromkeys(found))


def _default(field: inspect.Field, unit: str, usual: Any, car: Any) -> str:
    if usual is None:
        if field.required:
            return "required"
        return _written(field.default_factory() if field.default is msgspec.NODEFAULT else field.default, unit)
    own = _written(getattr(usual, field.name), unit)
    other = own if car is None or field.name == "model" else _written(getattr(car, field.name), unit)
    return own if other == own else f"{own}; car: {other}"


def _table(title: str, kind: type, usual: Any = None, car: Any = None) -> str:
    """`usual` and `car` hold the defaults, where a parent gives them."""
    lines = [f"## {title}", "", "| Name | Meaning | Unit | Default | Bounds or choices |", "| --- " * 5 + "|"]
    for field in inspect.type_info(kind).fields:
        unit = (getattr(field.type, "extra", None) or {}).get("unit", "")
        allowed = "[Surfaces](#surfaces)" if (kind, field.name) == (Scenario, "surface") else _allowed(field)
        cells = f"`{field.encode_name}`", meaning(field), unit, _default(field, unit, usual, car), allowed
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def _surfaces() -> str:
    lines = ["## Surfaces", "", "| Factor on the grip | `surface` |", "| --- | --- |"]
    for grip in sorted(set(SURFACE_GRIP.values()), reverse=True):
        lines.append(f"| {grip:g} | {', '.join(f'`{name}`' for name, own in SURFACE_GRIP.items() if own == grip)} |")
    return "\n".join(lines) + "\n"


def _at(scenario: Scenario, path: str) -> Any:
    found: Any = scenario
    for key in filter(None, path.split(".")):
        found = getattr(found, key)
    return found


def page() -> str:
    sections = [HEAD]
    for path, kind in groups(Scenario):
        usual = _at(Scenario(), path)
        if isinstance(usual, list):
            sections.append(_table(f"Each of `{path}`", kind))
        else:
            sections.append(_table(f"`{path or 'scenario'}`", kind, usual, _at(Scenario(vehicle=CAR), path)))
    return "\n".join([*sections, _surfaces(), *(_table(title, kind) for title, kind in WITH.items())])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
