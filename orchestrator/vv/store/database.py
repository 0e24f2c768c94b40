"""The finished cases of a run folder: their logs, and a database that says what made each."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import sqlite3
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from vv.checks.log import Log
from vv.store.folder import write_file
from vv.store.logfile import decode_log, encode_log

_SCHEMA = "CREATE TABLE IF NOT EXISTS cases (id TEXT PRIMARY KEY, unfinished INTEGER, entry BLOB)"


@dataclass(frozen=True, slots=True)
class CaseRecord:
    """How one case ended."""

    fingerprint: str
    log: str | None = None  # relative to the run folder
    sha256: str | None = None
    fault: str | None = None
    identity: Identity | None = None
    ended_by: str = ""
    output: str | None = None
    earlier_faults: tuple[str, ...] = ()
    programs: tuple[Identity, ...] = ()


class CaseDatabase:
    """A case is in the database only once its log is whole. Nothing is forced to the disk: after a power
    cut a log may be damaged, but then its hash no longer matches, and the case is simulated again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        with self._writing():
            try:
                self._open()
            except sqlite3.OperationalError:
                raise
            except sqlite3.DatabaseError:  # damaged; with no record of what made them, no log can be trusted
                self._database.close()
                for suffix in ("", "-wal", "-shm"):
                    (folder / f"state.sqlite{suffix}").unlink(missing_ok=True)
                self._open()

    def _open(self) -> None:
        self._database = sqlite3.connect(self.folder / "state.sqlite", isolation_level=None, check_same_thread=False)
        for statement in ("locking_mode = EXCLUSIVE", "journal_mode = WAL", "synchronous = NORMAL"):
            self._database.execute(f"PRAGMA {statement}")
        self._database.execute(_SCHEMA)
        self._known = {row[0]: row[1:] for row in self._database.execute("SELECT * FROM cases")}

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.OperationalError as error:
            raise OSError(errno.EIO, str(error), str(self.folder / "state.sqlite")) from None

    def earlier(self, case: str, fingerprint: str) -> tuple[CaseRecord, bool] | None:
        """A finished case that the same things made, and whether the run that made it never ended."""
        try:
            unfinished, encoded = self._known[case]
            entry = msgspec.json.decode(encoded, type=CaseRecord)
        except (KeyError, TypeError, msgspec.DecodeError):
            return None
        return (entry, bool(unfinished)) if entry.fingerprint == fingerprint else None

    def save(self, case: str, record: CaseRecord, log: Log | None) -> CaseRecord:
        """Keep how a case ended. One with a fault gets a log of another name and no row, so it is never reused."""
        if log is not None and (log.time.size or not record.fault):
            name, content = f"logs/{case}{'.partial' if record.fault else ''}.parquet", encode_log(log, record.fault)
            record = replace(record, log=name, sha256=hashlib.sha256(content).hexdigest())
            write_file(self.folder / name, content)
        if not record.fault:
            (self.folder / f"logs/{case}.partial.parquet").unlink(missing_ok=True)
            with self._writing():
                self._database.execute("REPLACE INTO cases VALUES (?, 1, ?)", (case, msgspec.json.encode(record)))
        return record

    def forget(self, cases: Iterable[str]) -> None:
        cases = list(cases)
        self._each("DELETE FROM cases WHERE id = ?", cases)
        for case in cases:
            self._known.pop(case, None)

    def finish(self, cases: Iterable[str]) -> None:
        self._each("UPDATE cases SET unfinished = 0 WHERE id = ?", cases)

    def _each(self, statement: str, cases: Iterable[str]) -> None:
        with self._writing(), self._database:
            self._database.execute("BEGIN")
            self._database.executemany(statement, ((case,) for case in cases))

    def close(self) -> None:
        with contextlib.suppress(sqlite3.Error):
            self._database.close()


def read_log(folder: Path, name: str | None, sha256: str | None) -> Log | None:
    """A log of a run folder, or None if it is missing or no longer what was written."""
    if name is None or Path(name).parts[:-1] != ("logs",):
        return None
    try:
        content = (folder / name).read_bytes()
    except OSError:
        return None
    return decode_log(content) if hashlib.sha256(content).hexdigest() == sha256 else None


@dataclass(frozen=True, slots=True)
class Identity:
    """A simulator or a program as its hello names it."""

    name: str
    version: str | None
    real_time: bool = False
