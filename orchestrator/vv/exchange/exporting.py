"""`vv export`: requirements, with a run's verdicts if there is one, to a file for another tool."""

from __future__ import annotations

import datetime
import hashlib
import os
import re
import urllib.parse
from collections.abc import Mapping
from pathlib import Path

from vv.base.problems import BadInput, Problems
from vv.base.tables.archives import MAX_UNPACKED_BYTES, ZIP, open_zip, unpack
from vv.base.tables.writing import MAX_SHEET_CELL, csv_text, workbook
from vv.base.text import read_bytes, save
from vv.exchange.items import Bundle, Item, Relation, Status
from vv.exchange.merging import as_list
from vv.exchange.reqif.write import TOOL, write_reqif, write_reqifz
from vv.exchange.resolve_links import OF_ALL_CHECKS, Entry
from vv.exchange.sheets import sheet_rows
from vv.exchange.yaml_text import dumped, plain_data
from vv.project.reading.document import load_document
from vv.project.requirements.specification import ATTACHMENTS, Requirement, Specification

ENDINGS = (".reqif", ".reqifz", ".xlsx", ".csv", ".tsv")
_TEXT_SEAL = re.compile(rb"(?<=seal: vv-)[0-9a-f]{16}")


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
    return Bundle(specification.name or specification.files[0].stem, items, files)


def _seal(content: bytes, path: Path) -> str:
    """A hash of a workbook's sheets. It is kept among its properties, to tell whether someone has worked in it."""
    archive, digest = open_zip(content, path), hashlib.sha256()
    for member in archive.infolist():
        if member.filename.startswith("xl/"):
            digest.update(unpack(archive, member, path))
    return digest.hexdigest()


def _sealed(content: bytes) -> bytes:
    """Text has no properties, so its seal stands in a cell. Git may change the line ends, which is no one's work."""
    digest = hashlib.sha256(_TEXT_SEAL.sub(b"", content).replace(b"\r", b"")).hexdigest()[:16].encode()
    return _TEXT_SEAL.sub(digest, content, count=1)


def _is_own(path: Path) -> bool:
    try:
        content = read_bytes(path, MAX_UNPACKED_BYTES)
        if content.startswith(ZIP) and path.suffix.lower() == ".xlsx":
            archive = open_zip(content, path)
            properties = (unpack(archive, m, path) for m in archive.infolist() if m.filename == "docProps/core.xml")
            return _seal(content, path).encode() in next(properties, b"")
        if path.suffix.lower() not in (".reqif", ".reqifz"):
            return not content or (bool(_TEXT_SEAL.search(content)) and content == _sealed(content))
        if content.startswith(ZIP) and (archive := open_zip(content, path)).infolist():
            content = unpack(archive, archive.infolist()[0], path)
    except BadInput:
        return False
    return not content or TOOL.encode() in content[:2000]


def export_bundle(bundle: Bundle, out: Path, now: datetime.datetime) -> None:
    ending = out.suffix.lower()
    if ending not in ENDINGS:
        raise BadInput.at("--out", f'"{out}" does not end in a format that vv writes', f"use {', '.join(ENDINGS)}")
    again = os.path.exists(out)  # noqa: PTH110 (never raises)
    if again and not _is_own(out):
        message = "this file exists, and vv export did not write it as it is now"
        raise BadInput.at(out, message, "choose another name with --out")
    if ending == ".reqifz":
        save(out, write_reqifz(bundle, now, out.stem))
        return
    content = write_reqif(bundle, now) if ending == ".reqif" else _sheet(sheet_rows(bundle), out)
    for name, data in bundle.files.items():
        save(out.with_name(out.name + ATTACHMENTS) / name, data)
    save(out, content)


def _sheet(rows: list[list[str]], out: Path) -> bytes:
    if out.suffix.lower() != ".xlsx":
        rows[1][-1] = f"seal: vv-{0:016}\n{rows[1][-1]}".strip()  # among the definitions, where import passes it over
        return _sealed(csv_text(rows, "\t" if out.suffix.lower() == ".tsv" else ",").encode(errors="replace"))
    for row in rows:
        if max(map(len, row)) > MAX_SHEET_CELL:
            message = f"a cell of {row[0]} would be longer than Excel's limit of {MAX_SHEET_CELL:,} characters"
            raise BadInput.at(out, message, "export to CSV or ReqIF")
    return workbook(rows, "Requirements", _seal(workbook(rows, "Requirements"), out))
