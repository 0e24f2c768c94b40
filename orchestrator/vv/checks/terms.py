"""A check with its meaning worked out, and the names that it may use."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from vv.base.units import TEXT, Unit

COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
LOGIC = ("and", "or", "not", "implies")
WORDS = Unit(((TEXT, 1),), ((TEXT, 1),))  # the unit of a term that holds text

# On a scale with an offset, such as degC, a reading and a difference convert differently.
Role = Literal["reading", "difference", "typed", "unclear"]


@dataclass(frozen=True, slots=True)
class Definition:
    """An entry under `define`: a formula, or else a Python function with the unit of what it gives."""

    formula: str = ""
    use: str = ""
    unit: str = ""
    sha256: str = ""  # of the function's file


@dataclass(frozen=True, slots=True)
class Names:
    """What the names in a check stand for."""

    signals: Mapping[str, str] | None = None  # with their units; None if only a check's form is to be examined
    parameters: Mapping[str, str] = field(default_factory=dict)  # likewise; "" for bare numbers
    definitions: Mapping[str, Definition] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Term:
    """A resolved node. The operands of a sum or a comparison have the same unit."""

    op: str
    args: tuple[Term, ...] = ()
    name: str = ""
    numbers: tuple[float, ...] = ()  # a number's value, or a conversion's factor and shift
    unit: Unit | None = None  # None for a bare number, and for a condition with no single unit
    is_condition: bool = False
    varies: bool = False  # has a value at each sample, not one for the whole log
    window: tuple[Term, ...] = ()  # its two ends in seconds. One with the op "end" holds the time before the log's end.
    where: Term | None = None  # selects the samples of a statistic
    role: Role = field(default="difference", compare=False)
    text: str = field(default="", compare=False)
    # The unit in which a time, or a comparison's right side, was typed, and the factor and shift from there to `unit`.
    typed: tuple[Unit, float, float] | None = field(default=None, compare=False)

    def walk(self) -> Iterator[Term]:
        yield self
        for part in (*self.args, *self.window, *filter(None, [self.where])):
            yield from part.walk()

    def uses(self, *ops: str) -> bool:
        return any(term.op in ops for term in self.walk())

    def named(self, op: str) -> set[str]:
        return {term.name for term in self.walk() if term.op == op}

    @property
    def signals(self) -> set[str]:
        return self.named("signal")

    @property
    def reads_the_log(self) -> bool:
        return self.uses("signal", "time", "measure")

    @property
    def is_text(self) -> bool:
        return self.unit == WORDS
