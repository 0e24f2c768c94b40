"""Requirements from an importer that another package adds. It gives a mapping in the shape of a requirements file."""

from __future__ import annotations

import datetime
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import yaml

from vv.base.problems import BadInput, Location, Problems
from vv.base.tables.archives import MAX_UNPACKED_BYTES
from vv.base.text import read_bytes
from vv.exchange.items import Bundle, Item, Relation, Remarks, attach
from vv.exchange.resolve_links import CARRIED, OF_ALL_CHECKS, refuse_code
from vv.plugins import Plugin
from vv.project.reading.document import parse_document
from vv.project.reading.fields import Fields, Ref, note_duplicates
from vv.project.requirements.keys import REQUIREMENTS_FILE
from vv.project.requirements.specification import Requirement, specification_of


def read_by_plugin(plugin: Plugin, path: Path, columns: Mapping[str, str], remarks: Remarks) -> Bundle:
    if columns:
        raise BadInput.at("--column", f"{plugin} takes no columns", "leave the flag out")
    if not path.exists():
        read_bytes(path, MAX_UNPACKED_BYTES)  # for its message
    read = plugin.load(path)
    with plugin.blamed(path, "failed"):
        given = read(path)
    with plugin.blamed(path, "gave the wrong shape"):
        text = yaml.safe_dump(_plain(given), sort_keys=False)
    refuse_code(given.get("define") if isinstance(given, Mapping) else None, path)
    problems = Problems()
    top = Fields(
        parse_document(text, Location.of(path).file, problems), "what it gave", REQUIREMENTS_FILE, problems, Path()
    )
    specification = specification_of([top], (), problems)
    note_duplicates(((r.id, Location.of(path)) for r in specification.requirements), "id", problems)
    if problems.errors:
        raise BadInput.at(path, f"{plugin} gave the wrong shape: {problems.errors[0].message}")
    files: dict[str, bytes] = {}
    items = [
        replace(_item(r), attachments=attach(map(str, r.attachments), [path.parent], files, remarks))
        for r in specification.requirements
    ]
    if items:
        items[0] = replace(items[0], definitions=yaml.safe_dump(_definitions(_plain(given), top), sort_keys=False))
    return Bundle(specification.name, items, files)


def _plain(given: object) -> Any:
    """With no type that YAML lacks."""

    def converted(value: Any) -> Any:
        if isinstance(value, Mapping):
            return dict(value)
        if isinstance(value, datetime.date | Path):
            return str(value)
        raise TypeError(f"it holds a {type(value).__name__}, which is not plain data")

    return json.loads(json.dumps(given, default=converted))


def _definitions(given: dict[str, Any], top: Fields) -> dict[str, Any]:
    """What belongs to no single requirement. What the file says of all checks goes to each."""
    kept = {key: given[key] for key in ("text", "define", *CARRIED) if given.get(key)}
    shared = {key: given[key] for key in OF_ALL_CHECKS if key in top}
    kept["verifiers"] = [v | (shared | v if "check" in v else {}) for v in kept.get("verifiers", ())]
    return kept


def _item(r: Requirement) -> Item:
    def ids(refs: tuple[Ref, ...]) -> tuple[str, ...]:
        return tuple(ref.id for ref in refs)

    links = tuple(Relation(link.type, link.to.id, link.attributes, link.foreign_id) for link in r.links)
    return Item(
        r.id,
        r.title,
        r.text,
        r.markdown,
        r.normative,
        r.under.id if r.under else "",
        ids(r.parents),
        ids(r.implemented_by),
        ids(r.verified_by),
        links,
        r.attributes,
        foreign_id=r.foreign_id,
    )
