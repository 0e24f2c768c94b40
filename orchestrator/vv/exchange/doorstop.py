"""Read a Doorstop tree: a folder for each document, and in it a YAML or Markdown file for each item."""

from __future__ import annotations

import collections
import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from vv.base.problems import BadInput, Location, Problems
from vv.base.text import read_text
from vv.exchange.items import Bundle, Item, Remarks, attach, unique
from vv.exchange.names import is_normative
from vv.exchange.yaml_text import plain_data
from vv.project.reading.document import MAX_BYTES, parse_document

SETTINGS = ".doorstop.yml"
_OWN_KEYS = ("active", "derived", "header", "links", "normative", "reviewed", "text")


def _mapping(text: str, path: Path) -> dict[str, Any]:
    problems = Problems()
    text = re.sub(r"(?m)(?<=: )!include ", "", text) if path.name == SETTINGS else text
    found = plain_data(parse_document(text, Location.of(path).file, problems))
    problems.raise_errors()
    if not isinstance(found, dict):
        raise BadInput.at(Location.of(path, 1), "this is not a Doorstop file", "it should have keys such as text")
    return found


def _words(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_words(inner)}" for key, inner in value.items())
    return "\n".join(map(_words, value)) if isinstance(value, list) else str(value or "").strip()


def _fields(path: Path) -> dict[str, Any] | None:
    text = read_text(path, MAX_BYTES)
    if path.suffix.lower() != ".md":
        return _mapping(text, path)
    front = re.match(r"(---\n.*?\n)---\n(?:\s*# ([^\n]*)\n)?(.*)", text + "\n", re.DOTALL)
    return _mapping(front[1], path) | {"header": front[2], "text": front[3]} if front else None


def _documents(root: Path) -> dict[Path, list[Path]]:
    """Each document's folder and files. A folder with no settings belongs to the document above it."""
    found: dict[Path, list[Path]] = {}
    for top, folders, files in os.walk(root):
        here = Path(top)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        if SETTINGS in files:
            found[here] = []
        if home := next((folder for folder in (here, *here.parents) if folder in found), None):
            found[home] += (here / name for name in sorted(files) if re.fullmatch(r"[^.].*\.(?i:ya?ml|md)", name))
    return found


def _items(prefix: str, files: list[Path], remarks: Remarks) -> Iterator[tuple[Item, list[int], Path]]:
    for path in files:
        fields = _fields(path)
        if fields is None or not {"text", "level", "links"} & fields.keys():
            remarks.add("Left out, as these files are not items", path.name)
            continue
        attributes = {key: text for key in fields if key not in _OWN_KEYS and (text := _words(fields[key]))}
        active = is_normative(_words(fields.get("active")), "", False)
        if not active:
            attributes["active"] = "false"
            remarks.add("Taken for notes, as they are not active", path.stem)
        if _words(fields.get("derived")).lower() == "true":
            attributes["derived"] = "true"
        links = fields.get("links") or []
        links = links if isinstance(links, list) else [links]
        parents = [_words(name) for link in links for name in (link if isinstance(link, dict) else [link])]
        title, text, level = (_words(fields.get(key)) for key in ("header", "text", "level"))
        normative = active and is_normative(_words(fields.get("normative")), "", False)
        if not normative and not title and level.endswith(".0"):  # a heading's first line is its title
            title, _, text = (part.strip() for part in text.partition("\n"))
        item = Item(path.stem, title, text, bool(text), normative, parents=tuple(dict.fromkeys(filter(None, parents))))
        numbers = [int(part) for part in re.findall("[0-9]{1,9}", level)]
        yield replace(item, attributes={"Document": prefix, **attributes}), numbers, path


def read_doorstop(root: Path, remarks: Remarks) -> Bundle:
    documents = []
    for folder, paths in _documents(root).items():
        settings = _mapping(read_text(folder / SETTINGS, MAX_BYTES), folder / SETTINGS).get("settings")
        settings = settings if isinstance(settings, dict) else {}
        prefix = _words(settings.get("prefix")) or folder.name
        own = sorted(_items(prefix, paths, remarks), key=lambda found: (found[1], found[0].id))
        documents.append((bool(settings.get("parent")), prefix, own))
    if not documents:
        raise BadInput.at(root, f"this folder holds no Doorstop document: there is no {SETTINGS} below it")
    counts = collections.Counter(item.id for _, _, own in documents for item, _, _ in own)
    items: list[Item] = []
    files: dict[str, bytes] = {}
    taken: set[str] = set()
    for _, prefix, own in sorted(documents, key=lambda document: document[0]):
        places: dict[tuple[int, ...], str] = {}
        for item, level, path in own:
            name = unique(f"{prefix}.{item.id}" if counts[item.id] > 1 else item.id, taken)
            if name != item.id:
                remarks.add("Kept apart under a new id, as several documents use the same one", name)
            place = tuple(level[:-1] if level[-1:] == [0] else level)
            under = next((places[place[:n]] for n in range(len(place) - 1, 0, -1) if place[:n] in places), "")
            places.setdefault(place, name)
            pictures = re.findall(r"!\[[^\]]*\]\((?!\w+:)([^)\s]+)", item.text)
            items.append(
                replace(item, id=name, under=under, attachments=attach(pictures, [path.parent], files, remarks))
            )
    remarks.add("Left out: Doorstop's review stamps; vv review records new ones")
    return Bundle("", items, files)
