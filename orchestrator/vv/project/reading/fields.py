"""Typed reading of a YAML mapping. Each reader notes its problems and goes on, so that all are found."""

from __future__ import annotations

import contextlib
import datetime
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv.base.problems import Location, Problems, suggest
from vv.base.text import missing_hint
from vv.base.units import ONE, SECOND, UnitError, convert, parse_quantity
from vv.project.reading import keys
from vv.project.reading.document import Mapping, Node, Scalar, Sequence, load_document
from vv.project.reading.keys import FLAGS, FORMAT, LARGEST, Keys
from vv.project.reading.values import as_typed, free_form


@dataclass(frozen=True, slots=True)
class Ref:
    """A name, and where it was written."""

    id: str
    where: Location


def shape_of(node: Node) -> str:
    if isinstance(node, Scalar):
        return "nothing" if node.is_null else f'"{node.text[:60]}"'
    return "a list" if isinstance(node, Sequence) else "a mapping"


def listed(node: Node | None) -> list[Node]:
    """The items of a list; one value stands for a list of one."""
    if node is None:
        return []
    return node.items if isinstance(node, Sequence) else [node]


class Fields:
    """The keys of one mapping. `owner` names it in messages, as in "requirement R2"."""

    def __init__(self, node: Node, owner: str, known: Keys, problems: Problems, folder: Path) -> None:
        self.where, self.problems, self.folder = node.where, problems, folder
        self.is_mapping = isinstance(node, Mapping)
        self.mapping = node if isinstance(node, Mapping) else Mapping(node.where)
        name = self.mapping.values.get("id")
        self.owner = f"{owner} {name.text}" if isinstance(name, Scalar) and name.text else owner
        self.known = known
        if not self.is_mapping:
            hint = f"give it keys such as {', '.join(key for key in list(known)[:4] if key != 'format')}"
            problems.error(node.where, f"{owner} must be a mapping, but is {shape_of(node)}", hint)
        for key, where in self.mapping.keys.items():
            if key not in known and not key.startswith("x-"):
                problems.error(where, f'{self.owner} has the unknown key "{key}"', suggest(key, known))
        self.is_complete = all([self.require(key) for key in known.required])  # noqa: C419 (each is reported)

    @classmethod
    def of_file(cls, path: Path, owner: str, known: Keys, problems: Problems) -> Fields | None:
        """The top of a file, or None if it cannot be read."""
        node = load_document(path, problems)
        if node is None:
            return None
        version = node.values.get("format") if isinstance(node, Mapping) else None
        if version is not None and as_typed(version) != str(FORMAT):
            message = f"the file has format {as_typed(version)}, but this release of vv reads format {FORMAT}"
            problems.error(version.where, message, "upgrade vv")
            return None
        fields = cls(node, owner, known, problems, path.parent)
        return fields if fields.is_mapping else None

    def nested(self, node: Node, owner: str, known: Keys) -> Fields:
        return Fields(node, owner, known, self.problems, self.folder)

    def labelled(self, node: Mapping, owner: str) -> Fields:
        """A mapping of texts, whose keys the user chooses."""
        return self.nested(node, owner, Keys(dict.fromkeys(node.values, keys.text(""))))

    def __contains__(self, key: str) -> bool:
        return self.node(key) is not None

    def node(self, key: str) -> Node | None:
        node = self.mapping.values.get(key)
        return None if isinstance(node, Scalar) and node.is_null else node

    def at(self, key: str) -> Location:
        return self.mapping.keys.get(key, self.where)

    def error(self, key: str, message: str, hint: str = "") -> None:
        self.problems.error(self.at(key), f"{self.owner} {message}", hint)

    def require(self, key: str) -> bool:
        if key not in self and self.is_mapping:
            self.error(key, f'has no "{key}"', f"add a line such as {key}: {self.known[key].example}")
        return key in self

    def _scalar(self, key: str, node: Node | None) -> str | None:
        if node is not None and not isinstance(node, Scalar):
            message = f'"{key}" of {self.owner} must be a single value, but is {shape_of(node)}'
            self.problems.error(node.where, message, 'put text that holds ": ", [ or { in quotes')
        return node.text.strip() if isinstance(node, Scalar) else None

    def text(self, key: str, default: str = "") -> str:
        text = self._scalar(key, self.node(key)) if key in self.mapping.values else None
        return default if text is None else text

    def id(self) -> str:
        name = self.text("id")
        if (not name and isinstance(self.node("id"), Scalar)) or "\n" in name:
            self.error("id", "has an id that is empty or runs over several lines")
        return name

    def refs(self, key: str) -> tuple[Ref, ...]:
        """One name or a list of names, each once."""
        if key not in self.mapping.values:
            return ()
        found: dict[str, Ref] = {}
        for item in listed(self.node(key)):
            if (name := self._scalar(key, item)) is not None:
                found.setdefault(name, Ref(name, item.where))
        return tuple(found.values())

    def items(self, key: str) -> list[Node]:
        node = self.node(key)
        if node is not None and not isinstance(node, Sequence):
            self.error(key, f'must list its "{key}", but gives {shape_of(node)}', 'start each with "- "')
        return node.items if isinstance(node, Sequence) else []

    def entries(self, key: str) -> Iterator[tuple[Ref, Node]]:
        """The pairs of a mapping whose keys the user chooses."""
        node = self.node(key)
        if isinstance(node, Mapping):
            yield from ((Ref(name, node.keys[name]), value) for name, value in node.values.items())
        elif node is not None:
            hint = f"write {key}: {{name: value}}"
            self.error(key, f'must give "{key}" as a mapping, but gives {shape_of(node)}', hint)

    def settings(self, key: str) -> dict[str, Any]:
        return {name.id: free_form(value) for name, value in self.entries(key)}

    def choice(self, key: str, default: str) -> str:
        text, choices = self.text(key, default), self.known[key].choices
        if text.lower() not in choices:
            self.error(key, f'has {key} "{text}", which is not known', suggest(text, choices))
        return text.lower() if text.lower() in choices else default

    def flag(self, key: str, default: bool) -> bool:
        if key not in self:
            return default
        return FLAGS[self.choice(key, str(default).lower())]

    def integer(self, key: str, default: int) -> int:
        text, least, most = self.text(key, str(default)), self.known[key].least, self.known[key].most
        if re.fullmatch(r"[-+]?[0-9]{1,19}", text) and least <= int(text) <= most:
            return int(text)
        span = f"from {least} to {most}" if most < LARGEST else f"of at least {least}"
        self.error(key, f'has {key} "{text}"', f"give a whole number {span}")
        return default

    def seconds(self, key: str, default: float, *, frequency: bool = False) -> float:
        """A time above zero. With `frequency`, a rate is read, and its period returned."""
        if key not in self or (text := self._scalar(key, self.node(key))) is None:
            return default
        hint = f"write it like {key}: {'10 Hz' if frequency else '0.5 s'}"
        try:
            number, unit = parse_quantity(text)
            wanted = SECOND.times(SECOND, -2) if frequency else SECOND
            number = convert(number, *(unit or wanted).to(wanted))
        except UnitError as error:
            self.error(key, f'cannot use {key} "{text}": {error}', hint)
            return default
        if not 1e-9 <= number <= 1e12:
            self.error(key, f'has {key} "{text}", which must be above zero and of a sensible size', hint)
            return default
        return 1 / number if frequency else number

    def share(self, key: str, *, may_be_whole: bool) -> float | None:
        """A share above 0, written as 95 % or 0.95."""
        if not (text := self.text(key)):
            return None
        with contextlib.suppress(UnitError):
            number, unit = parse_quantity(text)
            if 0 < (number := convert(number, *(unit or ONE).to(ONE))) < 1 or (number == 1 and may_be_whole):
                return number
        self.error(
            key,
            f'has {key} "{text}"',
            f"give a share above 0 and {'up to' if may_be_whole else 'below'} 100 %, as in 95 %",
        )
        return None

    def date(self, key: str) -> datetime.date | None:
        if not (text := self.text(key)):
            return None
        with contextlib.suppress(ValueError):
            return datetime.datetime.fromisoformat(text).date()
        from vv.base.tables.dates import possible_dates

        if len(dates := possible_dates(text)) == 1:
            return dates[0]
        cause = f"is ambiguous: it may be {dates[0]} or {dates[1]}" if dates else "is not a date"
        self.error(key, f'has {key} "{text}", which {cause}', "write it as 2031-03-04")
        return None

    def path(self, ref: Ref) -> Path:
        """A path relative to this file. Backslashes count as separators, as on Windows."""
        return Path(os.path.normpath(self.folder / ref.id.replace("\\", "/").replace("\0", "")))

    def paths(self, key: str) -> list[Path]:
        """The files and folders that a key names and that exist."""
        found = []
        for ref in self.refs(key):
            path = self.path(ref)
            if os.path.exists(path):  # noqa: PTH110 (Path.exists raises on a name that is too long)
                found.append(path)
            else:
                self.problems.error(ref.where, f'{key} names "{ref.id}", which does not exist', missing_hint(path))
        return found


def note_duplicates(items: Iterable[tuple[str, Location]], kind: str, problems: Problems) -> None:
    first: dict[str, Location] = {}
    for name, where in items:
        if name in first:
            problems.error(where, f'duplicate {kind} "{name}"', f"it is first used at {first[name]}")
        elif name:
            first[name] = where
