"""Importing again. Three versions meet: what was last imported, what the file holds now, and the new source.

The source owns each item's words. In all else, what the user changed stays until the source changes the same thing.
"""

from __future__ import annotations

import collections
from dataclasses import dataclass, field
from typing import Any

from vv.exchange.items import Entry

_WORDS = ("id", "title", "markup", "text", "foreign_id")
_LISTS = ("parent", "implemented_by", "verified_by", "links", "attachments")


@dataclass(frozen=True, slots=True)
class Changes:
    """What importing again did to a file, by the items' ids."""

    added: list[str] = field(default_factory=list)
    changed: dict[str, list[str]] = field(default_factory=dict)  # each id, and its keys that changed
    removed: list[str] = field(default_factory=list)
    stranded: list[str] = field(default_factory=list)  # gone from the source, but kept for the user's links
    own: list[str] = field(default_factory=list)  # never in the source
    clashing: list[str] = field(default_factory=list)  # the user's own, and now the source's for other words


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [] if value is None else [value]


def _value(was: Any, mine: Any, new: Any) -> Any:
    return mine if new == was else new


def merge_list(was: list[Any], mine: list[Any], new: list[Any]) -> list[Any]:
    return [part for part in mine if part in new or part not in was] + [
        part for part in new if part not in mine and part not in was
    ]


def _entry(was: Entry, mine: Entry, new: Entry) -> Entry:
    merged: Entry = {}
    for key in {**new, **mine}:
        versions = [version.get(key) for version in (was, mine, new)]
        if key in _WORDS:
            merged[key] = new.get(key)
        elif key in _LISTS:
            merged[key] = merge_list(*map(as_list, versions))
            merged[key] = mine.get(key) if merged[key] == as_list(mine.get(key)) else merged[key]
        elif key == "attributes":
            old, own, fresh = (version or {} for version in versions)
            values = {name: _value(old.get(name), own.get(name), fresh.get(name)) for name in {**fresh, **own}}
            merged[key] = {name: value for name, value in values.items() if value is not None}
        else:
            merged[key] = _value(*versions)
    return {key: value for key, value in merged.items() if value}


def _words(entry: Entry) -> list[str]:
    return str(entry.get("text") or entry.get("title") or "").split()


def _by_foreign_id(entries: list[Entry]) -> dict[str, str]:
    counts = collections.Counter(entry.get("foreign_id") for entry in entries)
    return {e["foreign_id"]: e["id"] for e in entries if e.get("foreign_id") and counts[e["foreign_id"]] == 1}


def _renamed(entry: Entry, names: dict[str, str]) -> Entry:
    """With its links to other items under their new ids."""

    def follow(value: Any) -> Any:
        if isinstance(value, dict):
            return value | {"to": follow(value["to"])}
        return list(map(follow, value)) if isinstance(value, list) else names.get(value, value)

    return entry | {key: follow(entry[key]) for key in ("parent", "under", "links") if entry.get(key)}


def merge_requirements(base: list[Entry], present: list[Entry], source: list[Entry]) -> tuple[list[Entry], Changes]:
    """An item is known by the tool's own identifier, which outlasts renumbering, or else by its id."""
    before, after = _by_foreign_id(present), _by_foreign_id(source)
    names = {before[key]: after[key] for key in before.keys() & after.keys()}
    olds = {new: old for old, new in names.items()}
    was, mine = ({entry["id"]: _renamed(entry, names) for entry in entries} for entries in (base, present))
    merged, changes = [], Changes()
    for new in source:
        name = olds.get(new["id"], None if new["id"] in names else new["id"])
        if name not in mine:
            merged.append(new)
            changes.added.append(new["id"])
            continue
        own = mine.pop(name)
        if was and name not in was and _words(own) != _words(new):
            changes.clashing.append(new["id"])
        merged.append(entry := _entry(was.get(name, {}), own, new))
        if keys := [key for key in {**entry, **own} if entry.get(key) != (own.get(key) or None)]:
            changes.changed[new["id"]] = keys
    taken = {entry["id"] for entry in merged}
    for name, own in mine.items():
        linked = any(as_list(own.get(key)) != as_list(was.get(name, {}).get(key)) for key in _LISTS[:4])
        if name in was and not linked:
            changes.removed.append(name)
            continue
        merged.append(own | {"id": f"{name}-old" if name in taken else name})
        (changes.stranded if name in was else changes.own).append(merged[-1]["id"])
    return merged, changes


def merge_definitions(base: list[Entry], present: list[Entry], source: list[Entry]) -> list[Entry]:
    """Verifiers or waivers. None is ever removed, since the user's links may lead to it."""
    was, mine, new = ({entry.get("id") or repr(entry): entry for entry in own} for own in (base, present, source))

    def merge(name: str) -> Entry | None:
        if name not in was or name not in mine or name not in new:
            return _value(was.get(name), mine.get(name), new.get(name)) or mine.get(name)
        values = {key: _value(*(own[name].get(key) for own in (was, mine, new))) for key in {**mine[name], **new[name]}}
        return {key: value for key, value in values.items() if value is not None}

    merged = map(merge, {**mine, **new})
    return [entry for entry in merged if entry]


def merge_formulas(base: Entry, present: Entry, source: Entry) -> Entry:
    """Those under `define`. None is ever removed, since the user's checks may read it."""
    return {
        name: _value(base.get(name), present.get(name), source.get(name)) or present.get(name) or source[name]
        for name in {**present, **source}
    }
