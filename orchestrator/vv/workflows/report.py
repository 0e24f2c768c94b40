"""`vv report`, and the last step of every run: write its results and its reports into its folder."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path

import msgspec

from vv.advice.advise import with_advice
from vv.store.folder import RESULTS, SNAPSHOT, claimed, write_file
from vv.store.results import Results
from vv.store.snapshot import ProjectSnapshot
from vv.store.stored_run import StoredRun, open_stored_run


def publish(
    folder: Path, snapshot: ProjectSnapshot, results: Results, pdf: bool, say: Callable[[str], None]
) -> StoredRun:
    """Add the advice, and write the results and the reports into a folder that is already claimed."""
    from vv.report.write import write_reports

    results = with_advice(snapshot, results)
    for name, content in ((SNAPSHOT, snapshot), (RESULTS, results)):
        write_file(folder / name, msgspec.json.format(msgspec.json.encode(content), indent=1) + b"\n")
    return StoredRun(folder, snapshot, results, tuple(write_reports(folder, snapshot, results, pdf, say)))


def report_again(folder: Path, pdf: bool, say: Callable[[str], None]) -> StoredRun:
    from vv.report.write import write_reports

    stored = open_stored_run(folder)
    with claimed(stored.folder):
        warnings = write_reports(stored.folder, stored.snapshot, stored.results, pdf, say)
    return StoredRun(stored.folder, stored.snapshot, stored.results, tuple(warnings))
