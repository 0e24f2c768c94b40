"""What runs on a Dask worker. A task is safe to run twice: it changes nothing but a folder of its own."""

from __future__ import annotations

import contextlib
import os
import pickle
import shutil
import tempfile
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from distributed import get_worker

from vv.execution.cases import Attempt, CaseSetup, LoopConfig
from vv.execution.cluster.parcel import Parcel, moved, unpack
from vv.execution.fingerprint import environment, own_source
from vv.execution.observing.files import Digests
from vv.execution.observing.states import states_of
from vv.execution.pool import Pool
from vv.project.code import Program
from vv.project.matrix.factors import Simulator
from vv.store.records import Identity

IDLE_SECONDS = 2.0  # after which a worker ends the processes that it kept for the next task


class OtherRelease(Exception):
    """The worker's vv is not the client's."""


@dataclass(frozen=True, slots=True)
class Returned:
    """What a task sends back."""

    attempts: dict[str, Attempt]
    outputs: dict[str, bytes]  # by the names that the trials give
    environment: str


def _free_instance() -> tuple[int, IO[bytes]]:
    """The lowest number that no other of this user's workers on this machine has, and the lock that holds it."""
    import fcntl

    folder = Path(tempfile.gettempdir(), f"vv-instances-{os.getuid()}")
    folder.mkdir(0o700, exist_ok=True)
    number = 0
    while True:
        claim = (folder / str(number)).open("ab")
        try:
            fcntl.flock(claim, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            claim.close()
            number += 1
        else:
            return number, claim


class _Workspace:
    """An unpacked project with a pool of one, kept warm from one task to the next."""

    def __init__(self, source: str, parcel: bytes) -> None:
        self.environment = describe(source)
        files: Parcel
        config: LoopConfig
        files, config = pickle.loads(parcel)
        self.folder = Path(tempfile.mkdtemp(prefix="vv-", dir=get_worker().local_directory)).absolute()
        self.tree, self.output = self.folder / "tree", self.folder / "output"
        unpack(files, self.tree)
        config = moved(config, self.tree)
        for folder in (self.output, config.folder, config.variant_folder):
            folder.mkdir(parents=True, exist_ok=True)
        number, self._claim = _free_instance()
        self.pool = Pool([config], 1, self.output, lambda case, attempt: (case.id, attempt), first_instance=number)

    def close(self) -> None:
        self.pool.close()
        self._claim.close()
        shutil.rmtree(self.folder, ignore_errors=True)


_idle: dict[_Workspace, tuple[str, threading.Timer]] = {}
_lock = threading.Lock()


def _retire(workspace: _Workspace) -> None:
    with _lock:
        is_ours = workspace in _idle and _idle[workspace][1] is threading.current_thread() and _idle.pop(workspace)
    if is_ours:
        workspace.close()


@contextlib.contextmanager
def _workspace(source: str, name: str, parcel: bytes) -> Iterator[_Workspace]:
    with _lock:
        workspace = next((workspace for workspace, (held, _) in _idle.items() if held == name), None)
        if workspace:
            _idle.pop(workspace)[1].cancel()
    workspace = workspace or _Workspace(source, parcel)
    try:
        yield workspace
    except BaseException:
        workspace.close()
        raise
    timer = threading.Timer(IDLE_SECONDS, _retire, [workspace])
    timer.daemon = True
    with _lock:
        _idle[workspace] = name, timer
    timer.start()


def hold(parcel: bytes) -> bytes:
    """As a task's result, and not scattered data, the parcel outlives the worker that held it."""
    return parcel


def describe(source: str) -> str:
    if source != own_source():
        raise OtherRelease(get_worker().address)
    return environment()


def identify(source: str, name: str, parcel: bytes, peer: Simulator | Program) -> Identity | None:
    with _workspace(source, name, parcel) as workspace:
        return workspace.pool.identify(0, peer)


def run(source: str, name: str, parcel: bytes, pickled_cases: bytes) -> Returned:
    worker, attempts = get_worker(), {}
    key = worker.get_current_task()
    with _workspace(source, name, parcel) as workspace:
        cases: tuple[CaseSetup, ...] = moved(pickle.loads(pickled_cases), workspace.tree)
        for ended in workspace.pool.run(cases, threading.Event()):
            if ended is not None:
                attempts[ended[0]] = ended[1]
            task = worker.state.tasks.get(key)
            if task is None or task.state == "cancelled":  # Dask cannot end a thread, only mark its task
                raise InterruptedError("the run was stopped")
        files = {workspace.output / attempt.output for attempt in attempts.values() if attempt.output}
        return Returned(
            attempts, {file.name: file.read_bytes() for file in files if file.exists()}, workspace.environment
        )


def states(keys: list[str]) -> dict[str, str]:
    """Of dependencies that are not the project's. A file that came with an earlier parcel is no longer there."""
    return states_of(keys, Path("/"), Digests())
