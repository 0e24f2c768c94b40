"""Sectors on the workers of a Dask cluster. The network travels with the first request, so no folder is shared."""

from __future__ import annotations

import asyncio
import contextlib
import os
import weakref
from collections.abc import Mapping
from typing import Any

from vv.base.extras import need_extra
from vv.base.problems import BadInput
from vv.driving.traffic.processes import LostSector, SectorProcesses
from vv.execution.cases import INSTANCE
from vv.execution.cluster.connection import connected
from vv.protocol.authoring import CannotSimulate

_WORKER_SECONDS = 30.0  # the wait for a first worker, and for one to make an actor


class WorkerSectors:
    """A Dask actor. SUMO runs in its children, so that a worker can serve many sectors and outlives a crash."""

    def __init__(self) -> None:
        self._processes = SectorProcesses()
        weakref.finalize(self, self._processes.close)

    async def exchange(self, requests: dict[int, bytes]) -> dict[int, bytes] | str:
        """Or what went wrong. All actors of a worker share one thread, which this must not hold."""
        try:
            if not self._processes.has_started:
                need_extra("traffic", "libsumo")
            return await asyncio.to_thread(self._processes.exchange, requests)
        except LostSector as error:
            return str(error)
        except BadInput as error:
            return error.problems[0].message


class ClusterSectors:
    """Deals the sectors out to the workers that are there when it is made."""

    def __init__(self, cluster: str, sectors: int) -> None:
        self._stack = contextlib.ExitStack()
        try:
            self._client = self._stack.enter_context(connected(cluster, sectors))
            self._client.wait_for_workers(1, _WORKER_SECONDS)
            workers = sorted(self._client.nthreads())
            first = int(os.environ.get(INSTANCE, 0)) * sectors  # so that cases side by side take different workers
            self._homes = [workers[(first + number) % len(workers)] for number in range(sectors)]
            self._futures = {  # an actor lives as long as its future
                home: self._client.submit(WorkerSectors, actor=True, workers=[home], pure=False)
                for home in dict.fromkeys(self._homes)
            }
            self._actors = {home: future.result(_WORKER_SECONDS) for home, future in self._futures.items()}
        except Exception as error:  # Dask raises many kinds, and passes on whatever a worker raised
            self.close()
            cause = error.problems[0].message if isinstance(error, BadInput) else f"{type(error).__name__}: {error}"
            raise CannotSimulate(f"the sectors cannot be started on the cluster: {cause}") from None

    def exchange(self, requests: Mapping[int, bytes]) -> dict[int, bytes]:
        answers: dict[int, bytes] = {}
        for home, answer in zip(self._actors, self._client.sync(self._ask_all, requests), strict=True):
            if isinstance(answer, BaseException):
                raise LostSector(
                    f"sector {self._homes.index(home) + 1} was lost with the worker at {home} ({type(answer).__name__})"
                )
            if isinstance(answer, str):
                raise LostSector(f"on the worker at {home}, {answer}")
            answers |= answer
        return answers

    async def _ask_all(self, requests: Mapping[int, bytes]) -> list[Any]:
        async def ask(home: str) -> Any:
            own = {number: request for number, request in requests.items() if self._homes[number] == home}
            return await self._actors[home].exchange(own)

        with self._client.as_current():  # by which an actor finds its client
            return list(await asyncio.gather(*map(ask, self._actors), return_exceptions=True))

    def close(self) -> None:
        self._actors, self._futures = {}, {}
        self._stack.close()
