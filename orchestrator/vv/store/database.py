"""The finished cases of a run folder: their logs, and a database that says what made each."""

from __future__ import annotations

import contextlib
import errno
import hashlib
import itertools
import json
import re
import sqlite3
import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import msgspec

from vv.checks.log import Log
from vv.store.folder import write_file
from vv.store.logfile import decode_log, encode_log
from vv.store.records import CaseRecord, Dependencies, StoredLog

_SET = re.compile(rb'"([0-9a-f]{20})"')  # the id of a set of dependencies, in a record
DEPENDENCIES = ".dependencies"  # the folder of those sets. It names files of this machine, so the service keeps it.


class CaseDatabase:
    """A case is in the database only once its log is whole. Nothing is forced to the disk: after a power
    cut a log may be damaged, but then its hash no longer matches, and the case is simulated again.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._saved: set[str] = set()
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
        self._database.execute("CREATE TABLE IF NOT EXISTS cases (id TEXT PRIMARY KEY, unfinished INTEGER, entry BLOB)")
        self._known = {row[0]: row[1:] for row in self._database.execute("SELECT * FROM cases")}

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            with self._lock:
                yield
        except sqlite3.OperationalError as error:
            raise OSError(errno.EIO, str(error), str(self.folder / "state.sqlite")) from None

    def earlier(self, case: str, fingerprint: str) -> tuple[CaseRecord, bool] | None:
        """A case that the same things made, and whether the run that made it never ended."""
        try:
            unfinished, encoded = self._known[case]
            entry = msgspec.json.decode(encoded, type=CaseRecord)
        except (KeyError, TypeError, msgspec.DecodeError):
            return None
        return (entry, bool(unfinished)) if entry.fingerprint == fingerprint else None

    def dependencies(self, name: str) -> dict[str, str] | None:
        """The state of each key of one set, or None if the set is lost."""
        try:
            content = (self.folder / DEPENDENCIES / f"{name}.json").read_bytes()
        except (OSError, ValueError):
            return None
        return json.loads(content) if hashlib.sha256(content).hexdigest().startswith(name) else None

    def save(
        self,
        case: str,
        record: CaseRecord,
        log: Log | None,
        earlier: Sequence[tuple[str, Log]],
        read: Sequence[Dependencies],
    ) -> CaseRecord:
        """Keep how a case ended, with the fault and the log of each earlier try. A log that is cut short says so."""
        for stale in (f"{case}.partial", *(f"{case}.try-{n}" for n in range(1, self._tries_of(case) + 1))):
            (self.folder / f"logs/{stale}.parquet").unlink(missing_ok=True)
        tries = [self._write(f"{case}.try-{n}", own, fault) for n, (fault, own) in enumerate(earlier, 1)]
        record = replace(record, earlier_logs=tuple(tries), dependencies=tuple(one.id for one in read))
        if log is not None and (log.time.size or not record.fault):
            name = f"{case}.partial" if record.fault else case
            written = self._write(name, log, record.fault, record.ended_by if record.is_aborted else "")
            record = replace(record, log=written.log, sha256=written.sha256)
        with self._writing():
            for one in (one for one in read if one.id not in self._saved):
                (self.folder / DEPENDENCIES).mkdir(exist_ok=True)
                write_file(self.folder / DEPENDENCIES / f"{one.id}.json", one.content)
                self._saved.add(one.id)
            self._database.execute("REPLACE INTO cases VALUES (?, 1, ?)", (case, msgspec.json.encode(record)))
        return record

    def _tries_of(self, case: str) -> int:
        return next(n for n in itertools.count() if not (self.folder / f"logs/{case}.try-{n + 1}.parquet").exists())

    def _write(self, name: str, log: Log, fault: str | None, abort: str = "") -> StoredLog:
        return write_log(self.folder, name, encode_log(log, fault, abort))

    def forget(self, cases: Iterable[str]) -> None:
        cases = list(cases)
        self._each("DELETE FROM cases WHERE id = ?", cases)
        for case in cases:
            self._known.pop(case, None)

    def finish(self, cases: Iterable[str]) -> None:
        """Also drops the sets of dependencies that no case has any more."""
        self._each("UPDATE cases SET unfinished = 0 WHERE id = ?", cases)
        with self._writing():
            used = {
                name for (entry,) in self._database.execute("SELECT entry FROM cases") for name in _SET.findall(entry)
            }
        for file in (file for file in self.folder.glob(f"{DEPENDENCIES}/*.json") if file.stem.encode() not in used):
            file.unlink()
            self._saved.discard(file.stem)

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


def write_log(folder: Path, name: str, content: bytes) -> StoredLog:
    write_file(folder / f"logs/{name}.parquet", content)
    return StoredLog(f"logs/{name}.parquet", hashlib.sha256(content).hexdigest())
