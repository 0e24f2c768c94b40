"""The command that hunts for failures."""

from __future__ import annotations

from typing import Annotated

import typer

from vv.cli.commands.projects import MatrixFile
from vv.cli.commands.runs import Cluster, Fresh, Jobs, NoPdf, Out, interruptible, print_warnings, report_options
from vv.cli.output import warn

Budget = Annotated[int, typer.Option(min=1, max=1_000_000, metavar="N", help="The most cases to run.")]


def search(
    matrix: MatrixFile,
    budget: Budget,
    out: Out = None,
    jobs: Jobs = None,
    fresh: Fresh = False,
    no_pdf: NoPdf = False,
    cluster: Cluster = None,
) -> None:
    """Hunt for failures over a matrix's ranges, levels and variants, shrink them, and trace their frontier."""
    from vv.cli.progress import progress_display
    from vv.cli.summary import finish
    from vv.plan.expand import plan_search
    from vv.workflows.load import load_planned
    from vv.workflows.run import RunOptions
    from vv.workflows.search import search_planned, unused_keys

    planned = load_planned(matrix, plan_search)
    print_warnings(planned.warnings)
    for note in unused_keys(planned.matrices[0].matrix):
        warn(note)
    options = RunOptions(out=out, jobs=jobs, fresh=fresh, reports=report_options(no_pdf, False, None), cluster=cluster)
    with interruptible() as stop, progress_display(planned.name, stop) as watch:
        stored = search_planned(planned, budget, options, watch, stop)
    finish(stored)
