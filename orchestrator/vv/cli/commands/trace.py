"""The command that follows links: trace."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say, warn


def trace(
    name: Annotated[
        str | None, typer.Argument(metavar="ID", help="A requirement, verifier, component, variant or signal.")
    ] = None,
    project: Annotated[Path, typer.Option(metavar="PATH", help="A folder, a matrix or requirements.")] = Path(),
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the traceability report, as .pdf or .html.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show what an item depends on, and what a change to it touches. Or write the traceability report."""
    from vv.workflows.trace import trace_item, write_trace_report

    if name is None and out is not None and not as_json:
        for warning in write_trace_report(project, out):
            warn(warning)
        say(f"Wrote {out}.")
        return
    if name is None or out is not None:
        raise BadInput.at("vv trace", "give either an ID or --out", "write vv trace R1, or vv trace --out trace.pdf")
    traces = trace_item(name, project)
    if as_json:
        print_json({"items": [dataclasses.asdict(found) for found in traces]})
        return
    for found in traces:
        say(f"{found.kind.capitalize()} {found.id}")
        for relation, names in found.links.items():
            say(f"  {relation} {', '.join(names)}")
        for title, groups in (("It depends on", found.depends_on), ("A change to it touches", found.touches)):
            say(f"\n{title}{'' if groups else ' no other item'}")
            for kind, names in groups.items():
                say(f"  {kind:14}{', '.join(names)}")
        for file, effect in found.cases.items():
            say(f"  {file}: {effect}")
