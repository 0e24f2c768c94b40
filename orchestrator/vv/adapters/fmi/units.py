"""An FMU's units in vv's spelling."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

from vv.base.units import Unit, UnitError, parse_unit

_BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")


@dataclass(frozen=True, slots=True)
class FmuUnit:
    """A number x in the FMU is x * factor + offset in the unit `text`."""

    text: str
    factor: float = 1.0
    offset: float = 0.0
    is_known: bool = True


def _without_angle(unit: Unit) -> object:
    return [pair for pair in unit.dimension if pair[0] != "radian"]


def fmu_unit(name: str, base: Mapping[str, str] | None) -> FmuUnit:
    """By its name, as in N.m or m/s2, if that agrees with its <BaseUnit>. Many tools leave the radian out of that."""
    spelt, named = re.sub(r"(?<=[^\W\d])(-?\d+)", r"^\1", name).replace(".", "*"), None
    with contextlib.suppress(UnitError):
        named = parse_unit(spelt)
    if base is None:
        return FmuUnit(spelt) if named else FmuUnit(name, is_known=False)
    powers = tuple((symbol, int(base[symbol])) for symbol in _BASES if int(base.get(symbol, 0)))
    text, factor, offset = str(Unit(powers)), float(base.get("factor", 1)), float(base.get("offset", 0))
    is_same = (
        named and math.isclose(named.scale, factor, rel_tol=1e-6) and math.isclose(named.offset, offset, abs_tol=1e-6)
    )
    if named and is_same and _without_angle(named) == _without_angle(parse_unit(text)):
        return FmuUnit(spelt)
    if not factor:
        raise ValueError(f'the unit "{name}" has the factor 0')
    return FmuUnit(text, factor, offset)


def as_difference(unit: FmuUnit) -> FmuUnit:
    """A difference of 1 degC is 1 K."""
    if unit.is_known and (named := parse_unit(unit.text)).offset:
        return FmuUnit("K", named.scale * unit.factor)
    return FmuUnit(unit.text, unit.factor, 0.0, unit.is_known)
