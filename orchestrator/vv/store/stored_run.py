"""A finished run, opened from its folder."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import msgspec

from vv.base.problems import BadInput
from vv.checks.log import Log
from vv.store.database import read_log
from vv.store.folder import RESULTS, SNAPSHOT, check_format
from vv.store.migrations import migrated
from vv.store.results import CaseResult, Results
from vv.store.snapshot import ProjectSnapshot

T = TypeVar("T")


@dataclass(frozen=True, slots=True)
class StoredRun:
    """What was verified and what came of it, with the folder that holds the logs."""

    folder: Path
    snapshot: ProjectSnapshot
    results: Results
    warnings: tuple[str, ...] = ()

    def case(self, name: int | str) -> CaseResult:
        for case in self.results.cases:
            if str(name) in (str(case.number), case.id):
                return case
        raise BadInput.at(self.folder, f"this run has no case {name}", "give a case's number or its id")

    def log(self, case: CaseResult) -> Log:
        log = read_log(self.folder, case.log, case.log_sha256)
        if log is None:
            raise BadInput.at(self.folder, f"the log of case {case.number} is missing or damaged", "run it again")
        return log


def open_stored_run(folder: Path) -> StoredRun:
    if folder.name == RESULTS:
        folder = folder.parent
    check_format(folder)
    return StoredRun(folder, *migrated(_read(folder, SNAPSHOT, ProjectSnapshot), _read(folder, RESULTS, Results)))


def _read(folder: Path, name: str, kind: type[T]) -> T:
    try:
        return msgspec.json.decode((folder / name).read_bytes(), type=kind)
    except OSError:
        hint = "name the folder that vv run wrote; if that run was cut off, run it again to resume it"
        raise BadInput.at(folder, f"this is not the folder of a finished run: it has no {name}", hint) from None
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise BadInput.at(folder / name, f"the file is damaged: {error}", "run the matrix again") from None
