"""The project's simulators and the server's workers, with their health."""

from __future__ import annotations

import asyncio
import contextlib
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

from vv.base.cores import usable_cores
from vv.base.problems import BadInput
from vv.execution.cluster.connection import connected
from vv.service.catalogue import Catalogue, Kind, SimulatorSummary
from vv.service.child import Child
from vv.service.messages import Cluster, HealthCheckTask
from vv.service.records import timestamp
from vv.service.runs import Runs
from vv.service.settings import ServerSettings
from vv.service.simulations import Simulations

Health = Literal["healthy", "unhealthy", "busy", "checking"]
CHECK_EVERY = 60.0  # s at the most, and only when someone asks
PATIENCE = 10.0  # s for which a request waits for the checks


@dataclass(slots=True)
class SimulatorEntry:
    """A simulator and its health."""

    simulator: str
    kind: Kind
    matrices: list[str]
    health: Health = "checking"
    detail: str = ""  # its name and version, or what is wrong
    checked: str | None = None


@dataclass(frozen=True, slots=True)
class WorkerEntry:
    """A worker and its health."""

    worker: str
    slots: int  # cases, or batches of them, at once
    health: Health
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Listing:
    """All the simulators and workers."""

    simulators: list[SimulatorEntry]
    workers: list[WorkerEntry]


@contextlib.contextmanager
def cluster_of(settings: ServerSettings) -> Iterator[Cluster | None]:
    """Reach the cluster, or start a local one, which then serves every run."""
    if settings.cluster is None:
        yield None
        return
    with connected(settings.cluster, settings.jobs) as client:
        import dask

        keys, config = client.security, {}
        if settings.cluster == "local":
            tls = {"ca-file": keys.tls_ca_file, "client.cert": keys.tls_client_cert, "client.key": keys.tls_client_key}
            config = {f"distributed.comm.tls.{name}": value for name, value in tls.items()}
        with dask.config.set(config):
            yield Cluster(client.scheduler.address if config else settings.cluster, config)


def _cluster_workers(cluster: Cluster) -> list[WorkerEntry]:
    try:
        with connected(cluster.address, None) as client:
            threads, held = client.nthreads(), client.processing()
    except (BadInput, OSError) as error:
        cause = error.problems[0].message if isinstance(error, BadInput) else str(error)
        return [WorkerEntry(cluster.address, 0, "unhealthy", cause)]
    found = [WorkerEntry(name, slots, "busy" if held.get(name) else "healthy") for name, slots in threads.items()]
    return found or [WorkerEntry(cluster.address, 0, "unhealthy", "the scheduler has no worker")]


class Registry:
    """Checks the health of simulators when it is asked for."""

    def __init__(self, settings: ServerSettings, catalogue: Catalogue, runs: Runs, simulations: Simulations) -> None:
        self.settings, self.catalogue, self.runs, self.simulations = settings, catalogue, runs, simulations
        self._entries: dict[SimulatorSummary, SimulatorEntry] = {}
        self._checks: dict[SimulatorSummary, tuple[float, asyncio.Task[None]]] = {}
        self._asking = asyncio.Lock()

    async def listing(self) -> Listing:
        simulators, workers = await asyncio.gather(self._simulators(), self._workers())
        return Listing(simulators, workers)

    async def _workers(self) -> list[WorkerEntry]:
        if self.runs.cluster:
            async with self._asking:
                return await asyncio.to_thread(_cluster_workers, self.runs.cluster)
        run, slots = self.runs.current, self.settings.jobs or usable_cores()
        return [WorkerEntry("local", slots, "busy" if run else "healthy", f"run {run.status.id}" if run else "")]

    async def _simulators(self) -> list[SimulatorEntry]:
        users: dict[SimulatorSummary, list[HealthCheckTask]] = {}
        for summary, simulators in await self.catalogue.entries():
            for place, simulator in enumerate(simulators):
                users.setdefault(simulator, []).append(HealthCheckTask(summary.matrix, place))
        at_work = {simulation.status.matrix for simulation in self.simulations.live}
        at_work |= {self.runs.current.status.matrix or ""} if self.runs.current else set()
        entries, waiting = [], []
        for key, tasks in users.items():
            matrices = [task.matrix for task in tasks]
            entry = SimulatorEntry(key.name, key.kind, matrices)
            if at_work.intersection(matrices):  # a second caller might disturb it
                entry.health = "busy"
            else:
                began, check = self._checks.get(key, (0.0, None))
                if check is None or (check.done() and time.monotonic() - began > CHECK_EVERY):
                    self._entries[key], check = entry, asyncio.create_task(self._check(entry, tasks[0]))
                    self._checks[key] = (time.monotonic(), check)
                entry = self._entries[key]
                entry.matrices = matrices
                waiting.append(check)
            entries.append(entry)
        if waiting:
            await asyncio.wait(waiting, timeout=PATIENCE)
        return entries

    async def _check(self, entry: SimulatorEntry, task: HealthCheckTask) -> None:
        ended = await Child("health_check", task, self.settings.root).attend(lambda event: None)
        entry.health = "unhealthy" if ended.error else "healthy"
        entry.detail, entry.checked = ended.error or ended.details["hello"], timestamp()
