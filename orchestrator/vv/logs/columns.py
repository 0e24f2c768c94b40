"""The columns of a recorded log, which the reader of each format gives, each with a signal's name and unit."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from vv.base.problems import Location
from vv.base.tables.table import narrow, tidy
from vv.base.units import UnitError, parse_unit

MAX_ROWS = 20_000_000
_BRACKET = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_CALL = re.compile(r"(?:der|pre|previous|abs|sqrt|sin|cos|tan|log|exp|d/dt)\(.*\)")  # a name, as Modelica writes it
_PLAIN_NUMBERS = {"#", "-", "–", "1", "bool", "boolean", "count", "id", "flag", "none", "unitless", "dimensionless"}


@dataclass(frozen=True, slots=True)
class Column:
    """One signal as a file holds it: numbers, or text that is yet to be read."""

    header: str
    name: str
    unit: str | None  # None where the file states none
    cells: list[str] | NDArray[np.float64]
    sampled: NDArray[np.bool_] | None = None  # the rows on which it has a sample, if it has a clock of its own
    typed: Callable[[], list[str]] | None = None  # gives the text of cells that have been read as numbers already

    @property
    def texts(self) -> list[str] | None:
        """Its cells as the file has them, if it has them as text."""
        return self.cells if isinstance(self.cells, list) else self.typed() if self.typed else None


@dataclass(frozen=True, slots=True)
class Columns:
    """A whole log file, before its clock is chosen."""

    path: Path
    columns: list[Column]
    lines: Sequence[int] | None  # of each row; None in a file that has no lines
    header_line: int = 0
    fault: str | None = None  # why the case did not finish, in a log that vv wrote
    abort: str = ""  # likewise, why it was cut short on purpose
    has_decimal_commas: bool = False  # with which the columns that have a `typed` were read
    clock: str = ""  # in words, where the format itself says what the time is
    files: tuple[Path, ...] = ()  # that its values depend on, if that is not its path alone
    hints: Mapping[str, str] = field(default_factory=dict)  # for each name that was asked for in vain
    wholes: Mapping[str, Sequence[object]] = field(default_factory=dict)  # by header: what a column's numbers index

    def at(self, row: int | None = None) -> Location:
        return Location.of(self.path, self.header_line if row is None or not self.lines else self.lines[row])


def signal_name(text: str) -> str:
    """`Time of Day` is time_of_day."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", text).lower()).strip("_")


def known_unit(text: str) -> str | None:
    """The unit as vv spells it, or None if the text is no unit."""
    if text.lower() in _PLAIN_NUMBERS:
        return "1"
    # A header in capitals means metres by M, not moles in a litre; and seconds by S, not siemens.
    shouted = re.fullmatch(r"(K?M|S|MS|MIN|H|KG|DEG|RAD)(/(S|H|MIN)(\^?[23²³])?)?", text)
    spelt = re.sub(r"(?<=/[a-z])([23])$", r"^\1", text.lower() if shouted else text)
    for option in (spelt, spelt.lower()):
        try:
            parse_unit(option)
        except UnitError:
            continue
        return option
    return None


def split_header(header: str) -> tuple[str, str | None]:
    """`DTC (m)` is the signal dtc, in metres. A unit that vv does not know is kept, and converts to no other."""
    match = _BRACKET.fullmatch(narrow(header))
    unit = tidy(match[2] or match[3] or "") if match else ""
    if match is None or (match[3] or "").isdecimal() or (_CALL.fullmatch(header) and "(" not in match[1]):  # wheel[0]
        return signal_name(header), None
    return signal_name(match[1]), (known_unit(unit) or unit) if unit else None


def column_of(header: str, cells: list[str] | NDArray[np.float64], unit: str | None = None) -> Column:
    name, own = split_header(header)
    return Column(header, name, own or unit, cells)
