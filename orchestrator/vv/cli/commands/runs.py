"""Commands that write a run folder: run and report."""

from __future__ import annotations

import contextlib
import functools
import signal
import threading
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vv.cli.commands.projects import MatrixFile, Only
from vv.cli.output import warn

if TYPE_CHECKING:
    from vv.store.stored_run import StoredRun
    from vv.workflows.report import ReportOptions
    from vv.workflows.run import RunOptions

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The run folder. [default: reports/runs/<name>]")]
Jobs = Annotated[int | None, typer.Option(min=1, max=1024, metavar="N", help="Cases at once. [default: one a core]")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Simulate again, even where a log could be reused.")]
NoPdf = Annotated[bool, typer.Option("--no-pdf", help="Write everything but the PDF.")]
Summary = Annotated[bool, typer.Option("--summary", help="Also write summary.pdf, without the cases.")]
Since = Annotated[Path | None, typer.Option(metavar="RUN", help="Show what has changed since this run.")]
Cluster = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on Dask: a scheduler's address or file, or local.")
]
_MOST_WARNINGS = 10


@contextlib.contextmanager
def interruptible() -> Iterator[threading.Event]:
    """A first Ctrl-C or SIGTERM sets the event, so that a partial report is written. A second ends vv at once."""
    stop = threading.Event()

    def handle(number: int, frame: object) -> None:
        if stop.is_set():
            raise KeyboardInterrupt
        stop.set()

    before = {number: signal.signal(number, handle) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def report_options(no_pdf: bool, summary: bool, since: Path | None) -> ReportOptions:
    from vv.store.stored_run import open_stored_run
    from vv.workflows.report import ReportOptions

    return ReportOptions(not no_pdf, summary, open_stored_run(since) if since else None)


def print_warnings(warnings: Sequence[object]) -> None:
    for warning in warnings[:_MOST_WARNINGS]:
        warn(warning)
    if warnings[_MOST_WARNINGS:]:
        warn(f"and {len(warnings) - _MOST_WARNINGS} more warnings, which vv check lists")


def run(
    matrix: MatrixFile,
    out: Out = None,
    jobs: Jobs = None,
    only: Only = None,
    fresh: Fresh = False,
    no_pdf: NoPdf = False,
    summary: Summary = False,
    since: Since = None,
    cluster: Cluster = None,
    server: Annotated[
        str | None, typer.Option(metavar="URL", help="Run on a vv serve, with VV_TOKEN, and download the run folder.")
    ] = None,
) -> None:
    """Run the cases of a matrix or a suite, judge them and write the report."""
    from vv.cli.progress import progress_display
    from vv.cli.summary import finish
    from vv.plan.select import parse_only
    from vv.workflows.load import load_planned
    from vv.workflows.run import RunOptions, run_planned

    options = RunOptions(out, jobs, parse_only(only or ()), fresh, report_options(no_pdf, summary, since), cluster)
    if server is not None:
        finish(_run_on(server, matrix, options))
    planned = load_planned(matrix)
    print_warnings(planned.warnings)
    with interruptible() as stop, progress_display(planned.name, stop) as watch:
        stored = run_planned(planned, options, watch, stop)
    finish(stored)


def _run_on(server: str, matrix: Path, options: RunOptions) -> StoredRun:
    from vv.cli.progress import progress_display
    from vv.service.client import NoResults, run_remotely
    from vv.workflows.report import report_again

    try:
        with interruptible() as stop:
            display = functools.partial(progress_display, stop=stop)
            stored = run_remotely(server, matrix, options, display, print_warnings, stop)
        return (
            report_again(stored, options.reports, warn) if options.reports.summary or options.reports.since else stored
        )
    except NoResults as error:
        warn(error)
        raise typer.Exit(error.exit_code) from None


def report(
    folder: Annotated[Path, typer.Argument(metavar="RUN")],
    no_pdf: NoPdf = False,
    summary: Summary = False,
    since: Since = None,
) -> None:
    """Write a run's reports again, from its folder alone."""
    from vv.cli.summary import print_files
    from vv.store.stored_run import open_stored_run
    from vv.workflows.report import report_again

    print_files(report_again(open_stored_run(folder), report_options(no_pdf, summary, since), warn))
