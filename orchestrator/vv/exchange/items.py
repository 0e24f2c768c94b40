"""Requirements on their way between vv and another tool."""

from __future__ import annotations

import collections
import posixpath
import re
import urllib.parse
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vv.base.formatting import some_of
from vv.base.tables.archives import MAX_UNPACKED_BYTES
from vv.base.text import read_bytes

Entry = dict[str, Any]  # a mapping of a YAML file


@dataclass(frozen=True, slots=True)
class Relation:
    """A typed link to another item."""

    type: str
    to: str
    attributes: dict[str, str] = field(default_factory=dict)
    foreign_id: str = ""


@dataclass(frozen=True, slots=True)
class Status:
    """What a run says of a requirement."""

    verdict: str = ""  # at the gate, if the run has one
    reason: str = ""
    rivals: str = ""  # a line for each design outside the gate
    run: str = ""
    date: str = ""


@dataclass(frozen=True, slots=True)
class Item:
    """A requirement, a heading or a note, in no tool's format."""

    id: str
    title: str = ""
    text: str = ""
    markdown: bool = False
    normative: bool = True
    under: str = ""
    parents: tuple[str, ...] = ()
    implemented_by: tuple[str, ...] = ()
    verified_by: tuple[str, ...] = ()
    links: tuple[Relation, ...] = ()
    attributes: dict[str, str] = field(default_factory=dict)
    attachments: tuple[str, ...] = ()  # keys of the bundle's files
    foreign_id: str = ""
    definitions: str = ""  # YAML: the verifiers and waivers that travel with it
    status: Status = Status()


class Remarks:
    """What the user should know of a conversion, each with the items that it is about."""

    def __init__(self) -> None:
        self._about: dict[str, dict[str, None]] = collections.defaultdict(dict)

    def add(self, remark: str, *names: str) -> None:
        self._about[remark].update(dict.fromkeys(names))

    def lines(self) -> list[str]:
        return [
            f"{remark}: {some_of(list(names))}." if names else f"{remark}." for remark, names in self._about.items()
        ]


@dataclass(frozen=True, slots=True)
class Bundle:
    """All that is read from one source, or written to one file."""

    name: str
    items: list[Item]
    files: dict[str, bytes] = field(default_factory=dict)  # attachments, by relative path
    loose: list[tuple[str, Relation]] = field(default_factory=list)  # links that start at an item from elsewhere
    verifiers: list[Entry] = field(default_factory=list)  # that the source names, and gives no check
    architectures: list[tuple[str, Entry]] = field(default_factory=list)  # each with the name of its file, if known
    original: bytes = b""  # the source itself, if an export can go back into it
    sources: tuple[Path, ...] = ()  # the files that an export is made from


def filled(entry: Entry) -> Entry:
    return {key: value for key, value in entry.items() if value}


def unique(name: str, taken: set[str]) -> str:
    """The name, or else the name with the first number that is free. It is then taken."""
    found, number = name, 1
    while found in taken:
        number += 1
        found = f"{name}-{number}"
    taken.add(found)
    return found


def add_attribute(attributes: dict[str, str], name: str, value: str) -> None:
    """Values of one name are joined, so that none is lost."""
    if value:
        attributes[name] = f"{attributes[name]}, {value}" if name in attributes else value


def inner_path(address: str) -> str | None:
    """A relative path that stays inside its folder, or None."""
    path = posixpath.normpath(address.replace("\\", "/"))
    leaves = path.startswith("/") or path == "." or ".." in path.split("/") or re.search(r"^\w+:|[\x00-\x1f]", path)
    return None if leaves or any(len(part.encode(errors="replace")) > 250 for part in path.split("/")) else path


def attach(
    addresses: Iterable[str], store: dict[str, bytes] | list[Path], files: dict[str, bytes], remarks: Remarks
) -> tuple[str, ...]:
    """Copy what some addresses name into `files`, from an archive's members or from below some folders."""
    names = []
    for address in addresses:
        options = [name for spelt in (address, urllib.parse.unquote(address)) if (name := inner_path(spelt))]
        found = next(((name, data) for name in options if (data := _fetch(name, store)) is not None), None)
        if found is None:
            remarks.add("Left out, as these attachments are missing or lie outside the source's folder", address[:80])
            continue
        name, content = found
        number = 1
        while files.setdefault(name, content) != content:  # another document has another file of this name
            number += 1
            name = f"{number}/{found[0]}"
        names.append(name)
    return tuple(dict.fromkeys(names))


def _fetch(name: str, store: dict[str, bytes] | list[Path]) -> bytes | None:
    if isinstance(store, dict):
        return store.get(name)
    for folder in store:
        try:
            if (folder / name).is_file() and (folder / name).resolve().is_relative_to(folder.resolve()):
                return read_bytes(folder / name, MAX_UNPACKED_BYTES)
        except OSError:
            continue
    return None
