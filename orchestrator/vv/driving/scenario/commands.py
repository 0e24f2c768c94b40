"""The commands for OpenSCENARIO files: scenario info and scenario play."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say, warn

if TYPE_CHECKING:
    from vv.driving.scenario.expressions import Value

MOST_STEPS = 2_000_000
File = Annotated[Path, typer.Argument(metavar="FILE", help="A scenario or a parameter distribution.")]
Values = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Give a parameter a value.")]


def _first_case(file: Path, values: list[str] | None) -> tuple[Path, dict[str, Value]]:
    from vv.driving.scenario.distributions import first_case, is_distribution, read_distribution

    pairs = [text.partition("=") for text in values or ()]
    for name, sign, _ in pairs:
        if not sign:
            raise BadInput.at("--set", f'"{name}" is not NAME=VALUE', "write it like --set Ego_speed_kph=50")
    given: dict[str, Value] = {name.strip(): value.strip() for name, _, value in pairs}
    if not is_distribution(file):
        return file, given
    distribution = read_distribution(file)
    return distribution.scenario, first_case(distribution) | given


def info(file: File, as_json: AsJson = False) -> None:
    """Count a file's cases, and list its entities and what vv cannot play of it."""
    from vv.driving.scenario.distributions import count_cases, is_distribution, read_distribution
    from vv.driving.scenario.expressions import spelt
    from vv.driving.scenario.player import Player

    player = Player(*_first_case(file, None))
    distribution = read_distribution(file) if is_distribution(file) else None
    cases, world, scope = count_cases(distribution) if distribution else 1, player.world, player.root.scope
    unsupported = [f"{problem.where}: {problem.message}" for problem in world.unsupported]
    parameters = {name: scope(name) for name in scope.declared}
    if as_json:
        print_json(
            {"cases": cases, "entities": list(world.entities), "unsupported": unsupported, "parameters": parameters}
        )
        return
    crossed = math.prod(len(axis.levels) for axis in distribution.axes) if distribution else 1
    say(f"Cases: {cases:,}" + (f", of {crossed:,} before the constraints" if crossed != cases else ""))
    say("Entities: " + ", ".join(f"{own.name} ({own.category})" for own in world.entities.values()))
    counts = {name: len(axis.levels) for axis in (distribution.axes if distribution else ()) for name in axis.names}
    for name, value in parameters.items():
        if not scope.declared[name].attributes.get("value", "").startswith("$"):
            say(f"  {name} = {spelt(value)}" + (f", the first of {counts[name]}" if counts.get(name, 1) > 1 else ""))
    for line in unsupported or ["All of it is supported."]:
        say(line)


def _seconds(text: str, flag: str) -> float:
    from vv.base.units import SECOND, UnitError, convert, parse_quantity

    try:
        number, unit = parse_quantity(text)
        if 0 < (seconds := convert(number, *(unit or SECOND).to(SECOND))) < math.inf or (
            flag == "--until" and not seconds
        ):
            return seconds
    except UnitError:
        pass
    raise BadInput.at(flag, f'"{text}" is not a time above zero', f"write it like {flag} 0.05")


def play(
    file: File,
    step: Annotated[str, typer.Option(metavar="SECONDS", help="The length of a step.")] = "0.05",
    until: Annotated[str, typer.Option(metavar="SECONDS", help="Stop then, if the scenario has not.")] = "600",
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Each entity's pose and speed at each step.")] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="CSV", help="When each part of the story began and ended.")
    ] = None,
    picture: Annotated[Path | None, typer.Option(metavar="FILE", help="All paths from above, as .svg or .png.")] = None,
    values: Values = None,
) -> None:
    """Play a scenario with no controller. Of a distribution, its first case is played."""
    from vv.base.tables.writing import csv_text
    from vv.base.text import save
    from vv.driving.scenario.player import Player
    from vv.driving.scenario.recording import COLUMNS, played

    seconds, last = _seconds(step, "--step"), _seconds(until, "--until")
    if last / seconds > MOST_STEPS:
        raise BadInput.at("--step", f"that would be more than {MOST_STEPS:,} steps", "take a longer step")
    if picture and picture.suffix.lower() not in (".svg", ".png"):
        raise BadInput.at("--picture", f"{picture} is neither .svg nor .png")
    player = Player(*_first_case(file, values))
    rows, world = played(player, seconds, last), player.world
    if out:
        cells = (
            [f"{time:.10g}", name, *(f"{round(own, 4) + 0.0:.4f}" for own in numbers)] for time, name, *numbers in rows
        )
        save(out, csv_text([COLUMNS, *cells], ",").removeprefix("\ufeff"))
    if events:
        changes = ([f"{time:.10g}", own.level, own.path[-1], change] for time, own, change in world.changes)
        save(events, csv_text([["time", "level", "name", "transition"], *changes], ",").removeprefix("\ufeff"))
    if picture:
        from vv.driving.roads.picture import as_png, as_svg
        from vv.driving.scenario.recording import pictured

        drawn = pictured(player, rows, file.name)
        save(picture, as_png(drawn) if picture.suffix.lower() == ".png" else as_svg(drawn))
    for warning in (own for own in player.warnings() if "stop trigger" not in own):
        warn(f"warning: {warning}")
    say(f"Played {world.time:g} s, until {'its stop trigger fired' if player.has_ended else 'the time was up'}.")


group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Look into OpenSCENARIO files, and play them.")
group.command()(info)
group.command()(play)
