"""Units of measure, with angle as a dimension of its own.

pint defines the units. It takes half a second to start, so the commonest ones are listed here, and a test
holds that list against pint.
"""

from __future__ import annotations

import functools
import math
import re
from dataclasses import dataclass
from typing import Any

DATA = "data"  # stands in place of a unit for a signal that holds lists or images
TEXT = "text"  # likewise for one that holds words, such as a mode

Powers = tuple[tuple[str, int], ...]

NUMBER_PATTERN = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_NAME = r"(?:°?[^\W\d²³¹⁰⁴-⁹]+0?|[%°])"
_POWER = r"(?:(?:\^|\*\*)-?\d{1,2}|⁻?[²³¹⁴-⁹])?"
_PRODUCT = rf"{_NAME}{_POWER}(?:[*/·]{_NAME}{_POWER})*"
UNIT_PATTERN = rf"{_PRODUCT}(?:/\({_PRODUCT}\))?"

_TERM = re.compile(rf"([*/·]?)(\(?)({_NAME})({_POWER})")
_UNIT = re.compile(rf"(?:1/)?{UNIT_PATTERN}")
_QUANTITY = re.compile(rf"([-+−]?{NUMBER_PATTERN})\s*(\S.*)?")
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?")
_SUPERSCRIPTS = str.maketrans("⁻¹²³⁴⁵⁶⁷⁸⁹", "-123456789")


class UnitError(ValueError):
    """Text that is not a unit or a quantity."""


@dataclass(frozen=True, slots=True)
class Unit:
    """A number x in this unit is x * scale + offset in SI units."""

    symbols: Powers = ()
    dimension: Powers = ()
    scale: float = 1.0
    offset: float = 0.0

    def __mul__(self, other: Unit) -> Unit:
        return self.times(other, 1)

    def __truediv__(self, other: Unit) -> Unit:
        return self.times(other, -1)

    def times(self, other: Unit, power: int) -> Unit:
        return Unit(
            _merge(self.symbols, other.symbols, power),
            tuple(sorted(_merge(self.dimension, other.dimension, power))),
            self.scale * other.scale**power,
        )

    def __str__(self) -> str:
        def written(name: str, power: int) -> str:
            return name if power == 1 else f"{name}^{power}"

        above = "*".join(written(name, power) for name, power in self.symbols if power > 0)
        below = [written(name, -power) for name, power in self.symbols if power < 0]
        return "/".join([above or "1", *below])

    @property
    def in_si(self) -> Unit:
        """The coherent SI unit of the same dimension."""
        return Unit(tuple((_BASE_SYMBOLS.get(name, name), power) for name, power in self.dimension), self.dimension)

    def to(self, other: Unit) -> tuple[float, float]:
        """The factor and the shift that turn a number in this unit into one in `other`."""
        if self.dimension != other.dimension:
            raise UnitError(f"{self} cannot be converted to {other}")
        return self.scale / other.scale, (self.offset - other.offset) / other.scale


def _merge(left: Powers, right: Powers, power: int) -> Powers:
    total = dict(left)
    for name, exponent in right:
        total[name] = total.get(name, 0) + exponent * power
    return tuple((name, exponent) for name, exponent in total.items() if exponent)


COMMON: dict[str, tuple[float, Powers]] = {
    "m": (1.0, (("meter", 1),)),
    "km": (1000.0, (("meter", 1),)),
    "cm": (0.01, (("meter", 1),)),
    "mm": (0.001, (("meter", 1),)),
    "mph": (0.44704, (("meter", 1), ("second", -1))),
    "s": (1.0, (("second", 1),)),
    "ms": (0.001, (("second", 1),)),
    "min": (60.0, (("second", 1),)),
    "h": (3600.0, (("second", 1),)),
    "Hz": (1.0, (("second", -1),)),
    "kg": (1.0, (("kilogram", 1),)),
    "N": (1.0, (("kilogram", 1), ("meter", 1), ("second", -2))),
    "W": (1.0, (("kilogram", 1), ("meter", 2), ("second", -3))),
    "kW": (1000.0, (("kilogram", 1), ("meter", 2), ("second", -3))),
    "K": (1.0, (("kelvin", 1),)),
    "degC": (1.0, (("kelvin", 1),)),
    "°C": (1.0, (("kelvin", 1),)),
    "cd": (1.0, (("candela", 1),)),
    "rad": (1.0, (("radian", 1),)),
    "deg": (math.pi / 180, (("radian", 1),)),
    "%": (0.01, ()),
    "lx": (1.0, (("candela", 1), ("meter", -2), ("radian", 2))),
    "pixel": (1.0, (("pixel", 1),)),
}
_BASE_SYMBOLS = {"meter": "m", "second": "s", "kilogram": "kg", "kelvin": "K", "radian": "rad", "candela": "cd"}
_ZEROS = {"degC": 273.15, "°C": 273.15}
# pint would read px as 1/96 inch, and Nm as a yarn count.
_ALIASES = {"px": "pixel", "°": "deg", "Nm": "N*m"}
_LOGARITHMIC = {"dB", "dBm", "dBW"}


@functools.cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def look_up(name: str) -> Unit:
    """One named unit, as pint defines it."""
    try:
        zero, one = (_registry().Quantity(x, name).to_base_units() for x in (0.0, 1.0))
    except Exception:  # pint raises many kinds, from its tokenizer too
        raise UnitError(f'"{name}" is not a known unit') from None
    powers = [(base, power) for base, power in one.unit_items() if base != "count"]
    if any(power != int(power) for _, power in powers):
        raise UnitError(f'"{name}" is not a supported unit')
    dimension = tuple(sorted((base, int(power)) for base, power in powers))
    scale = _registry().get_base_units(_registry().Quantity(1, name).units, check_nonmult=False)[0]
    return Unit(((name, 1),), dimension, float(scale), float(zero.magnitude))


def _named(name: str) -> Unit:
    if name in _LOGARITHMIC:
        return Unit(((name, 1),), ((name, 1),))
    if name in _ALIASES:
        meant = parse_unit(_ALIASES[name])
        return Unit(((name, 1),), meant.dimension, meant.scale)
    if name in COMMON:
        scale, dimension = COMMON[name]
        return Unit(((name, 1),), dimension, scale, _ZEROS.get(name, 0.0))
    return look_up(name)


@functools.lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit:
    """Read a unit such as `m/s^2`, `m/s²`, `kg/(m*s)`, `1/s` or `1`."""
    compact = re.sub(r"\s+", "*", re.sub(r"\s*([*/·^()])\s*", r"\1", text.strip()))
    if compact in ("1", "", "bool", "boolean"):
        return Unit()
    if len(compact) > 100 or not _UNIT.fullmatch(compact):
        raise UnitError(f'"{text}" is not a unit')
    terms = _TERM.findall(compact.removeprefix("1"))
    if len(terms) == 1 and not terms[0][0] and not terms[0][3]:
        return _named(terms[0][2])  # only a unit that stands alone keeps its offset, as degC does
    unit, group = Unit(), 1
    for operator, bracket, name, exponent in terms:
        power = int(exponent.lstrip("^*").translate(_SUPERSCRIPTS) or 1)
        if bracket:
            group, operator = -1, "*"
        try:
            unit = unit.times(_named(name), group * (-power if operator == "/" else power))
        except ArithmeticError:
            raise UnitError(f'"{text}" is too large or too small a unit') from None
    if not 0 < unit.scale < math.inf:
        raise UnitError(f'"{text}" is too large or too small a unit')
    return unit


def parse_quantity(text: str) -> tuple[float, Unit | None]:
    """Read a number and the unit that may follow it."""
    match = _QUANTITY.fullmatch(text.strip())
    if not match or ((match[2] or "x")[0].isdigit() and not re.match(r"1/[^\W\d]", match[2])):
        raise UnitError(f'"{text}" is not a number with a unit')
    number = float(match[1].replace("−", "-"))
    if not math.isfinite(number):
        raise UnitError(f'"{text}" is too large a number')
    return number, parse_unit(match[2]) if match[2] else None


def parse_clock(text: str) -> int | None:
    """The seconds since midnight of a time of day such as 06:30 or 6:30:15, and None for other text."""
    match = _CLOCK.fullmatch(text.strip())
    return int(match[1]) * 3600 + int(match[2]) * 60 + int(match[3] or 0) if match else None


def convert(number: float, factor: float, shift: float = 0.0) -> float:
    """Convert a typed number. The last digit is rounded off, so that 36 km/h is exactly 10 m/s."""
    if (factor, shift) == (1.0, 0.0):
        return number
    return float(f"{round(number * factor + shift, 11) if shift else number * factor:.15g}")  # 32 degF is 0 degC


def pretty(unit: str) -> str:
    """A unit as print shows it: m/s² for m/s^2, and nothing for a plain number."""
    return (
        "" if unit in ("1", TEXT, "bool", "boolean") else unit.replace("^2", "²").replace("^3", "³").replace("*", "·")
    )


ONE = Unit()
SECOND = parse_unit("s")
