"""What the simulator and the components share: converting signals between units, and a variant's faults."""

from __future__ import annotations

import enum
import operator
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from vv.base.problems import suggest
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.execution.peer import Refusal
from vv.protocol.messages import ANY_UNIT

Conversions = list[tuple[str, float, float]]  # a signal, a factor and a shift
Key = str | int  # of an instance, under `for_each`


class VariantFault(Exception):
    """The system under test raised, or returned what it must not."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output  # the last that a program printed


def getter(names: Sequence[str]) -> Callable[[Mapping[str, Any]], Sequence[Any]]:
    """Gives the values of some signals, in a third of the time that a loop takes."""
    return operator.itemgetter(*names) if names[1:] else lambda signals: [signals[name] for name in names]


def conversion(source: str, target: str) -> tuple[float, float] | None:
    """The factor and shift from one unit to another, or None where nothing changes."""
    if source == target:
        return None
    change = parse_unit(source).to(parse_unit(target))
    return None if change == (1.0, 0.0) else change


def conversions(offered: dict[str, str | int], wanted: dict[str, str], kind: str, to_ours: bool) -> Conversions:
    """Hold a part of the hello against the architecture."""
    found = []
    for name, ours in wanted.items():
        if name not in offered:
            raise Refusal(f'offers no {kind} "{name}", which the architecture names; {suggest(name, offered)}')
        theirs = str(offered[name])
        try:
            if (ours == TEXT and theirs in (TEXT, DATA)) or (theirs == ANY_UNIT and ours not in (TEXT, DATA)):
                continue
            if ours != theirs and (other := next((unit for unit in (ours, theirs) if unit in (DATA, TEXT)), None)):
                raise UnitError(f"{other} is not a number")
            change = conversion(theirs, ours) if to_ours else conversion(ours, theirs)
        except UnitError as error:
            raise Refusal(f'has the {kind} "{name}" in {theirs}, but the architecture has {ours}: {error}') from None
        if change:
            found.append((name, *change))
    return found


def as_text(value: object) -> str | None:
    """The value of a text signal.

    A member of an enumeration stands for its text, or else its name. Raises TypeError.
    """
    if isinstance(value, enum.Enum):
        return value.value if isinstance(value.value, str) else value.name
    if value is None or isinstance(value, str):
        return value if value is None else str(value)
    raise TypeError
