"""Loading and running a matrix from Python."""

from __future__ import annotations

import json
import os
import threading
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from vv.base.problems import BadInput
from vv.store.stored_run import StoredRun, open_stored_run
from vv.workflows.load import load_planned
from vv.workflows.members import PlannedRun
from vv.workflows.report import ReportOptions
from vv.workflows.run import RunOptions, run_planned


class LoadedMatrix:
    """What `load_matrix` returns."""

    def __init__(self, planned: PlannedRun) -> None:
        self._planned = planned
        self.name: str = planned.name

    @property
    def cases(self) -> list[dict[str, Any]]:
        """Each case's number, id, factors, repeat and seed, as in `vv plan --json`."""
        return [case.listing for case in self._planned.cases]


def load_matrix(path: str | os.PathLike[str]) -> LoadedMatrix:
    """Read a matrix or a suite, and the files that it names. Raises BadInput, which lists every problem."""
    return LoadedMatrix(load_planned(path))


def run_matrix(
    matrix: LoadedMatrix | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    only: Mapping[str, str | Sequence[str]] | None = None,
    fresh: bool = False,
    pdf: bool = True,
) -> Run:
    """Do what `vv run` does, and print nothing. A failed requirement is a result, not an exception."""
    if jobs is not None and jobs < 1:
        raise BadInput.at("jobs", "there must be at least one")
    planned = matrix._planned if isinstance(matrix, LoadedMatrix) else load_planned(matrix)
    levels = {k: list(map(str, v)) if isinstance(v, list | tuple) else [str(v)] for k, v in (only or {}).items()}
    options = RunOptions(None if out is None else Path(out), jobs, levels, fresh, ReportOptions(pdf))
    stored = run_planned(planned, options, lambda progress: None, threading.Event())
    for warning in stored.warnings:
        warnings.warn(warning, stacklevel=2)
    return Run(stored)


class Run:
    """A run folder, as `run_matrix` and `open_run` return it."""

    def __init__(self, stored: StoredRun) -> None:
        self._stored = stored
        self.folder: Path = stored.folder
        self.verdict: str = stored.results.verdict
        self.exit_code: int = stored.results.exit_code
        self.results: dict[str, Any] = json.loads(msgspec.json.encode(stored.results))  # as in results.json

    def log(self, case: int | str) -> dict[str, NDArray[Any]]:
        """The time and each signal that is a number or text, of a case that is given by its number or its id."""
        log = self._stored.log(self._stored.case(case))
        return {"time": log.time, **log.signals, **{name: np.array(log.words(name), object) for name in log.texts}}

    def __repr__(self) -> str:
        return f"<Run {self.folder}: {self.verdict}>"


def open_run(folder: str | os.PathLike[str]) -> Run:
    """Open a run folder. Raises BadInput if it is not one, or if its run has not ended."""
    return Run(open_stored_run(Path(folder)))
