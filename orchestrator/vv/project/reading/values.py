"""The free-form parts of a file: `parameters`, `with` and `scenario`."""

from __future__ import annotations

import math
import re
from typing import Any

from vv.base.units import UnitError, convert, parse_quantity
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
