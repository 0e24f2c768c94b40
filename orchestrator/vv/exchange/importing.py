"""`vv import`: another tool's requirements to a YAML file, which is made or brought up to date."""

from __future__ import annotations

import collections
import hashlib
import json
import os
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv import plugins
from vv.base.problems import BadInput, Location, Problems
from vv.base.tables.archives import MAX_UNPACKED_BYTES, ZIP, open_zip
from vv.base.text import read_bytes, read_text, save
from vv.exchange.architecture_import import prepare_architecture
from vv.exchange.doorstop import SETTINGS, read_doorstop
from vv.exchange.items import Bundle, Entry, Remarks, unique
from vv.exchange.merging import Changes, as_list, merge_definitions, merge_formulas, merge_list, merge_requirements
from vv.exchange.plugin_import import read_by_plugin
from vv.exchange.reqif.home import SOURCE
from vv.exchange.resolve_links import CARRIED, definitions_of, entry_of, link_entry, settled
from vv.exchange.yaml_text import Place, comments_of, file_text, plain_data
from vv.project.reading import document
from vv.project.requirements.specification import ATTACHMENTS, Specification, read_specification, yaml_files
from vv.project.requirements.suspects import mark_reworded

FORMAT = 1  # of NAME.imported.json
_ADVICE = [
    "# Written by vv import. Add implemented_by, verified_by and verifiers here: importing again keeps them,",
    "# and takes titles and texts from the source.",
]


@dataclass(frozen=True, slots=True)
class Imported:
    """What an import read, for its summary."""

    items: int
    normative: int
    links: int
    attachments: int
    remarks: list[str]
    changes: Changes | None  # None for a first import


def read_source(path: Path, mapping: Mapping[str, str], remarks: Remarks) -> Bundle:
    """By the plug-in for its ending, if there is one, and otherwise by what it holds, whatever its name ends in."""
    if os.path.isdir(path) or path.name == SETTINGS:  # noqa: PTH112 (never raises)
        if mapping:
            raise BadInput.at("--column", "a Doorstop tree has no columns", "leave the flag out")
        return read_doorstop(path if path.is_dir() else path.parent, remarks)
    if plugin := plugins.find_for_file(plugins.IMPORTERS, path):
        return read_by_plugin(plugin, path, mapping, remarks)
    content = read_bytes(path, MAX_UNPACKED_BYTES)
    if path.suffix.lower() in (".yaml", ".yml", ".docx", ".doc", ".pdf", ".ods", ".json", ".sdoc"):
        hint = "it reads ReqIF, ReqIFz, SysML v2 text, CSV, TSV, XLSX, and the folder of a Doorstop tree"
        raise BadInput.at(path, f"vv import does not read {path.suffix} files", hint)
    if path.suffix.lower() == ".sysml":
        model: Bundle = plugins.built_in(plugins.IMPORTERS, ".sysml")(path, content, mapping, remarks)
        return model
    if content.startswith(ZIP):
        is_reqif = "[Content_Types].xml" not in open_zip(content, path).namelist()
    else:
        start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        is_reqif = start.startswith((b"<?xml", b"<REQ-IF", b"<!")) or path.suffix.lower() in (".reqif", ".xml")
    bundle: Bundle = plugins.built_in(plugins.IMPORTERS, ".reqif" if is_reqif else ".csv")(
        path, content, mapping, remarks
    )
    return bundle


def _present(out: Path) -> tuple[Entry, dict[Place, list[str]]]:
    """What an earlier import wrote, as the user has left it."""
    refusal = BadInput.at(out, "this file exists, and vv import did not write it", "choose another name with --out")
    text = read_text(out, document.MAX_BYTES)
    if "imported_from" not in text:
        raise refusal
    problems = Problems()
    read_specification([out], problems)
    problems.raise_errors()
    root = document.parse_document(text, Location.of(out).file, problems)
    if not isinstance(root, document.Mapping) or "imported_from" not in root.values:
        raise refusal
    top = plain_data(root)
    counts = collections.Counter(entry["id"] for entry in as_list(top.get("requirements")))
    if twice := [name for name, count in counts.items() if count > 1]:
        raise BadInput.at(out, f'duplicate id "{twice[0]}"', "put that right, and import again")
    return top, comments_of(text, root)


def _base(record: Path) -> Entry:
    if not record.exists():
        return {}
    try:
        stored = json.loads(read_text(record, 4 * document.MAX_BYTES))
        entries = [entry for key in ("requirements", *CARRIED) for entry in stored.get(key, [])]
        if stored["format"] == FORMAT and isinstance(stored["files"], dict) and all(map(dict.keys, entries)):
            return dict(stored)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    hint = "restore it from version control, or delete it"
    raise BadInput.at(record, "this is not a record of an import that this release of vv can read", hint)


def _neighbours(out: Path, bundle: Bundle, own_verifiers: set[str]) -> tuple[set[str], set[str]]:
    """The requirements and verifiers of the files beside the output, if any link needs them."""
    ids = {item.id for item in bundle.items}
    if all(
        ids.issuperset([*item.parents, *(link.to for link in item.links)])
        and own_verifiers.issuperset(item.verified_by)
        for item in bundle.items
    ):
        return set(), set()
    found = _beside(out)
    return {r.id for r in found.requirements}, {v.id for v in found.verifiers}


def _beside(out: Path) -> Specification:
    beside = yaml_files(out.parent) if out.absolute().parent.name == "requirements" else []
    return read_specification([file for file in beside if file != out], Problems())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _check_attachments(folder: Path, files: dict[str, bytes], written: dict[str, Any]) -> None:
    for name, content in files.items():
        path = folder / name
        if not path.resolve().is_relative_to(folder.parent.resolve() / folder.name):
            raise BadInput.at(path, "a symbolic link leads out of the folder of attachments", "remove the link")
        if path.exists() and _digest(read_bytes(path, MAX_UNPACKED_BYTES)) not in (_digest(content), written.get(name)):
            raise BadInput.at(path, "this file exists, and vv import did not write it", "move it away")


def import_requirements(
    source: Path, out: Path, mapping: Mapping[str, str], architecture: Path | None = None
) -> Imported:
    if out.suffix.lower() not in (".yaml", ".yml"):
        raise BadInput.at("--out", f'"{out}" is not the name of a YAML file', "write it like requirements/system.yaml")
    if architecture and (
        architecture.suffix.lower() not in (".yaml", ".yml") or architecture.resolve() == out.resolve()
    ):
        raise BadInput.at(
            "--architecture", "it must name a YAML file of its own", "write it like architecture/system.yaml"
        )
    again = os.path.exists(out)  # noqa: PTH110 (never raises)
    present, comments = _present(out) if again else ({}, {("imported_from", ""): _ADVICE})
    record, folder = out.with_suffix(".imported.json"), out.with_suffix(ATTACHMENTS)
    base = _base(record)
    base = base if again else {"files": base.get("files", {})}
    remarks = Remarks()
    bundle = read_source(source, mapping, remarks)
    writers = _architectures(bundle, source, architecture, remarks)
    if not bundle.items and not writers:
        raise BadInput.at(source, "there is no requirement here", "check what the other tool was told to export")
    fresh: Entry = ({"name": bundle.name} if bundle.name else {}) | definitions_of(bundle.items, source)
    fresh |= {"verifiers": [*fresh.get("verifiers", ()), *bundle.verifiers]} if bundle.verifiers else {}
    kept = {
        key: merge_definitions(*(as_list(version.get(key)) for version in (base, present, fresh)))
        for key in ("verifiers", "waivers")
    }
    for entry in (e for key in kept for e in kept[key] if again and e not in as_list(present.get(key))):
        remarks.add("The source added or changed these verifiers or waivers", str(entry.get("id", "a waiver")))
    verifiers = {str(verifier.get("id")) for verifier in kept["verifiers"]}
    others, more_verifiers = _neighbours(out, bundle, verifiers)
    bundle = settled(bundle, others, verifiers | more_verifiers, remarks)
    items = bundle.items
    fresh["loose_links"] = [*fresh.get("loose_links", ()), *(link_entry(link, start) for start, link in bundle.loose)]
    fresh["loose_links"] = list({json.dumps(link, sort_keys=True): link for link in fresh["loose_links"]}.values())
    kept["loose_links"] = merge_list(*(as_list(version.get("loose_links")) for version in (base, present, fresh)))
    fresh["requirements"] = [entry_of(item, folder.name) for item in items]
    entries, changes = merge_requirements(*(as_list(version.get("requirements")) for version in (base, present, fresh)))
    if present.get("requirements") and len(changes.added) == len(items) and present["imported_from"] != source.name:
        message = f"this file was imported from {present['imported_from']}, which shares no item with {source.name}"
        raise BadInput.at(out, message, "choose another name with --out")
    if changes.clashing:
        message = (
            f"you added {', '.join(changes.clashing[:5])} here, and {source.name} now has the same id for other words"
        )
        raise BadInput.at(out, message, "rename yours; or, if it is the same requirement, give it the source's text")
    _unlink(entries, set(changes.removed), remarks)
    top: Entry = {"imported_from": ""} | {key: fresh[key] for key in ("name", "text") if key in fresh} | present
    formulas = merge_formulas(*(version.get("define") or {} for version in (base, present, fresh)))
    if changed := [
        name for name, text in formulas.items() if again and text != (present.get("define") or {}).get(name)
    ]:
        remarks.add("The source added or changed these definitions", *changed)
    top |= {"imported_from": source.resolve().name, "define": formulas or [], "requirements": entries} | kept
    content = file_text({key: value for key, value in top.items() if value != []}, comments).encode()
    if len(content) > document.MAX_BYTES:
        message = f"the YAML would be larger than the limit of {document.MAX_BYTES >> 20} MB"
        raise BadInput.at(source, message, "export it in parts")
    _check_attachments(folder, bundle.files, base.get("files", {}))
    for name, data in bundle.files.items():
        save(folder / name, data)
    before = read_specification([out], Problems()) if again and changes.changed else None
    save(out, content)
    for write in writers:
        write()
    if bundle.original:
        save(out.with_suffix(SOURCE), bundle.original)
    else:
        out.with_suffix(SOURCE).unlink(missing_ok=True)
    if before and (suspect := mark_reworded(before, read_specification([out], Problems()), _beside(out), out)):
        remarks.add("The text changed, so these links are suspect until vv review, in", *suspect)
    digests = base.get("files", {}) | {name: _digest(data) for name, data in bundle.files.items()}
    fresh["requirements"] = [
        {key: value for key, value in entry.items() if key not in ("title", "text")}
        for entry in [*fresh["requirements"], *(e for e in base.get("requirements", ()) if e["id"] in changes.stranded)]
    ]
    save(
        record,
        (json.dumps({"format": FORMAT, **fresh, "files": digests, "columns": dict(mapping)}, indent=1) + "\n").encode(),
    )
    links = sum(len(i.parents) + len(i.links) + len(i.implemented_by) + len(i.verified_by) for i in items)
    links += len(fresh["loose_links"])
    normative = sum(item.normative for item in items)
    return Imported(len(items), normative, links, len(bundle.files), remarks.lines(), changes if again else None)


def _architectures(bundle: Bundle, source: Path, out: Path | None, remarks: Remarks) -> list[Callable[[], None]]:
    """The first goes to the file that was named, and each other one beside it."""
    if out is None:
        if bundle.architectures:
            remarks.add("Left out: the parts, which --architecture FILE imports")
        return []
    if not bundle.architectures:
        raise BadInput.at(source, "there are no parts here for --architecture", "leave the flag out")
    writers, taken = [], {out.stem}
    for number, (name, top) in enumerate(bundle.architectures):
        stem = unique(f"{out.stem}-{re.sub(r'[^A-Za-z0-9_-]', '_', name)[:60]}", taken)
        file = out.with_stem(stem) if number else out
        writers.append(prepare_architecture(top, source, file, remarks))
        remarks.add("The parts are components in", str(file))
    return writers


def _unlink(entries: list[Entry], removed: set[str], remarks: Remarks) -> None:
    """An item that stays cannot stand under one that is gone. Links to one are left for the user to decide."""
    for entry in entries if removed else ():
        if entry.get("under") in removed:
            del entry["under"]
        targets = [
            *as_list(entry.get("parent")),
            *(to for link in as_list(entry.get("links")) for to in as_list(link["to"])),
        ]
        if removed.intersection(targets):
            remarks.add("These still link to a removed item, which vv check will point out", entry["id"])
