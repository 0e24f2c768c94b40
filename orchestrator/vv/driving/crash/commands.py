"""The command that turns a crash report into a test."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say

LARGEST = 1 << 20  # bytes
MOST_LETTERS = 50_000


def crash(
    report: Annotated[
        Path, typer.Argument(metavar="REPORT", help="A text file with one crash's narrative, in English.")
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder for the scenario, its road and the matrix.")],
    ego: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="The vehicle that the design drives. By default, vv chooses.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Rebuild the first impact of a crash report, as a test in which your design tries to avoid it."""
    from vv.base.text import read_text
    from vv.driving.crash.reports.facts import Unreadable
    from vv.driving.crash.reports.ledger import assumptions_of, facts_of, left_out_of
    from vv.driving.crash.reports.planner import plan_crash
    from vv.driving.crash.reports.project import READING, write_crash_project
    from vv.driving.crash.reports.reader import read_narrative

    text = read_text(report, LARGEST)
    if text.startswith(("%PDF", "PK\x03", "{\\rtf", '{"')) or len(text) > MOST_LETTERS:
        hint = f"save one crash's narrative alone as plain text, of up to {MOST_LETTERS:,} characters"
        raise BadInput.at(report, "this is not a narrative in plain text", hint)
    try:
        plan = plan_crash(read_narrative(text), ego)
        sides = write_crash_project(plan, report.name, out)
    except Unreadable as error:
        raise BadInput.at(report, f"this report cannot be rebuilt: {error.args[0]}", error.args[1]) from None
    driven, assumed, left_out = plan.actors[plan.ego].told, assumptions_of(plan), left_out_of(plan)
    if as_json:
        print_json(
            {
                "sides": sides,
                "assumed": assumed,
                "left_out": left_out,
                "facts": facts_of(plan),
                "ego": str(driven.number),
            }
        )
        return
    met = [f"the {side}{' side' * (side in ('left', 'right'))} of V{number}" for number, side in sides.items()]
    say(f"In the replay, {met[0]} meets {met[1] if met[1:] else f'the {plan.actors[1].told.name.lower()}'}.")
    for heading, items in (("Assumed:", assumed), ("Left out:", left_out)):
        for line in [heading, *(f"  {item}" for item in items)] if items else ():
            say(line)
    say(f"Hold {out / READING} against the report. Your design drives {driven.name} in: vv run {out / 'matrix.yaml'}")
