"""Spread cases over a cluster.

Each task is a few cases for an ordinary pool, so faults are handled as they are here.
"""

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
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any, Generic, TypeVar

from distributed import KilledWorker

from vv.base.problems import BadInput
from vv.execution.cases import Attempt, CaseSetup
from vv.execution.cluster import tasks
from vv.execution.cluster.connection import other_pythons
from vv.execution.cluster.imports import Imports, uninstalled_folders
from vv.execution.cluster.parcel import pack
from vv.execution.fingerprint import Fingerprints, own_source
from vv.execution.observing.files import Digests
from vv.execution.observing.states import is_of_the_project, states_of
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.folder import write_file
from vv.store.records import Identity

T = TypeVar("T")
LEAST_QUEUED = 256  # tasks with the scheduler, so that a cluster that grows with its load sees some
LOOK_EVERY = 0.5  # s, at which cases are running


class _OtherPython(Exception):
    """The likely cause of whatever went wrong."""


class ClusterPool(Generic[T]):
    """Like `Pool`. `keep` is called once for each case, however often Dask ran its task."""

    def __init__(
        self, client: Any, members: Sequence[Fingerprints], output_folder: Path, keep: Callable[[CaseSetup, Attempt], T]
    ) -> None:
        self.client, self.members, self.output_folder, self.keep = client, members, output_folder, keep
        self.running: dict[str, CaseSetup] = {}
        self._source = own_source()
        self._parcels: dict[
            int, tuple[Collection[Path], Any]
        ] = {}  # by member: the files, and the task that holds them
        self._imports = [Imports(own.root, [own.config.variant_folder, *own.config.search]) for own in members]
        self._needed: list[set[Path]] = [set() for _ in members]  # the code that the cases so far may import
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

    def expect(self, cases: Iterable[CaseSetup]) -> None:
        """Find the code that must go to the workers for them."""
        for case in cases:
            self._needed[case.member] |= self._imports[case.member].of_case(case, self.members[case.member].config)

    def states(self, member: int, keys: Collection[str], digests: Digests) -> dict[str, str]:
        """The project's files are those here, and the libraries and the environment are a worker's."""
        theirs = [key for key in keys if not is_of_the_project(key)]
        with self._explained():
            found: dict[str, str] = self._submit(tasks.states, theirs).result() if theirs else {}
        return found | states_of(filter(is_of_the_project, keys), self.members[member].root, digests)

    def identify(self, member: int, peer: Simulator | Program) -> Identity | None:
        with self._explained():
            identity: Identity | None = self._submit(tasks.identify, *self._project(member), peer).result()
            return identity

    def run(self, cases: Sequence[CaseSetup], stop: threading.Event) -> Iterator[T | None]:
        if not cases or stop.is_set():
            return
        ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        with self._explained():
            projects = {member: self._project(member) for member in {case.member for case in cases}}
            threads, looked = self._threads(), 0.0
            waiting = self._shares(cases, -(-len(cases) // max(threads, 1)))
            while (waiting or self._queued) and not stop.is_set():
                while waiting and len(self._queued) < max(LEAST_QUEUED, 4 * threads):
                    future = self._submit(
                        tasks.run,
                        *projects[waiting[0][0].member],
                        pickle.dumps(tuple(replace(case, member=0) for case in waiting[0])),
                        priority=len(waiting),
                    )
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
            returned = tasks.Returned(lost, {}, self.members[0].environment)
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

    def _project(self, member: int) -> tuple[str, str, Any]:
        files = self.members[member]
        if self._parcels.get(member, (None,))[0] != (needed := self._needed[member].union(files.hashes)):
            config = replace(
                files.config, search=(*files.config.search, *(folder.absolute() for folder in uninstalled_folders()))
            )
            self._parcels[member] = needed, self._submit(tasks.hold, pickle.dumps((pack(files.root, needed), config)))
        parcel = self._parcels[member][1]
        return self._source, f"parcel {parcel.key}", parcel

    def _apart(self, environment: str) -> str:
        return "" if environment == self.members[0].environment else environment

    def _shares(self, cases: Sequence[CaseSetup], most: int) -> collections.deque[tuple[CaseSetup, ...]]:
        groups = (tuple(group) for _, group in itertools.groupby(cases, lambda case: case.source))
        sized = ((group, min(most, self.members[group[0].member].config.batch)) for group in groups)
        return collections.deque(group[at : at + size] for group, size in sized for at in range(0, len(group), size))

    def _threads(self) -> int:
        return sum(self.client.nthreads().values())

    def _look(self) -> int:
        """Note the cases that are at the head of each worker's queue. Returns the cluster's threads."""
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
            try:
                yield
            except Exception:
                if self.client.status == "running" and (other := other_pythons(self.client)):
                    raise _OtherPython(other) from None
                raise
        except _OtherPython as error:
            raise BadInput.at("--cluster", str(error), "make the workers' environment with this Python") from None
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
