"""All the scenarios that a matrix allows, with a measure of how far apart two of them are."""

from __future__ import annotations

import functools
from collections.abc import Iterator, Sequence
from typing import Protocol

from vv.plan.rules import Rules
from vv.project.matrix.factors import Factor, Level, Span
from vv.project.selection import Selection

Point = dict[str, Level]  # a level for each factor


class Axis(Protocol):
    """One factor, as sampling, shrinking and the frontier see it."""

    nominal: Level
    is_gradual: bool  # there are levels between any two

    def level(self, place: float) -> Level:
        """The level at a place from 0 to 1. Even places give an even sample."""

    def distance(self, one: Level, other: Level) -> float:
        """From 0 to 1."""

    def between(self, one: Level, other: Level, share: float) -> Level:
        """The level that lies a share of the way from one to the other."""


class GeneratedAxis(Axis, Protocol):
    """A factor whose levels are generated shapes. No straight way leads from one to another."""

    def simpler(self, level: Level) -> Iterator[Level]:
        """The same with parts left out."""

    def are_distinct(self, one: Level, other: Level) -> bool:
        """Whether a failure on one would be news after a failure on the other."""


class RangeAxis:
    """A range of numbers with no levels."""

    is_gradual = True

    def __init__(self, span: Span) -> None:
        self.span, self.nominal = span, span.level(span.nominal)
        self._low, self._high = span.level(span.low).value, span.level(span.high).value

    def place(self, level: Level) -> float:
        return float((level.value - self._low) / (self._high - self._low))

    def level(self, place: float) -> Level:
        return self.span.level(self.span.low * (1 - place) + self.span.high * place)

    def distance(self, one: Level, other: Level) -> float:
        return abs(self.place(one) - self.place(other))

    def between(self, one: Level, other: Level, share: float) -> Level:
        return one if one == other else self.level(self.place(one) * (1 - share) + self.place(other) * share)


class LevelAxis:
    """A factor whose levels are listed."""

    is_gradual = False

    def __init__(self, factor: Factor) -> None:
        self.levels, self.nominal, self.is_ordered = factor.levels, factor.levels[0], factor.is_ordered
        self.index = {level.label: index for index, level in enumerate(factor.levels)}

    def place(self, level: Level) -> float:
        return (self.index[level.label] + 0.5) / len(self.levels)

    def level(self, place: float) -> Level:
        return self.levels[min(int(place * len(self.levels)), len(self.levels) - 1)]

    def distance(self, one: Level, other: Level) -> float:
        return abs(self.place(one) - self.place(other)) if self.is_ordered else float(one.label != other.label)

    def between(self, one: Level, other: Level, share: float) -> Level:
        if self.is_ordered:
            return self.level(self.place(one) * (1 - share) + self.place(other) * share)
        return one if share < 0.5 else other


class Space:
    """The axes of all the factors, less the exclusions."""

    def __init__(self, factors: Sequence[Factor], exclusions: Sequence[Selection] = ()) -> None:
        self.listed = {factor.name: LevelAxis(factor) for factor in factors if not factor.is_range}
        self.ranges = {factor.name: RangeAxis(factor.span) for factor in factors if factor.span}
        self.generated: dict[str, GeneratedAxis] = {f.name: f.generator.axis() for f in factors if f.generator}
        self.generator = next((factor.generator for factor in factors if factor.generator), None)  # one at most
        every: dict[str, Axis] = {**self.listed, **self.ranges, **self.generated}
        self.axes = {factor.name: every[factor.name] for factor in factors}
        column = {name: index for index, name in enumerate(self.listed)}
        rules = [
            {
                column[name]: frozenset(i for label, i in self.listed[name].index.items() if label in labels)
                for name, labels in selection.levels.items()
            }
            for selection in exclusions
            if selection.levels.keys() <= column.keys()
        ]
        self.rules = Rules([len(axis.levels) for axis in self.listed.values()], rules)

    @property
    def is_empty(self) -> bool:
        return not self.rules.is_possible({})

    @functools.cached_property
    def nominal(self) -> Point:
        return self.completed({})

    def changes(self, point: Point) -> Point:
        """The levels that are not nominal."""
        return {name: level for name, level in point.items() if level.label != self.nominal[name].label}

    def row(self, point: Point) -> list[int]:
        """The number of each listed level, or -1 for one that the matrix does not declare."""
        return [axis.index.get(point[name].label, -1) for name, axis in self.listed.items()]

    def point(self, row: Sequence[int]) -> Point:
        return {name: axis.levels[index] for (name, axis), index in zip(self.listed.items(), row, strict=True)}

    def allows(self, point: Point) -> bool:
        return self.rules.allows(self.row(point))

    def completed(self, given: Point) -> Point:
        """The given levels, and for the other factors the nominal ones, or the next that the exclusions allow."""
        point = {name: axis.nominal for name, axis in self.axes.items()} | given
        row = self.row(point)
        fixed = {column: row[column] for column, name in enumerate(self.listed) if name in given}
        allowed = self.rules.complete(fixed, row)
        return point if allowed is None else point | self.point(allowed) | given

    def at(self, places: Sequence[float]) -> Point:
        """The point at a place in the unit cube, moved to other levels if it is excluded."""
        point = {name: axis.level(float(place)) for (name, axis), place in zip(self.axes.items(), places, strict=True)}
        if self.allows(point):
            return point
        return point | self.point(self.rules.complete({}, self.row(point)) or [])

    def distance(self, one: Point, other: Point) -> float:
        """The largest difference in any factor, as a share of its range."""
        return max((axis.distance(one[name], other[name]) for name, axis in self.axes.items()), default=0.0)

    def between(self, one: Point, other: Point, share: float) -> Point:
        return {name: axis.between(one[name], other[name], share) for name, axis in self.axes.items()}

    def choices(self, point: Point) -> tuple[str, ...]:
        """What two points must share to be joined by a line."""
        return tuple(point[name].label for name, axis in self.axes.items() if not axis.is_gradual)


def key_of(point: Point) -> tuple[str, ...]:
    return tuple(level.label for level in point.values())
