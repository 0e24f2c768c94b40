"""The project's matrices in outline. A child reads them, since planning a large one would hold up requests."""

from __future__ import annotations

import asyncio
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import msgspec

from vv.service.child import Child
from vv.service.messages import CatalogueTask
from vv.service.project import matrix_names, stamps
from vv.service.settings import Refused

PROBLEMS_KEPT = 5.0  # s; their cause may lie in a file that is not YAML


@dataclass(frozen=True, slots=True)
class MatrixSummary:
    """A matrix as the API lists it."""

    matrix: str
    name: str
    cases: int | None  # less those that a script adds; null if the matrix has problems
    problems: list[str]


Kind = Literal["built-in", "command", "url"]


@dataclass(frozen=True, slots=True)
class SimulatorSummary:
    """What tells one simulator from another."""

    name: str
    kind: Kind
    setting: str  # what tells it from another of the same name: its folder, or its `with`


Entries = list[tuple[MatrixSummary, list[SimulatorSummary]]]


class Catalogue:
    """The project's matrices, read again when their files change."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self._entries: Entries = []
        self._stamps: object = None
        self._read_at, self._reading = 0.0, asyncio.Lock()

    async def entries(self) -> Entries:
        async with self._reading:
            now = await asyncio.to_thread(stamps, self.root)
            has_problems = any(summary.problems for summary, _ in self._entries)
            if now != self._stamps or (has_problems and time.monotonic() - self._read_at > PROBLEMS_KEPT):
                task = CatalogueTask(await asyncio.to_thread(matrix_names, self.root))
                ended = await Child("catalogue", task, self.root).attend(lambda event: None)
                if ended.error:
                    raise Refused(500, f"the matrices could not be read: {ended.error}")
                self._entries = msgspec.convert(ended.details["entries"], Entries)
                self._stamps, self._read_at = now, time.monotonic()
            return self._entries
