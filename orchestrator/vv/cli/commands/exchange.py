"""Commands that exchange and review requirements: import, export and review."""

from __future__ import annotations

import collections
import datetime
import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vv.base.problems import BadInput
from vv.cli.output import say

if TYPE_CHECKING:
    from vv.exchange.merging import Changes

_MOST_NAMED = 40


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def import_(
    source: Annotated[
        Path, typer.Argument(metavar="FILE", help="ReqIF, SysML v2, CSV, TSV, XLSX or a Doorstop folder.")
    ],
    out: Annotated[Path, typer.Option(metavar="YAML", help="The file to write, or to bring up to date.")],
    column: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=FIELD", help='What a column holds, as in "Wording=text".')
    ] = None,
    architecture: Annotated[
        Path | None, typer.Option(metavar="YAML", help="Write the parts of a SysML model here, as components.")
    ] = None,
) -> None:
    """Bring requirements in from another tool. Importing again keeps your links."""
    from vv.exchange.importing import import_requirements
    from vv.exchange.names import parse_mapping

    done = import_requirements(source, out, parse_mapping(column or ()), architecture)
    notes = done.items - done.normative
    kinds = f" ({done.normative:,} normative, {notes:,} not)" if notes else ""
    read = f"{_counted(done.items, 'item')}{kinds}, {_counted(done.links, 'link')}"
    say(f"Read {read} and {_counted(done.attachments, 'attachment')} from {source}.")
    for remark in done.remarks:
        say(f"  {remark}")
    if done.changes is None:
        say(f"Wrote {out}. Next: vv check {shlex.quote(str(out))}")
    else:
        _show_changes(done.changes, out)


def _show_changes(changes: Changes, out: Path) -> None:
    from vv.base.formatting import some_of

    counts = {"added": changes.added, "changed": changes.changed, "removed": changes.removed}
    summary = ", ".join(f"{len(names):,} {what}" for what, names in counts.items())
    say(f"Updated {out}: {summary}." if any(counts.values()) else f"No item of {out} has changed.")
    groups = {
        "Added": changes.added,
        "Changed": [f"{name} ({', '.join(keys)})" for name, keys in changes.changed.items()],
        "Removed": changes.removed,
        "Removed from the source, but kept for your links; delete or relink": changes.stranded,
        "Kept, as the source never had them": changes.own,
    }
    for title, names in groups.items():
        if names:
            say(f"  {title}: {some_of(names, _MOST_NAMED)}.")


def export(
    path: Annotated[
        Path, typer.Argument(metavar="REQUIREMENTS", help="A file, a folder, a matrix, a suite or a project.")
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .reqif, .reqifz, .sysml, .xlsx, .csv or .tsv.")],
    run: Annotated[
        Path | None, typer.Option("--run", metavar="RUN", help="Add the verdicts of this run folder.")
    ] = None,
) -> None:
    """Write requirements for another tool, with a run's verdicts if you like."""
    from vv.exchange.exporting import bundle_of, export_bundle
    from vv.store.stored_run import open_stored_run
    from vv.verdicts.carry_over import statuses_for
    from vv.workflows.scopes import architectures_of, whole_specification

    specification = whole_specification(path)
    statuses = statuses_for(specification, open_stored_run(run)) if run else {}
    bundle = bundle_of(specification, statuses)
    architectures = architectures_of(path) if out.suffix.lower() == ".sysml" else []
    remarks = export_bundle(bundle, out, datetime.datetime.now().astimezone(), architectures)
    files = f" and {_counted(len(bundle.files), 'attachment')}" if bundle.files else ""
    say(f"Wrote {_counted(len(bundle.items), 'item')}{files} to {out}.")
    for remark in remarks:
        say(f"  {remark}")
    if tally := collections.Counter(status.verdict for status in statuses.values()):
        say(f"  Verdicts: {', '.join(f'{number:,} {verdict}' for verdict, number in tally.items())}.")


def review(
    names: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="Requirements or verifiers.")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Every requirement.")] = False,
    project: Annotated[Path, typer.Option(metavar="PATH", help="A folder, a matrix or requirements.")] = Path(),
) -> None:
    """Record that you have looked at items and their links. A later change makes those links suspect."""
    from vv.workflows.review import record_review

    if bool(names) == everything:
        raise BadInput.at("vv review", "name what you have reviewed, or say --all", "write it like vv review R1 R2")
    done = record_review(names or None, project)
    place = f" in {', '.join(map(str, done.files))}" if done.files else ""
    say(f"Recorded {_counted(done.links, 'link')} of {_counted(done.requirements, 'requirement')} as reviewed{place}.")
