"""Serves a sector, one case after another. As a process, it is asked on its input and answers on its output."""

from __future__ import annotations

import os
import resource
import sys
import time

from vv.driving.traffic.library import sumo
from vv.driving.traffic.processes import code_version, read_packet, write_packet
from vv.driving.traffic.sector import MiscountedVehicles, SumoSector
from vv.driving.traffic.wire import (
    AdvanceSector,
    FromSector,
    LookAtSector,
    MeasureSector,
    SectorFailed,
    SectorUsage,
    ToSector,
    pack,
    unpack_request,
)


class SectorHost:
    """Answers each request, whatever SUMO raises."""

    def __init__(self) -> None:
        self._sector: SumoSector | None = None
        self._began = 0.0

    def answer(self, request: ToSector) -> FromSector:
        try:
            if isinstance(request, AdvanceSector | LookAtSector):
                assert self._sector is not None
                if isinstance(request, AdvanceSector):
                    return self._sector.advance(request)
                return self._sector.look(request)
            if not isinstance(request, MeasureSector):
                if request.version and request.version != code_version():
                    return SectorFailed(f"it has {code_version()}, and this machine has {request.version}")
                self._sector, self._began = SumoSector(request), time.process_time()
        except (sumo.TraCIException, sumo.FatalTraCIError, MiscountedVehicles) as error:
            return SectorFailed(" ".join(str(error).split()))
        return SectorUsage(time.process_time() - self._began, _peak_megabytes())


def _peak_megabytes() -> float:
    try:  # on Linux, getrusage counts the parent's memory at the fork
        with open("/proc/self/status") as status:  # noqa: PTH123
            return int(status.read().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    except (OSError, IndexError):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def main() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what SUMO prints
    host = SectorHost()
    while (packet := read_packet(sys.stdin.buffer)) is not None:
        write_packet(answers, pack(host.answer(unpack_request(packet))))


if __name__ == "__main__":
    main()
