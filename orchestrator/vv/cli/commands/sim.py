"""The commands for a simulator's author: sim check."""

from __future__ import annotations

import dataclasses
import math
from typing import Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say

_SIMULATOR = "A matrix, a built-in simulator, a ws:// URL, or a command such as: python sim.py"


def check(
    words: Annotated[list[str], typer.Argument(metavar="SIMULATOR...", help=_SIMULATOR)],
    step: Annotated[str | None, typer.Option(metavar="TIME", help="Without a matrix; 0.1 s by default.")] = None,
    steps: Annotated[int, typer.Option(min=1, max=100_000, metavar="N", help="In each case that is tried.")] = 20,
    command: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Hold a command, which else goes between 0 and 1.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Check that a simulator conforms to the protocol. Exits 1 if it does not.

    Put -- before a command that has flags of its own.
    """
    from vv.workflows.sim_check import check_simulator, subjects_of

    held, reports = dict(map(_held, command or ())), []
    for subject in subjects_of(words, None if step is None else _seconds(step)):
        findings = []
        if not as_json:
            say(subject.label)
        for finding in check_simulator(subject, steps, held):
            findings.append(dataclasses.asdict(finding))
            if not as_json:
                say(f"  {finding.result:9}{finding.check:14}{finding.message}".replace("\n", "\n" + " " * 25))
        conforms = all(finding["result"] != "fail" for finding in findings)
        reports.append({"simulator": subject.label, "conforms": conforms, "checks": findings})
        if not as_json:
            say("It conforms." if conforms else "It does not conform.")
    if as_json:
        print_json({"simulators": reports})
    raise typer.Exit(0 if all(report["conforms"] for report in reports) else 1)


def _held(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        if name and math.isfinite(float(value)):
            return name, float(value)
    except ValueError:
        pass
    raise BadInput.at("--command", f'"{text}" is not a name and a number', "write it like --command power=500")


def _seconds(text: str) -> float:
    from vv.base.units import SECOND, UnitError, convert, parse_quantity

    try:
        number, unit = parse_quantity(text)
        if (seconds := convert(number, *(unit or SECOND).to(SECOND))) > 0:
            return seconds
    except UnitError:
        pass
    raise BadInput.at("--step", f'"{text}" is not a time above zero', "write it like --step 20ms")


group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Tools for a simulator's author.")
group.command()(check)
