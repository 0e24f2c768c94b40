"""The free-form parts of a file: `parameters`, `with` and `scenario`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import Any

from vv.base.problems import Location, Problems
from vv.base.units import Unit, UnitError, convert, parse_quantity
from vv.project.reading.document import Mapping, Node, Scalar, Sequence

_JSON_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?")
_JSON_WORDS = {"true": True, "false": False, "null": None, "": None}
_QUANTITY = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(\s*)(\D.{0,60}|1/.{1,60})")
# Written with no space, only these count as units: 3d, 4K and 2nd are names.
_JOINED_UNITS = {
    "%",
    "°",
    "deg",
    "rad",
    "m",
    "km",
    "cm",
    "mm",
    "s",
    "ms",
    "min",
    "h",
    "kg",
    "Hz",
    "mph",
    "kW",
}


_FALSE_FRIENDS = {
    "g": ("grams", "write g0 for standard gravity, or kg for a mass"),
    "G": ("gauss", "write g0 for standard gravity, or T for a magnetic field"),
    "C": ("coulombs", "write degC for a temperature, or A*s for a charge"),
    "F": ("farads", "write degF for a temperature, or C/V for a capacitance"),
    "deg C": ("degrees of angle times coulombs", "write degC"),
    "deg F": ("degrees of angle times farads", "write degF"),
    "nm": ("nanometres", "write Nm for a torque, nmi for nautical miles, or a number of m"),
}


def typed(text: str) -> Any:
    """What unquoted text means: a JSON number or word, a quantity in SI units, or else the text itself."""
    plain = re.sub("^[−–]", "-", text.strip())  # as pasted from a document
    if plain in _JSON_WORDS:
        return _JSON_WORDS[plain]
    if match := _JSON_NUMBER.fullmatch(plain):
        if not math.isfinite(float(plain)):
            return text
        return int(plain) if not (match[1] or match[2]) and -(2**63) <= float(plain) < 2**63 else float(plain)
    match = _QUANTITY.fullmatch(plain)
    if match and (match[1] or match[2] in _JOINED_UNITS or "/" in match[2]):
        if match[2] in ("am", "pm"):  # the hour, not attometres and picometres
            return text
        try:
            number, unit = parse_quantity(plain)
        except UnitError:
            return text
        if unit is not None:
            return convert(number, unit.scale, unit.offset)
    return text


def free_form(node: Node) -> Any:
    if isinstance(node, Sequence):
        return [free_form(item) for item in node.items]
    if isinstance(node, Mapping):
        return {key: free_form(value) for key, value in node.values.items()}
    return node.text if node.quoted else typed(node.text)


def as_typed(node: Node) -> str:
    """A value on one line, with each part as the user typed it."""
    if isinstance(node, Scalar):
        return node.text
    if isinstance(node, Sequence):
        return "[" + ", ".join(map(as_typed, node.items)) + "]"
    return "{" + ", ".join(f"{key}: {as_typed(value)}" for key, value in node.values.items()) + "}"


def unit_typed(text: str, value: Any) -> Unit | None:
    """The unit of the text that `typed` made a value of."""
    return parse_quantity(re.sub("^[−–]", "-", text.strip()))[1] if type(value) is float else None


def scalars(node: Node | None, path: list[str]) -> Iterator[tuple[list[str], str, Location]]:
    """Each unquoted value below a node, with the keys that lead to it."""
    if isinstance(node, Mapping):
        yield from (found for key, value in node.values.items() for found in scalars(value, [*path, key]))
    elif isinstance(node, Sequence):
        yield from (found for item in node.items for found in scalars(item, path))
    elif node is not None and not node.quoted:
        yield path, node.text, node.where


def warn_of_false_friends(node: Node | None, problems: Problems) -> None:
    """Nothing downstream can tell that 0.8 g was meant as an acceleration, since it gets the plain number 0.0008."""
    for _, text, where in scalars(node, []):
        match = _QUANTITY.fullmatch(re.sub("^[−–]", "-", text.strip()))
        if match and (read_as := _FALSE_FRIENDS.get(match[2])) and type(value := typed(text)) is float:
            problems.warning(where, f'"{text}" is read as {read_as[0]}, and so is passed on as {value:g}', read_as[1])
