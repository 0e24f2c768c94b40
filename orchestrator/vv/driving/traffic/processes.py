"""Sectors as child processes, of the simulator or of a Dask worker. Each ends when its input closes."""

from __future__ import annotations

import contextlib
import importlib.metadata
import subprocess
import sys
from collections.abc import Mapping
from typing import IO

from vv.base.cache import source_digest

_HOST = "vv.driving.traffic.sector_host"


class LostSector(Exception):
    """A sector's process, or the worker that ran it, is gone."""


def code_version() -> str:
    return f"SUMO {importlib.metadata.version('libsumo')} with vv's source {source_digest(_HOST)}"


def write_packet(pipe: IO[bytes], packet: bytes) -> None:
    pipe.write(len(packet).to_bytes(4) + packet)
    pipe.flush()


def read_packet(pipe: IO[bytes]) -> bytes | None:
    if len(head := pipe.read(4)) < 4:
        return None
    packet = pipe.read(size := int.from_bytes(head))
    return packet if len(packet) == size else None


class SectorProcesses:
    """Some sectors, by their numbers. A process is started when its sector is first asked."""

    def __init__(self) -> None:
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    @property
    def has_started(self) -> bool:
        return bool(self._processes)

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        """All are asked before any is waited for, so that they work side by side."""
        for number in requests.keys() - self._processes.keys():
            command = [sys.executable, "-P", "-m", _HOST, str(number + 1)]  # the number is for a list of processes
            self._processes[number] = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        for number, request in requests.items():
            pipe = self._processes[number].stdin
            assert pipe is not None
            with contextlib.suppress(BrokenPipeError):  # its answer will be missing
                write_packet(pipe, request)
        return {number: self._answer(number) for number in requests}

    def _answer(self, number: int) -> bytes:
        process = self._processes[number]
        assert process.stdout is not None
        if (answer := read_packet(process.stdout)) is None:
            code = process.wait()
            ending = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
            raise LostSector(f"sector {number + 1} was lost: its process {ending}")
        return answer

    def close(self) -> None:
        while self._processes:
            with contextlib.suppress(OSError), self._processes.popitem()[1] as process:
                process.kill()
