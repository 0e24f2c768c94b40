"""What a server is told, and its limits."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

MAX_BODY_BYTES = 64 << 10
MAX_UNFINISHED_RUNS = 32  # queued, running or paused
MAX_SIMULATIONS = 4
MAX_VIEWERS = 200  # open WebSockets
KEPT_FRAMES = 1000  # of a simulation; a viewer that is further behind loses the older ones


@dataclass(frozen=True, slots=True)
class ServerSettings:
    """What `vv serve` was told."""

    root: Path  # the project's folder, with no symlink in it
    token: str
    hosts: frozenset[str] = frozenset()  # the names under which it may be reached, beside loopback's
    jobs: int | None = None
    cluster: str | None = None
    abandoned_after: float = 300.0  # s for which a simulation has had no request and no viewer


class Refused(Exception):
    """A request that is not carried out, with its HTTP status."""

    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status, self.message = status, message
