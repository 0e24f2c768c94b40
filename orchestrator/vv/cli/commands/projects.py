"""Commands that work on a project's files: init, check and plan."""

from __future__ import annotations

import gc
import os
import shlex
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say, warn

MatrixFile = Annotated[
    Path, typer.Argument(metavar="MATRIX", help="Or a suite. A bare name is also looked up in testmatrix/.")
]
Only = Annotated[
    list[str] | None,
    typer.Option(metavar="FACTOR=LEVEL", help="Only the cases with this level; case=15 for one."),
]


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR")] = Path(),
    minimal: Annotated[bool, typer.Option("--minimal", help="A small project with its own simulator script.")] = False,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="braking, cruise or minimal. [default: braking]")
    ] = None,
) -> None:
    """Write a project to start from: the off-road braking study, a cruise control's release, or a minimal one."""
    from vv.starter.write import EXAMPLES, write_project

    if minimal and example not in (None, "minimal"):
        raise BadInput.at("--example", "--minimal is another example", "give one of the two")
    example = example or ("minimal" if minimal else "braking")
    written = write_project(folder, example)
    enter = f"cd {shlex.quote(str(folder))} && " if folder != Path() else ""
    say(f"Wrote {len(written)} files to {folder}. Next:\n  {enter}vv run {EXAMPLES[example]}")


def check(
    path: Annotated[Path, typer.Argument(help="A project's folder, or one of its files.")] = Path(),
    as_json: AsJson = False,
    strict: Annotated[bool, typer.Option("--strict", help="Count warnings as errors.")] = False,
    no_wording: Annotated[bool, typer.Option("--no-wording", help="Do not warn of weak wording.")] = False,
) -> None:
    """List every problem in a project, without running any of its code."""
    gc.disable()  # all that is read stays alive to the end, so scanning it for garbage is in vain
    from vv.workflows.check import check_path

    if not os.path.exists(path):  # noqa: PTH110
        from vv.workflows.load import find_matrix

        path = find_matrix(path)
    checked = check_path(path, not no_wording)
    problems = [
        replace(problem, severity="error") if strict and problem.severity == "warning" else problem
        for problem in checked.problems
    ]
    errors = sum(problem.severity == "error" for problem in problems)
    notes = sum(problem.severity == "note" for problem in problems)
    if as_json:
        listed = [
            {
                "file": p.where.file,
                "line": p.where.line or 1,
                "severity": p.severity,
                "message": p.message,
                "hint": p.hint,
            }
            for p in problems
        ]
        print_json({"requirements": checked.requirements, "links": checked.links, "problems": listed})
    else:
        for problem in problems:
            say(problem)
        counts = {"requirement": checked.requirements, "link": checked.links}
        counts |= {"error": errors, "warning": len(problems) - errors - notes} | ({"note": notes} if notes else {})
        say(", ".join(f"{number:,} {noun}{'s' * (number != 1)}" for noun, number in counts.items()) + ".")
    raise typer.Exit(2 if errors else 0)


def plan(matrix: MatrixFile, as_json: AsJson = False, only: Only = None) -> None:
    """List the cases of a matrix or a suite."""
    from vv.cli.output import plain
    from vv.plan.select import parse_only, select
    from vv.workflows.load import load_planned

    planned = load_planned(matrix)
    cases, _ = select(planned.cases, planned.factors, parse_only(only or ()))
    for warning in planned.warnings:
        warn(warning)
    if as_json:
        print_json({"cases": [case.listing for case in cases]})
        return
    names = [*planned.factors, *(["repeat"] if any(case.repeat > 1 for case in planned.cases) else [])]
    rows = [["case", "id", *names]]
    rows += ([str(c.number), c.id, *(plain(c.selectable.get(name, "–")) for name in names)] for c in cases)
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    print("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows))
    longest = max((member.matrix.stop.after for member in planned.matrices), default=0)
    say(f"{len(cases):,} case{'s' * (len(cases) != 1)}{f', each of up to {longest:g} s' if longest else ''}.")


def schema(
    kind: Annotated[str | None, typer.Argument(help="requirements, architecture, matrix, suite or report.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each as KIND.schema.json here.")] = None,
) -> None:
    """Give the JSON Schemas of a project's files, for editors. With no KIND, one schema that fits them all."""
    from vv.project.schema import any_file_schema, schema_of
    from vv.starter.write import write_schemas

    chosen = schema_of(kind) if kind else any_file_schema()
    if out is None:
        print_json(chosen)
    else:
        say(f"Wrote {', '.join(map(str, write_schemas(out, kind)))}.")
