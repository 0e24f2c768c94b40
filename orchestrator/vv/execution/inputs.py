"""What the cases of one matrix have read, and whether it is still as it was."""

from __future__ import annotations

import functools
import json
import os
from collections.abc import Callable, Collection, Iterable
from pathlib import Path

from vv.base.hashing import ABSENT
from vv.execution.cases import CaseSetup
from vv.execution.fingerprint import Fingerprints
from vv.execution.observing.files import Digests, is_library
from vv.execution.observing.states import CHANGED, FILE, states_of
from vv.execution.observing.unobserved import ProjectState
from vv.store.database import CaseDatabase
from vv.store.records import CaseRecord, Dependencies

StatesNow = Callable[[Collection[str], Digests], dict[str, str]]  # of some dependencies, as a worker would find them


class MatrixInputs:
    """Each set of dependencies is looked at once, however many cases share it."""

    def __init__(self, fingerprints: Fingerprints, database: CaseDatabase, digests: Digests, states: StatesNow) -> None:
        self.fingerprints, self.project = fingerprints, ProjectState(fingerprints.config, digests)
        self._database, self._digests, self._states_now = database, digests, states
        self._is_current = functools.cache(self._still_holds)
        self._states: dict[str, str] = {}  # of the dependencies that were asked about
        self._read: dict[str, dict[str, str]] = {}  # the sets that this run's logs depend on, less the libraries

    def are_as_for(self, case: CaseSetup, record: CaseRecord) -> bool:
        return (
            all(map(self._is_current, record.dependencies))
            and self.project.of(case, record.unobserved) == record.project
        )

    def _still_holds(self, name: str) -> bool:
        if (then := self._database.dependencies(name)) is None:
            return False
        self._states |= self._states_now(then.keys() - self._states.keys(), self._digests)
        return all(self._states[key] == state for key, state in then.items())

    def note_reused(self, record: CaseRecord) -> None:
        for name in (name for name in record.dependencies if name not in self._read):
            self._note(name, self._database.dependencies(name) or {})

    def note_read(self, sets: Iterable[Dependencies]) -> None:
        for one in (one for one in sets if one.id not in self._read):
            self._note(one.id, json.loads(one.content))

    def _note(self, name: str, states: dict[str, str]) -> None:
        self._read[name] = {
            key: state for key, state in states.items() if key.startswith(FILE) and not is_library(key[len(FILE) :])
        }

    def _path(self, key: str) -> Path:
        return Path(os.path.normpath(self.fingerprints.root / key[len(FILE) :]))

    @property
    def hashes(self) -> dict[Path, str]:
        read = {
            self._path(key): state
            for states in self._read.values()
            for key, state in states.items()
            if len(state) == 64
        }
        return read | self.fingerprints.hashes

    def changed_since_read(self) -> list[Path]:
        read = {(key, state) for states in self._read.values() for key, state in states.items() if state != ABSENT}
        now = states_of(
            {key for key, _ in read if not key.startswith(f"{FILE}/")}, self.fingerprints.root, self._digests
        )
        return [self._path(key) for key, state in read if state == CHANGED or now.get(key, state) != state]
