"""Make what was read into entries that `vv check` accepts. What cannot stand as a link is kept another way."""

from __future__ import annotations

import graphlib
from collections.abc import Collection, Mapping
from dataclasses import asdict, replace
from pathlib import Path

from vv.base.problems import BadInput, Location, Problems
from vv.exchange.items import Bundle, Entry, Item, Relation, Remarks, add_attribute, filled
from vv.exchange.yaml_text import Bare, plain_data
from vv.project.reading.document import parse_document

CARRIED = ("verifiers", "waivers", "loose_links")  # the lists that travel in "vv definitions"
OF_ALL_CHECKS = ("max_gap", "lasts")  # keys of a file, which travel with each of its checks


def definitions_of(items: list[Item], source: Path) -> Entry:
    """The name, verifiers and waivers that an export of vv's carries along."""
    top: Entry = {}
    for item in (item for item in items if item.definitions):
        problems = Problems()
        try:
            found = plain_data(parse_document(item.definitions, Location.of(source).file, problems))
        except BadInput:
            found = None
        lists = {key: found.get(key, []) for key in CARRIED} if isinstance(found, dict) else {}
        sound = all(isinstance(own, list) and all(isinstance(entry, dict) for entry in own) for own in lists.values())
        sound = sound and all(isinstance(entry.get("id", ""), str) for own in lists.values() for entry in own)
        if not lists or not sound or problems.errors:
            raise BadInput.at(source, f'the "vv definitions" of {item.id} are damaged', "empty them, or export again")
        top |= {key: found[key] for key in ("name", "text") if key in found}
        refuse_code(found.get("define"), source)
        top.setdefault("define", {}).update(found.get("define") or {})
        for key, entries in lists.items():
            top.setdefault(key, []).extend(entries)
    return {key: value for key, value in top.items() if value}


def refuse_code(defined: object, source: Path) -> None:
    if defined and not (
        isinstance(defined, Mapping) and all(isinstance(own, str | int | float) for own in defined.values())
    ):
        message = "it defines something other than a formula, and no import may bring in code to be run"
        raise BadInput.at(source, message, "write a measure in Python into a requirements file of your own")


def _cyclic(above: dict[str, list[str]]) -> set[tuple[str, str]]:
    """Links without which there is no cycle."""
    cut = set()
    while True:
        try:
            graphlib.TopologicalSorter(above).prepare()
        except graphlib.CycleError as error:
            upper, lower = error.args[1][:2]
            above[lower].remove(upper)
            cut.add((lower, upper))
        else:
            return cut


def settled(bundle: Bundle, others: Collection[str], verifiers: Collection[str], remarks: Remarks) -> Bundle:
    """`others` are the requirements that the project has from elsewhere."""
    items, loose = bundle.items, list(bundle.loose)
    known = {*others, *(item.id for item in items)}
    loops = _cyclic({item.id: list(item.parents) for item in items})
    outline_loops = _cyclic({item.id: [item.under] if item.under else [] for item in items})

    def settle(item: Item) -> Item:
        attributes = dict(item.attributes)

        def stands(relation: str, target: str, choices: Collection[str]) -> bool:
            if target not in choices:
                add_attribute(attributes, f"{relation} (not found)", target)
                remarks.add("Kept as attributes, as these links lead to nothing here", f"{item.id} to {target}")
            return target in choices

        links = (*(Relation("parent", name) for name in item.parents), *item.links)
        loose.extend((item.id, link) for link in links if link.to not in known)
        looped = [Relation("parent in a cycle", name) for name in item.parents if (item.id, name) in loops]
        if looped:
            remarks.add("A parent became a plain link, as parents form a cycle, in", item.id)
        verified_by = item.verified_by
        if any(name in verifiers for name in verified_by):  # without the others, it would pass on these alone
            for name in (name for name in verified_by if name not in verifiers):
                remarks.add("Define these verifiers, or vv check will refuse the links", f"{name} (of {item.id})")
        else:
            verified_by = tuple(name for name in verified_by if stands("Verified by", name, verifiers))
        placed = item.under and stands("Under", item.under, () if (item.id, item.under) in outline_loops else known)
        return replace(
            item,
            under=item.under if placed else "",
            parents=tuple(p for p in item.parents if (item.id, p) not in loops and p in known),
            verified_by=verified_by,
            links=tuple(link for link in (*item.links, *looped) if link.to in known),
            attributes=attributes,
        )

    items = list(map(settle, items))
    for start, link in loose:
        remarks.add("Kept under loose_links, as an end is not here", f"{start} to {link.to}")
    return replace(bundle, items=items, loose=loose)


def link_entry(link: Relation, start: str = "") -> Entry:
    return filled({"from": start, **asdict(link)})


def entry_of(item: Item, attachments: str) -> Entry:
    entry = {
        "id": item.id,
        "title": item.title,
        "normative": "" if item.normative else Bare("false"),
        "under": item.under,
        "markup": "markdown" if item.markdown else "",
        "text": item.text,
        "parent": list(item.parents),
        "implemented_by": list(item.implemented_by),
        "verified_by": list(item.verified_by),
        "links": list(map(link_entry, item.links)),
        "attributes": item.attributes,
        "attachments": [f"{attachments}/{name}" for name in item.attachments],
        "foreign_id": item.foreign_id,
    }
    return filled(entry)
