"""The command debug."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

from vv.base.cores import THREAD_COUNTS, one_thread
from vv.base.posix import need_posix
from vv.cli.commands.projects import MatrixFile
from vv.cli.commands.runs import print_warnings
from vv.cli.output import say, warn

_EXIT_CODES = {"pass": 0, "not_applicable": 0, "fail": 1}


def debug(
    matrix: MatrixFile,
    case: Annotated[str, typer.Argument(metavar="CASE", help="Its number or its id.")],
    pdb: Annotated[bool, typer.Option("--pdb", help="Stop in the debugger where an exception is raised.")] = False,
) -> None:
    """Run one case in the foreground, with no time-outs. print and breakpoint() work."""
    need_posix("vv debug")
    os.environ.update(one_thread(os.environ, *THREAD_COUNTS))
    if "PYTHONHASHSEED" not in os.environ and "debugpy" not in sys.modules and not sys.gettrace():
        # As in a worker, so that sets have the order that they had in the run. An editor's debugger would lose hold.
        os.execve(
            sys.executable, [sys.executable, "-P", "-m", "vv", *sys.argv[1:]], os.environ | {"PYTHONHASHSEED": "0"}
        )

    from vv.report.sections.measured import shown
    from vv.workflows.debug import debug_case, find_case
    from vv.workflows.load import load_planned

    planned = load_planned(matrix)
    print_warnings(planned.warnings)
    chosen = find_case(planned, case)
    warn(", ".join([f"Case {chosen.number}", *(f"{name}={label}" for name, label in chosen.factors.items())]))
    result = debug_case(planned, chosen, pdb)
    for text in result.warnings:
        say(f"Warning: {text}")
    if result.reason or result.ended_by:
        say(f"It did not finish: {result.reason}" if result.reason else f"It ended early, because {result.ended_by}.")
    for name, outcome in result.verifiers.items():
        when = "" if outcome.failed_at is None else f" at {outcome.failed_at:g} s"
        details = filter(None, [f"{outcome.verdict.replace('_', ' ')}{when}", str(shown(outcome)), outcome.reason])
        say(f"{name}: {', '.join(details)}")
    say(f"Case {result.number}: {result.verdict.replace('_', ' ')}. This is one case, and no run folder was written.")
    raise typer.Exit(_EXIT_CODES.get(result.verdict, 3))
