"""What the simulator and its sectors say to each other. No I/O happens here."""

from __future__ import annotations

from typing import Any

import msgspec

from vv.driving.traffic.settings import SumoDrivers, VehicleKind

# Why a vehicle is looked at, as bits.
EVERY, EQUIPPED, TRACED, DESCRIBED = 1, 2, 4, 8

BorderState = tuple[str, str, float, float, float, float]  # id, lane, position, speed, acceleration, distance
VehiclePlace = tuple[str, float, float, float, float, float, float]  # id, x, y, heading, speed, acceleration, distance


class SectorVehicle(msgspec.Struct, array_like=True):
    """What every sector knows of a vehicle from the start."""

    route: list[str]
    due: int  # the step at which it sets off
    position: float | None
    lane: int | None
    speed: float
    speed_factor: float
    lane_change_mode: int | None  # SUMO's, if its speed is commanded
    marks: int


class StartSector(msgspec.Struct, tag=True):
    """Begins a case."""

    number: int
    version: str  # of the code that must serve it
    network: bytes
    step: float
    seed: int
    kind: VehicleKind
    drivers: SumoDrivers
    sight: float
    teleport_after: float
    vehicles: dict[str, SectorVehicle]
    owners: dict[str, int]
    viewers: dict[str, list[tuple[int, float]]]


class AdvanceSector(msgspec.Struct, tag=True):
    """One step. `borders` are the packed states from each neighbour, unless a `LookAtSector` has brought them."""

    index: int
    borders: list[bytes] | None
    speeds: dict[str, float]
    lane_changes: dict[str, int]


class LookAtSector(msgspec.Struct, tag=True):
    """Asks for what can be known only once the neighbours' vehicles are in their places."""

    borders: list[bytes] | None
    marks: int  # of the vehicles whose places are wanted
    wants_ttc: bool
    wants_speed: bool


class MeasureSector(msgspec.Struct, tag=True):
    """Asks what the sector's process has used."""


class SectorMoved(msgspec.Struct, tag=True):
    """What befell a sector's own vehicles in a step."""

    running: int  # with those that it hands over
    departed: list[str]
    arrived: list[str]
    teleported: list[str]
    collisions: list[tuple[str, str]]
    ran_red: list[str]
    overruled: list[tuple[str, str]]  # commanded vehicles that SUMO gave another speed, each with its lane
    handed_over: int
    borders: dict[int, bytes]


class SectorSeen(msgspec.Struct, tag=True):
    """A sector's own vehicles, after the handovers."""

    places: list[VehiclePlace]
    states: dict[str, dict[str, Any]]
    min_ttc: float
    speed_sum: float


class SectorUsage(msgspec.Struct, tag=True):
    """The processor time since the case's first step, and the most memory that the process has held."""

    seconds: float
    megabytes: float


class SectorFailed(msgspec.Struct, tag=True):
    """In place of any answer."""

    cause: str


ToSector = StartSector | AdvanceSector | LookAtSector | MeasureSector
FromSector = SectorMoved | SectorSeen | SectorUsage | SectorFailed

pack = msgspec.msgpack.Encoder().encode
unpack_request = msgspec.msgpack.Decoder(ToSector).decode
unpack_answer = msgspec.msgpack.Decoder(FromSector).decode
unpack_border = msgspec.msgpack.Decoder(list[BorderState]).decode
