"""The command that shows what a log holds: log info."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from vv.base.formatting import amount
from vv.cli.commands.logs import Dbc, DecimalMark, Signals, Time, TimeUnit, log_options
from vv.cli.output import AsJson, print_json, say, warn


def info(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A log, or the folder of a ROS 2 bag.")],
    time: Time = None,
    time_unit: TimeUnit = None,
    decimal: DecimalMark = None,
    signals: Signals = None,
    dbc: Dbc = None,
    as_json: AsJson = False,
) -> None:
    """List the signals of a log, with their units, counts and ranges."""
    from vv.logs.summary import summarise

    options = log_options(time, time_unit, None, None, decimal, False, signals, dbc)
    found = summarise(file, dataclasses.replace(options, time=time or options.signals.time))
    if as_json:
        print_json(dataclasses.asdict(found))
    else:
        rows = [("Unit", "Count", "Least", "Greatest", "Step (s)", "Longest gap (s)", "Signal")]
        for own in found.signals:
            figures = (
                "" if number is None else amount(number) for number in (own.min, own.max, own.step, own.longest_gap)
            )
            rows.append((own.unit or "", f"{own.count:,}", *figures, own.name))  # type: ignore[arg-type]
        widths = [max(len(row[column]) for row in rows) for column in range(6)]
        for row in rows:  # a name is never wrapped, so that it can be searched for and copied
            say("  ".join([*map(str.rjust, row, widths), row[-1]]))
        length = "" if found.seconds is None else f" It lasts {amount(found.seconds, 's')}, by {found.clock}."
        say(f"\n{len(found.signals):,} signal{'' if len(found.signals) == 1 else 's'}.{length}")
        for note in found.notes:
            say(f"Note: {note}.")
    if found.damage:
        (warn if as_json else say)(f"Warning: {found.damage}. No check can pass on it.")


group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Look into a recorded log.")
group.command()(info)
