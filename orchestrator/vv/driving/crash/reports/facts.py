"""What a narrative says, each with the sentence that says it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Generic, TypeVar

T = TypeVar("T")
COMPASS = {
    name: 45.0 * index
    for index, name in enumerate(("east", "northeast", "north", "northwest", "west", "southwest", "south", "southeast"))
}


@dataclass(frozen=True, slots=True)
class Stated(Generic[T]):
    """A value, and the sentence that it came from."""

    value: T
    sentence: str


@dataclass(frozen=True, slots=True)
class Participant:
    """A vehicle or a fixed object in the first impact. None stands for what the text does not give."""

    number: int | None  # an object has none
    kind: Stated[str] | None = None
    sides: Stated[tuple[str, ...]] | None = None  # more than one where the words fit either, as "left front" does
    direction: Stated[str] | None = None
    lane_direction: Stated[str] | None = None  # of the lane that it is in, which need not be its own
    manoeuvre: Stated[str] | None = None
    pace: Stated[str] | None = None  # parked, stopped, slowing or starting
    speed: Stated[tuple[float, ...]] | None = None  # km/h; two for a range
    limit: Stated[float] | None = None

    @property
    def name(self) -> str:
        return f"V{self.number}" if self.number is not None else self.kind.value.capitalize() if self.kind else "Object"


@dataclass(frozen=True, slots=True)
class Surroundings:
    """The road, the light and the weather."""

    lanes: Stated[int] | None = None
    junction: Stated[str] | None = None
    bend: Stated[str] | None = None  # left or right, for the vehicle that `bend_for` numbers
    bend_for: int | None = None
    radius: Stated[float] | None = None
    light: Stated[str] | None = None
    weather: Stated[str] | None = None
    surface: Stated[str] | None = None


@dataclass(frozen=True, slots=True)
class CrashAccount:
    """The first impact of a narrative. The first participant is the one that strikes."""

    participants: tuple[Participant, Participant]
    impact: Stated[str]  # strike, sideswipe, or collision if neither is said to strike
    relation: Stated[str] | None  # same or opposite, of their directions
    surroundings: Surroundings
    left_out: list[Stated[str]] = field(default_factory=list)


class Unreadable(Exception):
    """The text gives no crash that can be rebuilt. Its arguments are what is missing, and a hint."""
