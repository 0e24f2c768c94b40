"""Write imported components as an architecture, or bring one up to date and keep what the user has added to it."""

from __future__ import annotations

import json
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location, Problems
from vv.base.text import read_text, save
from vv.exchange.items import Entry, Remarks
from vv.exchange.merging import as_list, merge_list
from vv.exchange.yaml_text import Place, comments_of, file_text, plain_data
from vv.project.reading import document

FORMAT = 1  # of NAME.imported.json
_ADVICE = ["# Written by vv import. Give the components their code, rates and units here: importing again keeps them."]


def prepare_architecture(fresh: Entry, source: Path, out: Path, remarks: Remarks) -> Callable[[], None]:
    """Raises BadInput, or gives the function that writes the files."""
    record = out.with_suffix(".imported.json")
    fresh = {"imported_from": source.resolve().name} | {key: value for key, value in fresh.items() if value}
    top: Entry = fresh
    comments: dict[Place, list[str]] = {("imported_from", ""): _ADVICE}
    if os.path.exists(out):  # noqa: PTH110 (never raises)
        text, problems = read_text(out, document.MAX_BYTES), Problems()
        root = document.parse_document(text, Location.of(out).file, problems)
        problems.raise_errors()
        if not isinstance(root, document.Mapping) or not {"imported_from", "components"} <= root.values.keys():
            raise BadInput.at(out, "this file exists, and vv import did not write it", "choose another --architecture")
        top, comments = _merged(_base(record), plain_data(root), fresh, remarks), comments_of(text, root)
    content = file_text(top, comments)

    def write() -> None:
        save(out, content)
        save(record, json.dumps({"format": FORMAT, "architecture": fresh}, indent=1) + "\n")

    return write


def _base(record: Path) -> Entry:
    try:
        stored = json.loads(read_text(record, document.MAX_BYTES)) if record.exists() else None
        return dict(stored["architecture"]) if stored and stored["format"] == FORMAT else {}
    except (ValueError, LookupError, TypeError, RecursionError):
        hint = "restore it from version control, or delete it"
        raise BadInput.at(record, "this is not a record of an import that vv can read", hint) from None


def _merged(was: Any, mine: Any, new: Any, remarks: Remarks) -> Any:
    """What the user changed stays until the source changes the same thing."""
    if new in (was, mine):
        return mine
    if isinstance(mine, dict) and isinstance(new, dict):
        was = was if isinstance(was, dict) else {}
        values = {key: _merged(was.get(key), mine.get(key), new.get(key), remarks) for key in {**mine, **new}}
        return {key: value for key, value in values.items() if value is not None or key in new}
    if isinstance(mine or new, list) and any(
        isinstance(own, dict) and "id" in own for own in (*as_list(mine), *as_list(new))
    ):
        before, own, fresh = (
            {e["id"]: e for e in as_list(v) if isinstance(e, dict) and "id" in e} for v in (was, mine, new)
        )
        kept = []
        for name in {**own, **fresh}:
            if name in before and name not in fresh and own[name] != before[name]:
                remarks.add("Removed from the source, but kept for your edits; delete or rename", name)
                kept.append(own[name])
            elif entry := _merged(before.get(name), own.get(name), fresh.get(name), remarks):
                kept.append(entry)
        return kept or None
    if isinstance(mine, dict) and isinstance(new, list):  # inputs to which the user has given units
        return {name: mine.get(name) for name in merge_list(list(was or ()), list(mine), new)}
    return merge_list(as_list(was), mine, as_list(new)) or None if isinstance(mine, list) else new
