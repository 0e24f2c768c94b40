"""What passes between the server and its children."""

from __future__ import annotations

from typing import Any

from msgspec import Raw, Struct


class Cluster(Struct, frozen=True):
    """How a child reaches the Dask cluster."""

    address: str
    config: dict[str, Any]  # for Dask: the keys to a cluster that the server started


class RunTask(Struct):
    """Run a matrix into a folder."""

    matrix: str
    folder: str
    only: dict[str, list[str]]
    pdf: bool
    jobs: int | None
    cluster: Cluster | None


class CaseTask(Struct):
    """Simulate one case, step by step."""

    matrix: str
    case: str


class HealthCheckTask(Struct):
    """Start one simulator, and hear its hello."""

    matrix: str
    simulator: int  # its place in the matrix's list


class CatalogueTask(Struct):
    """Read these matrices."""

    matrices: list[str]


class Stop(Struct):
    """End the run early, with a partial report."""


class Order(Struct):
    """How a simulation is to go on."""

    serial: int
    steps: int | None  # more to take before it pauses; None to run on, and 0 to pause now
    speed: float | None = None  # against real time; None for as fast as it goes


class Planned(Struct, tag=True):
    """The matrix was read, and these are its cases."""

    name: str
    cases: int
    plan: Raw  # for viewers, as it stands


class Progressed(Struct, tag=True):
    """The cases that are running, and those that have just ended."""

    running: list[int]
    stage: str
    cases: list[Raw]  # the results of those that have just ended


class Stepped(Struct, tag=True):
    """A simulation took a step."""

    obeyed: int  # the serial of the last order
    paused: bool
    frames: list[Raw]


class Ended(Struct, tag=True):
    """A child's last message."""

    exit_code: int = 0
    error: str | None = None
    verdict: str | None = None
    interrupted: bool = False
    warnings: list[str] = []
    details: dict[str, Any] = {}


Event = Planned | Progressed | Stepped | Ended
