"""Commands that read recorded logs: verify and compare."""

from __future__ import annotations

import enum
import re
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vv.base.problems import BadInput, Location
from vv.cli.commands.runs import NoPdf, Out, Since, Summary, report_options
from vv.cli.output import AsJson, console, print_json, say, table, warn

if TYPE_CHECKING:
    from vv.logs.options import LogOptions


class Decimal(enum.StrEnum):
    """The decimal mark."""

    point = "point"
    comma = "comma"


Time = Annotated[str | None, typer.Option(metavar="COLUMN", help="The time column. [default: time or timestamp]")]
Columns = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="'OLD=NAME (UNIT)'", help="Give a column another name, another unit or both."),
]
TimeUnit = Annotated[str | None, typer.Option(metavar="UNIT", help="Of each time column that states none, as in ms.")]
MixedRows = Annotated[bool, typer.Option("--mixed-rows", help="Read rows of several things as one log.")]
DecimalMark = Annotated[Decimal | None, typer.Option(help="The decimal mark, where a file leaves it unclear.")]
Signals = Annotated[Path | None, typer.Option(metavar="FILE", help="A file of short names and units for channels.")]
Dbc = Annotated[
    list[str] | None, typer.Option(metavar="[BUS=]FILE", help="Decode the raw CAN frames in MDF with this.")
]


def log_options(
    time: str | None,
    unit: str | None,
    by: list[str] | None,
    columns: list[str] | None,
    mark: Decimal | None,
    mixed: bool,
    signals: Path | None,
    dbc: list[str] | None,
) -> LogOptions:
    from vv.logs.options import LogOptions, parse_columns
    from vv.logs.signals_file import SignalsFile, database, read_signals_file

    own = read_signals_file(signals) if signals else SignalsFile()
    own = replace(own, dbc=(*own.dbc, *map(database, dbc or ())))
    return LogOptions(
        time, by or (), parse_columns(columns or ()), None if mark is None else mark.value, unit, mixed, signals=own
    )


def verify(
    requirements: Annotated[Path, typer.Argument(metavar="REQUIREMENTS", help="A file or a folder.")],
    logs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="LOG...", help="Tables, ROS bags, MCAP, MDF, ULog or MAT; or folders of them."),
    ] = None,
    time: Time = None,
    time_unit: TimeUnit = None,
    by: Annotated[list[str] | None, typer.Option(metavar="COLUMN", help="Split the rows into cases by this.")] = None,
    column: Columns = None,
    decimal: DecimalMark = None,
    mixed_rows: MixedRows = False,
    signals: Signals = None,
    dbc: Dbc = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE", help="A report definition.")] = None,
    out: Out = None,
    no_pdf: NoPdf = False,
    summary: Summary = False,
    since: Since = None,
) -> None:
    """Verify recorded logs and outside evidence, with no simulator."""
    from vv.cli.summary import finish
    from vv.workflows.run import RunOptions
    from vv.workflows.verify import plan_verification, verify_planned

    planned = plan_verification(
        requirements, logs or (), log_options(time, time_unit, by, column, decimal, mixed_rows, signals, dbc), report
    )
    finish(
        verify_planned(
            planned, RunOptions(out, reports=report_options(no_pdf, summary, since)), ["vv", *sys.argv[1:]], warn
        )
    )


def compare(
    first: Annotated[str, typer.Argument(metavar="LOG", help="A log, or a case of a run as RUN:15.")],
    second: Annotated[str, typer.Argument(metavar="LOG")],
    signal: Annotated[str, typer.Option(metavar="NAME", help="The signal to compare.")],
    confidence: Annotated[float, typer.Option(help="Of the intervals: 0.99, or 99.")] = 0.95,
    time: Time = None,
    time_unit: TimeUnit = None,
    column: Columns = None,
    decimal: DecimalMark = None,
    mixed_rows: MixedRows = False,
    signals: Signals = None,
    dbc: Dbc = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The page of plots, as .html or .pdf.")] = None,
    as_json: AsJson = False,
) -> None:
    """Compare one signal of two logs: summaries, plots and tests."""
    import msgspec

    from vv.base.text import save
    from vv.report import comparison as pages
    from vv.report.pdf.weasy import NoPango
    from vv.workflows.compare import compare_logs

    confidence = confidence / 100 if confidence > 1 else confidence
    if not 0 < confidence < 1:
        raise BadInput.at("--confidence", "it must lie between 0 and 1", "write it like 0.99")
    if out is not None and out.suffix.lower() not in (".html", ".pdf"):
        raise BadInput.at("--out", f"{out} is neither .html nor .pdf")
    found = compare_logs(
        (first, second),
        signal,
        log_options(time, time_unit, None, column, decimal, mixed_rows, signals, dbc),
        confidence,
        warn,
    )
    if as_json:
        figures = msgspec.json.decode(msgspec.json.encode(found.comparison))  # NaN becomes null
        print_json({"signal": found.signal, "unit": found.unit, **figures})
    else:
        say(f"First:  {first}\nSecond: {second}")
        for rows in (pages.summaries(found.comparison, found.unit), pages.tests(found.comparison, found.unit)):
            printed = table(*rows.header, right=True)
            for row in rows.rows:
                printed.add_row(*row)
            console().print("", printed, sep="")
        say(f"\n{found.comparison.conclusion}")
        out = out or Path("reports", "runs", f"compare-{re.sub(r'[^A-Za-z0-9_]+', '_', signal)[:80]}.html")
    if out is not None:
        as_pdf = out.suffix.lower() == ".pdf"
        try:
            page = pages.comparison_page(found.signal, found.unit, found.names, found.series, found.comparison, as_pdf)
        except NoPango:
            raise BadInput.at(
                "--out", "a PDF needs the Pango library, which is missing", "write .html instead"
            ) from None
        save(out, page)
        (warn if as_json else say)(f"Plots: {Location.of(out)}")
