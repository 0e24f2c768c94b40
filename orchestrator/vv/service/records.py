"""What is kept of each run, so that it outlives the server. A new field needs a default."""

from __future__ import annotations

import contextlib
import datetime
import functools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, TypeVar

import msgspec

from vv.base.posix import lock
from vv.base.problems import BadInput
from vv.service.project import RUNS, inside
from vv.store.folder import RESULTS, write_file
from vv.store.results import Provenance

T = TypeVar("T")
State = Literal["queued", "running", "paused", "finished", "cancelled", "failed"]


@dataclass(slots=True)
class RunStatus:
    """A run as the API shows it, and as it is stored."""

    id: str
    matrix: str | None  # null for a run that the server did not make
    name: str
    created: str
    status: State = "queued"
    stage: str = ""
    total: int = 0  # 0 until the matrix has been read
    pending: int = 0
    running: int = 0
    completed: int = 0
    verdict: str | None = None  # null until there are results
    exit_code: int | None = None  # null until it has ended
    error: str | None = None  # why it failed
    warnings: list[str] = field(default_factory=list)
    only: dict[str, list[str]] = field(default_factory=dict)
    pdf: bool = True
    gate_verdict: str | None = None  # null until there are results, and with no gate

    @property
    def has_ended(self) -> bool:
        return self.status in ("finished", "cancelled", "failed")


class RunProgress(msgspec.Struct):
    """One go at a run: its plan, and the results so far."""

    plan: msgspec.Raw
    cases: list[msgspec.Raw]


def timestamp() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="microseconds")


class Records:
    """The files in which the server keeps its runs."""

    def __init__(self, root: Path) -> None:
        self.runs = root / RUNS
        self._folder = self.runs / ".service"

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Two servers would both go on with the same runs."""
        if self._folder.resolve() != self._folder:
            raise BadInput.at(self.runs, "the server keeps its runs here, and follows no symlink", "make it a folder")
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            file = (self._folder / "lock").open("a")
        except OSError as error:
            raise BadInput.at(self.runs, f"the folder for runs cannot be written: {error.strerror}") from None
        with file:
            if not lock(file):
                raise BadInput.at("vv serve", "another server is serving this project", "use it, or end it")
            yield

    def load(self) -> list[RunStatus]:
        found = ((path.stem, self._read(path.name, RunStatus)) for path in self._folder.glob("*.json"))
        return sorted((run for name, run in found if run and run.id == name), key=lambda run: run.created)

    def save(self, status: RunStatus) -> None:
        write_file(self._folder / f"{status.id}.json", msgspec.json.encode(status))

    def load_progress(self, name: str) -> RunProgress | None:
        return self._read(f"{name}.course", RunProgress)

    def save_progress(self, name: str, progress: RunProgress | None) -> None:
        if progress is None:
            (self._folder / f"{name}.course").unlink(missing_ok=True)
        else:
            write_file(self._folder / f"{name}.course", msgspec.json.encode(progress))

    def forget(self, name: str) -> None:
        (self._folder / f"{name}.json").unlink(missing_ok=True)

    def _read(self, name: str, kind: type[T]) -> T | None:
        path = inside(self._folder, name)
        try:
            return msgspec.json.decode(path.read_bytes(), type=kind) if path else None
        except (OSError, ValueError):
            return None

    def file(self, name: str, file: str) -> Path | None:
        """A file of a run's folder."""
        is_name = name.isprintable() and "/" not in name and not name.startswith(".")
        path = inside(self.runs / name, file) if is_name else None
        return path if path and path.is_file() else None

    def from_results(self, name: str) -> RunStatus | None:
        """A run that a command such as `vv run` left in reports/runs."""
        path = self.file(name, RESULTS)
        return _from_results(name, path, path.stat().st_mtime_ns) if path else None


class _ResultsHead(msgspec.Struct):
    """The part of results.json that a status needs."""

    name: str
    verdict: str
    exit_code: int
    cases: list[msgspec.Raw]
    provenance: Provenance
    interrupted: bool = False
    gate_verdict: str | None = None


@functools.lru_cache(maxsize=4096)
def _from_results(name: str, path: Path, changed: int) -> RunStatus | None:
    from vv.store.results import NOT_RUN

    try:
        found = msgspec.json.decode(path.read_bytes(), type=_ResultsHead)
        created = datetime.datetime.fromisoformat(found.provenance.started).astimezone(datetime.UTC)
    except (OSError, ValueError):
        return None
    pending = sum(NOT_RUN.encode() in bytes(case) for case in found.cases) if found.interrupted else 0
    return RunStatus(
        name,
        None,
        found.name,
        created.isoformat(timespec="microseconds"),
        "cancelled" if found.interrupted else "finished",
        total=len(found.cases),
        pending=pending,
        completed=len(found.cases) - pending,
        verdict=found.verdict,
        exit_code=found.exit_code,
        gate_verdict=found.gate_verdict,
    )
