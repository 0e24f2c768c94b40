"""Which signals show a case from above, going by their names and units alone."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vv.base.units import DATA, TEXT, UnitError, parse_unit, pretty

_PAIRS = (("x", "y"), ("east", "north"), ("easting", "northing"))
_ALONG = ("x", "position", "pos", "s", "station", "distance")
_HEADINGS = ("yaw", "heading", "psi", "theta")


@dataclass(frozen=True, slots=True)
class Viewpoint:
    """The signals that place a case on a map."""

    across: str | None = None  # None where the signals hold no position
    up: str | None = None  # None for a place on a line
    heading: str | None = None  # anticlockwise from `across`
    radians: float = 1.0  # in one unit of the heading


def _measuring(unit: str, units: Mapping[str, str]) -> dict[str, float]:
    """The signals that can be given in a unit, each with its factor."""
    found = {}
    for name, own in units.items():
        try:
            found[name] = parse_unit(own).to(parse_unit(unit))[0]
        except UnitError:
            continue
    return found


def _words(name: str) -> list[str]:
    return re.findall(r"[A-Z]?[a-z0-9]+|[A-Z]+(?![a-z])", name)


def _with_word(name: str, word: str, others: tuple[str, ...], among: Mapping[str, float]) -> str | None:
    """The signal that is named like `name`, but for one word: ego_y for ego_x."""
    words = [part.lower() for part in _words(name)]
    wanted = [[other if part == word else part for part in words] for other in others if word in words]
    return next((signal for signal in among if [part.lower() for part in _words(signal)] in wanted), None)


def viewpoint(units: Mapping[str, str]) -> Viewpoint:
    lengths, angles = _measuring("m", units), _measuring("rad", units)
    for name in sorted(lengths, key=lambda name: len(_words(name))):  # x before ins_x
        for first, second in _PAIRS:
            if up := _with_word(name, first, (second,), lengths):
                heading = _with_word(name, first, _HEADINGS, angles) if first == "x" else None
                return Viewpoint(name, up, heading, angles[heading] if heading else 1.0)
    on_line = (name for word in _ALONG for name in lengths if [w.lower() for w in _words(name)][-1:] == [word])
    return Viewpoint(next(on_line, None))


def signals_and_viewpoint(units: Mapping[str, str]) -> dict[str, Any]:
    numbers = {name: unit for name, unit in units.items() if unit not in (DATA, TEXT)}
    return {"units": {name: pretty(unit) for name, unit in numbers.items()}, "above": viewpoint(numbers)}
