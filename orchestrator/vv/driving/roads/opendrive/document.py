"""What vv knows of an OpenDRIVE file. `line` is where an item stands in the file that it was read from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from vv.driving.roads.line import Array
from vv.driving.roads.opendrive.geometry import CubicPiece, Geometry, evaluate

ENDS = ("predecessor", "successor")
_CAR_LANES = frozenset(
    {"driving", "bidirectional", "shared", "sliplane"}
    | {"entry", "exit", "mwyentry", "mwyexit", "onramp", "offramp", "connectingramp"}
)
# What bears on driving and is not simulated: each with its line, and a text that goes on from "road 1".
Unmodelled = tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Lane:
    """An OpenDRIVE <lane>."""

    id: int
    kind: str
    widths: tuple[CubicPiece, ...]  # s counts from the start of the section
    links: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())  # predecessors and successors
    surfaces: tuple[tuple[float, str], ...] = ()
    speeds: tuple[tuple[float, float], ...] = ()
    borders: tuple[CubicPiece, ...] = ()  # the outer edge, where no width is given
    line: int = 0
    frictions: tuple[tuple[float, float], ...] = ()  # NaN where a material gives none
    direction: str = "standard"  # or reversed, or both
    bars_cars: bool = False  # by an <access> rule, anywhere in the section
    unmodelled: Unmodelled = ()

    @property
    def is_for_cars(self) -> bool:
        """By its type."""
        return self.kind.lower() in _CAR_LANES

    @property
    def is_two_way(self) -> bool:
        return self.kind.lower() == "bidirectional" or self.direction == "both"


@dataclass(frozen=True)
class Section:
    """An OpenDRIVE <laneSection>."""

    s: float
    lanes: tuple[Lane, ...]  # without the centre lane
    line: int = 0

    def lane(self, number: int) -> Lane | None:
        return next((lane for lane in self.lanes if lane.id == number), None)

    def edges(self, number: int, s: Array) -> tuple[Array, Array]:
        """A lane's inner and outer edge, to the left of the centre lane."""
        inner = outer = np.zeros(len(s))
        for lane in sorted(self.lanes, key=lambda lane: abs(lane.id)):
            if lane.id * number > 0 and abs(lane.id) <= abs(number):
                inner, outer = outer, outer + np.sign(number) * evaluate(lane.widths, s - self.s)
                if lane.borders and not lane.widths:
                    outer = evaluate(lane.borders, s - self.s)
        return inner, outer


@dataclass(frozen=True)
class RoadLink:
    """A road's <predecessor> or <successor>."""

    kind: str  # road or junction
    id: str
    contact: str = ""
    line: int = 0


@dataclass(frozen=True)
class Track:
    """An OpenDRIVE <road>."""

    id: str
    name: str
    length: float
    plan: tuple[Geometry, ...]
    elevation: tuple[CubicPiece, ...]
    sections: tuple[Section, ...]
    offsets: tuple[CubicPiece, ...] = ()
    speeds: tuple[tuple[float, float], ...] = ()  # s and m/s
    links: tuple[RoadLink | None, RoadLink | None] = (None, None)
    junction: str = "-1"
    keeps_left: bool = False
    is_banked: bool = False  # by a superelevation
    line: int = 0
    unmodelled: Unmodelled = ()


@dataclass(frozen=True)
class JunctionConnection:
    """An OpenDRIVE <connection>."""

    incoming: str
    connecting: str
    contact: str
    lanes: tuple[tuple[int, int], ...]
    line: int = 0
    id: str = ""


@dataclass(frozen=True)
class Junction:
    """An OpenDRIVE <junction>."""

    id: str
    connections: tuple[JunctionConnection, ...]
    line: int = 0
    unmodelled: Unmodelled = ()


@dataclass(frozen=True, eq=False)
class Document:
    """A whole OpenDRIVE file."""

    name: str
    tracks: tuple[Track, ...]
    junctions: tuple[Junction, ...] = ()
    geo_reference: str = ""
    credit: str = ""
