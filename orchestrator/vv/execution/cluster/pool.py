"""Spread jobs over a cluster. Each task is a few jobs for an ordinary pool, so faults are handled as they are here."""

from __future__ import annotations

import collections
import contextlib
import itertools
import pickle
import queue
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Collection, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from distributed import KilledWorker

from vv.base.problems import BadInput
from vv.execution.cases import Attempt, CaseSetup
from vv.execution.cluster import tasks
from vv.execution.cluster.parcel import pack
from vv.execution.fingerprint import Fingerprints, own_source
from vv.execution.sources import uninstalled_folders
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.database import Identity
from vv.store.folder import write_file

T = TypeVar("T")
LEAST_QUEUED = 256  # tasks with the scheduler, so that a cluster that grows with its load sees some
LOOK_EVERY = 0.5  # s, at which cases are running


class ClusterPool(Generic[T]):
    """Like `Pool`. `keep` is called once for each job, however often Dask ran its task."""

    def __init__(
        self, client: Any, files: Fingerprints, output_folder: Path, keep: Callable[[CaseSetup, Attempt], T]
    ) -> None:
        self.client, self.files, self.output_folder, self.keep = client, files, output_folder, keep
        self.running: dict[str, CaseSetup] = {}
        self._source = own_source()
        self._packed: Collection[Path] | None = None
        self._parcel: Any = None
        self._queued: dict[Any, tuple[CaseSetup, ...]] = {}

    def prepare(self, waiting: Callable[[], bool]) -> str | None:
        """Wait for a worker, while `waiting` says so. Returns what sets the workers' packages apart from ours."""
        future = self._submit(tasks.describe, self._source)
        with self._explained():
            while not future.done():
                time.sleep(0.02)
                if not self._threads() and not waiting():
                    return None
            return self._apart(future.result())

    def identify(self, peer: Simulator | Program) -> Identity | None:
        with self._explained():
            identity: Identity | None = self._submit(tasks.identify, *self._project(), peer).result()
            return identity

    def run(self, cases: Sequence[CaseSetup], stop: threading.Event) -> Iterator[T | None]:
        if not cases or stop.is_set():
            return
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with self._explained():
            project, threads, looked = self._project(), self._threads(), 0.0
            waiting = self._shares(cases, min(self.files.config.batch, -(-len(cases) // max(threads, 1))))
            while (waiting or self._queued) and not stop.is_set():
                while waiting and len(self._queued) < max(LEAST_QUEUED, 4 * threads):
                    future = self._submit(tasks.run, *project, pickle.dumps(waiting[0]), priority=len(waiting))
                    self._queued[future] = waiting.popleft()
                    future.add_done_callback(ended.put)
                if time.monotonic() - looked > LOOK_EVERY:
                    threads, looked = self._look(), time.monotonic()
                try:
                    future = ended.get(timeout=0.1)
                except queue.Empty:
                    yield None
                else:
                    yield from self._collect(future, stop)
        self.close()

    def _collect(self, future: Any, stop: threading.Event) -> Iterator[T | None]:
        # Fetching blocks for as long as Dask takes to run the task again, if its worker died with the result.
        fetcher = ThreadPoolExecutor(1)
        fetching = fetcher.submit(future.result)
        fetcher.shutdown(wait=False)
        while not wait([fetching], timeout=0.1).done:
            if stop.is_set():
                return
            yield None
        try:
            returned = fetching.result()
        except KilledWorker as error:
            fault = f"the cluster lost a worker at each try of this case, the last at {error.last_worker.address}"
            lost = {case.id: Attempt(fault=fault) for case in self._queued[future]}
            returned = tasks.Returned(lost, {}, self.files.environment)
        for name, content in returned.outputs.items():
            write_file(self.output_folder / Path(name).name, content)
        for case in self._queued.pop(future):
            self.running.pop(case.id, None)
            yield self.keep(case, replace(returned.attempts[case.id], environment=self._apart(returned.environment)))
        future.release()

    def _submit(self, task: Callable[..., object], *arguments: object, priority: int = 0) -> Any:
        with warnings.catch_warnings(action="ignore"):  # of a large graph, which the parcel is on purpose
            key = f"vv-{task.__name__}-{uuid.uuid4().hex}"
            return self.client.submit(task, *arguments, key=key, priority=priority)

    def _project(self) -> tuple[str, str, Any]:
        if self._packed != self.files.hashes.keys():
            self._packed, config = set(self.files.hashes), self.files.config
            config = replace(config, search=(*config.search, *(folder.absolute() for folder in uninstalled_folders())))
            self._parcel = self._submit(tasks.hold, pickle.dumps((pack(self.files.root, self._packed), config)))
        return self._source, f"parcel {self._parcel.key}", self._parcel

    def _apart(self, environment: str) -> str:
        return "" if environment == self.files.environment else environment

    @staticmethod
    def _shares(cases: Sequence[CaseSetup], size: int) -> collections.deque[tuple[CaseSetup, ...]]:
        groups = (tuple(group) for _, group in itertools.groupby(cases, lambda case: case.simulator))
        return collections.deque(group[at : at + size] for group in groups for at in range(0, len(group), size))

    def _threads(self) -> int:
        return sum(self.client.nthreads().values())

    def _look(self) -> int:
        """Note the jobs that are at the head of each worker's queue. Returns the cluster's threads."""
        threads = self.client.nthreads()
        running: dict[str, CaseSetup] = {}
        for worker, keys in self.client.processing().items():
            held = set(keys)
            shares = (cases for future, cases in self._queued.items() if future.key in held)
            running |= {case.id: case for cases in itertools.islice(shares, threads.get(worker, 0)) for case in cases}
        self.running = running
        return sum(threads.values())

    @contextlib.contextmanager
    def _explained(self) -> Iterator[None]:
        install = "install the same release of vv on the scheduler and on each worker as here"
        try:
            yield
        except tasks.OtherRelease as error:
            raise BadInput.at("--cluster", f"the worker at {error} has another release of vv", install) from None
        except (ImportError, pickle.UnpicklingError) as error:
            raise BadInput.at("--cluster", f"the cluster cannot load vv: {error}", install) from None
        except Exception as error:
            if isinstance(error, CancelledError | ConnectionError) or self.client.status != "running":
                raise ConnectionError("the cluster's scheduler was lost") from None
            if isinstance(error.__cause__, ImportError) or "deserializ" in str(error):
                raise BadInput.at("--cluster", "the scheduler cannot load vv", install) from None
            raise

    def close(self) -> None:
        """Let go of the tasks, which makes Dask cancel them."""
        for future in self._queued:
            future.release()
        self._queued, self.running = {}, {}
