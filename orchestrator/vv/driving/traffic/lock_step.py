"""All the sectors of a case, stepped together wherever they run."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Protocol, TypeVar

import msgspec

from vv.driving.traffic import wire
from vv.driving.traffic.processes import LostSector, SectorProcesses, code_version
from vv.protocol.authoring import CannotSimulate

T = TypeVar("T")


class SectorTransport(Protocol):
    """Carries a request to each sector, and brings back the answers."""

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]: ...

    def close(self) -> None: ...


class LockStep:
    """Keeps its processes from one case to the next. A lone sector with no cluster runs in this one."""

    def __init__(self, sectors: int, cluster: str | None) -> None:
        self.sectors, self._version = sectors, code_version() if cluster else ""
        self._borders: list[list[bytes] | None] = []  # what each sector has yet to be told
        self._transport: SectorTransport | None = None
        if cluster:
            from vv.driving.traffic.on_dask import ClusterSectors

            self._transport = ClusterSectors(cluster, sectors)
        elif sectors > 1:
            self._transport = SectorProcesses()
        else:
            from vv.driving.traffic.sector_host import SectorHost

            self._host = SectorHost()

    def start(self, start: wire.StartSector) -> None:
        self._borders = [None] * self.sectors
        starts = [msgspec.structs.replace(start, number=own, version=self._version) for own in range(self.sectors)]
        self._ask(starts, wire.SectorUsage)

    def advance(self, index: int, speeds: dict[str, float], lane_changes: dict[str, int]) -> list[wire.SectorMoved]:
        requests = [wire.AdvanceSector(index, borders, speeds, lane_changes) for borders in self._borders]
        moves = self._ask(requests, wire.SectorMoved)
        self._borders = [[one.borders[own] for one in moves if own in one.borders] for own in range(self.sectors)]
        return moves

    def look(self, marks: int, wants_ttc: bool, wants_speed: bool) -> list[wire.SectorSeen]:
        requests = [wire.LookAtSector(borders, marks, wants_ttc, wants_speed) for borders in self._borders]
        self._borders = [None] * self.sectors
        return self._ask(requests, wire.SectorSeen)

    def usage(self) -> list[wire.SectorUsage]:
        return self._ask([wire.MeasureSector()] * self.sectors, wire.SectorUsage)

    def _ask(self, requests: Sequence[wire.ToSector], kind: type[T]) -> list[T]:
        if self._transport is None:
            answers = [self._host.answer(requests[0])]
        else:
            try:
                packed = self._transport.exchange(dict(enumerate(map(wire.pack, requests))))
            except LostSector as error:
                raise CannotSimulate(str(error)) from None
            answers = [wire.unpack_answer(packed[number]) for number in range(self.sectors)]
        for number, answer in enumerate(answers, 1):
            if isinstance(answer, wire.SectorFailed):
                raise CannotSimulate(f"sector {number} failed: {answer.cause}")
        return [answer for answer in answers if isinstance(answer, kind)]

    def close(self) -> None:
        if self._transport is not None:
            self._transport.close()
