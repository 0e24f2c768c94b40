"""`vv export`: requirements, with a run's verdicts if there is one, to a file for another tool."""

from __future__ import annotations

import datetime
import os
import urllib.parse
from collections.abc import Mapping, Sequence
from hashlib import sha256
from pathlib import Path

from vv.base.hashing import hash_file
from vv.base.problems import BadInput, Problems
from vv.base.tables.archives import MAX_UNPACKED_BYTES
from vv.base.tables.writing import MAX_SHEET_CELL, csv_text, workbook
from vv.base.text import read_bytes, save
from vv.exchange.items import Bundle, Entry, Item, Relation, Remarks, Status
from vv.exchange.merging import as_list
from vv.exchange.reqif.package import reqif_file
from vv.exchange.resolve_links import OF_ALL_CHECKS
from vv.exchange.seals import BLANK_SEAL, is_own, seal_of_archive, sealed
from vv.exchange.sheets import sheet_rows
from vv.exchange.sysml.write import write_sysml
from vv.exchange.yaml_text import dumped, plain_data
from vv.project.architecture.components import Architecture
from vv.project.reading.document import load_document
from vv.project.requirements.specification import ATTACHMENTS, Requirement, Specification

ENDINGS = (".reqif", ".reqifz", ".xlsx", ".csv", ".tsv", ".sysml")


def _definitions(specification: Specification) -> dict[str, Entry]:
    """A verifier or a loose link travels with the first requirement that it is of, and all else with the first."""
    first = specification.requirements[0].id
    homes = {ref.id: r.id for r in reversed(specification.requirements) for ref in r.verified_by}
    ids = {r.id for r in specification.requirements}
    found: dict[str, Entry] = {first: {"name": specification.name} if specification.name else {}}
    for file in specification.files:
        node = load_document(file, Problems())
        top = plain_data(node) if node else {}
        if top.get("text"):
            found[first].setdefault("text", top["text"])
        if formulas := {name: text for name, text in (top.get("define") or {}).items() if isinstance(text, str)}:
            found[first].setdefault("define", {}).update(formulas)  # a measure in Python stays with its project
        for verifier in as_list(top.get("verifiers")):
            verifier |= {
                key: top[key] for key in OF_ALL_CHECKS if "check" in verifier and top.get(key) and key not in verifier
            }
            found.setdefault(homes.get(verifier["id"], first), {}).setdefault("verifiers", []).append(verifier)
        for waiver in as_list(top.get("waivers")):
            found[first].setdefault("waivers", []).append(waiver)
        for link in as_list(top.get("loose_links")):
            home = link["from"] if link["from"] in ids else first
            found.setdefault(home, {}).setdefault("loose_links", []).append(link)
    return found


def _attachments(requirement: Requirement, files: dict[str, bytes]) -> tuple[str, ...]:
    names = []
    for path in requirement.attachments:
        content = read_bytes(path, MAX_UNPACKED_BYTES)
        _, imported, inner = path.as_posix().partition(f"{ATTACHMENTS}/")
        name = inner if imported else path.name
        while files.setdefault(name, content) != content:
            name = f"{urllib.parse.quote(requirement.id, safe='').replace('.', '_')}/{name}"
        names.append(name)
    return tuple(names)


def bundle_of(specification: Specification, statuses: Mapping[str, Status]) -> Bundle:
    definitions = _definitions(specification)
    files: dict[str, bytes] = {}
    items = [
        Item(
            r.id,
            r.title,
            r.text,
            r.markdown,
            r.normative,
            r.under.id if r.under else "",
            tuple(ref.id for ref in r.parents),
            tuple(ref.id for ref in r.implemented_by),
            tuple(ref.id for ref in r.verified_by),
            tuple(Relation(link.type, link.to.id, link.attributes, link.foreign_id) for link in r.links),
            r.attributes,
            _attachments(r, files),
            r.foreign_id,
            dumped(definitions[r.id]).strip() if definitions.get(r.id) else "",
            statuses.get(r.id, Status()),
        )
        for r in specification.requirements
    ]
    return Bundle(specification.name or specification.files[0].stem, items, files, sources=tuple(specification.files))


def export_bundle(
    bundle: Bundle, out: Path, now: datetime.datetime, architectures: Sequence[Architecture] = ()
) -> list[str]:
    """Gives what the user should know."""
    ending, remarks = out.suffix.lower(), Remarks()
    if ending not in ENDINGS:
        raise BadInput.at("--out", f'"{out}" does not end in a format that vv writes', f"use {', '.join(ENDINGS)}")
    if os.path.exists(out) and not is_own(out):  # noqa: PTH110 (never raises)
        message = "this file exists, and vv export did not write it as it is now"
        raise BadInput.at(out, message, "choose another name with --out")
    folder = out.with_name(out.name + ATTACHMENTS)
    places = [] if ending == ".reqifz" else [folder, out.parent] if ending == ".reqif" else [folder]
    for name, data in bundle.files.items() if ending == ".reqif" else ():  # it names each picture from its own folder
        if (out.parent / name).exists() and hash_file(out.parent / name) not in (
            sha256(data).hexdigest(),
            hash_file(folder / name),
        ):
            raise BadInput.at(out.parent / name, "another file has this attachment's name", "export to an empty folder")
    if ending == ".sysml":
        content = sealed(write_sysml(bundle, architectures, BLANK_SEAL))
    else:
        content = reqif_file(bundle, out, now, remarks) if ".reqif" in ending else _sheet(sheet_rows(bundle), out)
    for place in places:
        for name, data in bundle.files.items():
            save(place / name, data)
    save(out, content)
    return remarks.lines()


def _sheet(rows: list[list[str]], out: Path) -> bytes:
    if out.suffix.lower() != ".xlsx":
        rows[1][-1] = f"{BLANK_SEAL}\n{rows[1][-1]}".strip()  # among the definitions, where import passes it over
        return sealed(csv_text(rows, "\t" if out.suffix.lower() == ".tsv" else ",").encode(errors="replace"))
    for row in rows:
        if max(map(len, row)) > MAX_SHEET_CELL:
            message = f"a cell of {row[0]} would be longer than Excel's limit of {MAX_SHEET_CELL:,} characters"
            raise BadInput.at(out, message, "export to CSV or ReqIF")
    return workbook(rows, "Requirements", seal_of_archive(workbook(rows, "Requirements"), out, "xl/"))
