"""`vv report`, and the last step of every run: write its results and its reports into its folder."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import msgspec

from vv.advice.advise import with_advice
from vv.store.folder import CHANGES, RESULTS, SNAPSHOT, claimed, write_file
from vv.store.results import Results
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun
from vv.verdicts.diff import ChangesSince, changes_since
from vv.verdicts.rollup import with_gate_verdicts


@dataclass(frozen=True, slots=True)
class ReportOptions:
    """Which reports are written, beside the HTML and the exports."""

    pdf: bool = True
    summary: bool = False  # a PDF without the cases
    since: StoredRun | None = None  # an earlier run, opened before this one could replace it


def _write(folder: Path, name: str, content: object) -> None:
    write_file(folder / name, msgspec.json.format(msgspec.json.encode(content), indent=1) + b"\n")


def _reports(run: StoredRun, options: ReportOptions, say: Callable[[str], None]) -> StoredRun:
    from vv.report.write import write_reports

    run = replace(run, results=with_gate_verdicts(run.snapshot, run.results))
    changes = changes_since(options.since, run) if options.since else None
    if changes:
        _write(run.folder, CHANGES, changes)
    with contextlib.suppress(OSError, msgspec.DecodeError):
        changes = changes or msgspec.json.decode((run.folder / CHANGES).read_bytes(), type=ChangesSince)
    summary = options.summary or (options.pdf and (run.folder / "summary.pdf").exists())
    warnings = write_reports(run, changes, options.pdf, summary, say)
    return replace(run, warnings=(*run.warnings, *warnings))


def publish(
    folder: Path, snapshot: ProjectSnapshot, results: Results, options: ReportOptions, say: Callable[[str], None]
) -> StoredRun:
    """Add the advice, and write the results and the reports into a folder that is already claimed."""
    results = with_advice(snapshot, results)
    _write(folder, SNAPSHOT, snapshot)
    _write(folder, RESULTS, results)
    return _reports(StoredRun(folder, snapshot, results), options, say)


def report_again(run: StoredRun, options: ReportOptions, say: Callable[[str], None]) -> StoredRun:
    with claimed(run.folder):
        return _reports(run, options, say)
