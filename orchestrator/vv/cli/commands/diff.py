"""The command that sets two runs side by side: diff."""

from __future__ import annotations

import dataclasses
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from vv.cli.output import AsJson, print_json, say

if TYPE_CHECKING:
    from vv.verdicts.diff import VerdictChange

_MOST = 20  # lines of each kind


def _line(change: VerdictChange) -> str:
    from vv.base.formatting import amount
    from vv.store.level_names import design_name

    place = f" in case {change.case} ({design_name(change.factors)})" if change.case else ""
    verdicts = change.after if change.before == change.after else f"{change.before or 'new'} -> {change.after}"
    known = change.margin_before is not None or change.margin_after is not None
    margins = f", margin {amount(change.margin_before)} -> {amount(change.margin_after, change.unit)}" if known else ""
    return f"  {change.id}{place}: {verdicts}{margins}{f' (no fix: {change.note})' if change.note else ''}"


def diff(
    before: Annotated[Path, typer.Argument(metavar="RUN", help="The earlier run's folder.")],
    after: Annotated[Path, typer.Argument(metavar="RUN", help="The later run's folder.")],
    as_json: AsJson = False,
) -> None:
    """Show regressions, fixes and moved margins between two runs.

    Exits 1 on a regression, or if the later run exits 1 or 3 where the earlier one exited 0.
    """
    from vv.base.formatting import count
    from vv.store.stored_run import open_stored_run
    from vv.verdicts.diff import difference

    old, new = open_stored_run(before), open_stored_run(after)
    found = difference(old, new)
    if as_json:
        print_json(dataclasses.asdict(found))
        raise typer.Exit(1 if found.regressions else 0)
    if found.gate[0] != found.gate[1]:
        say(f"The gate: {found.gate[0] or 'none'} -> {found.gate[1] or 'none'}\n")
    kinds = {"Regressions": found.regressions, "Fixes": found.fixes, "Other changes": found.other}
    for title, changes in (kinds | {"Moved margins, most lost first": found.moved}).items():
        if changes:
            more = [f"  and {len(changes) - _MOST:,} more, which --json lists"] if changes[_MOST:] else []
            say("\n".join([title, *map(_line, changes[:_MOST]), *more, ""]))
    for name, (then, now) in found.edited.items():
        say(f"The check of {name} was edited: {then} -> {now}")
    for verb, groups in (("Added", found.added), ("Removed", found.removed)):
        for kind, names in groups.items():
            rest = f" and {len(names) - _MOST:,} more" if names[_MOST:] else ""
            say(f"{verb} {kind}: {', '.join(names[:_MOST])}{rest}")
    if found.reworded:
        say(f"Reworded requirements: {', '.join(found.reworded[:_MOST])}")
    if found.files:
        say(f"Files that differ: {', '.join(found.files[:_MOST])}")
    totals = f"{count(len(found.regressions), 'regression')}, {len(found.fixes)} fixed, {len(found.moved)} moved"
    say(f"{totals}, over the {count(found.shared_cases, 'case')} that both runs have.")
    raise typer.Exit(1 if found.regressions else 0)
