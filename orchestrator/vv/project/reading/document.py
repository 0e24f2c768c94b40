"""YAML to a tree in which each value keeps its line and its text as typed."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from vv.base.problems import BadInput, Location, Problems
from vv.base.text import read_text

MAX_BYTES = 64 << 20
MAX_DEPTH = 64
MAX_ALIASED = 1_000_000  # values that aliases may add to a file

_TOO_DEEP = f"values are nested deeper than the limit of {MAX_DEPTH}"
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_TEXT_TAGS = ("!", "tag:yaml.org,2002:str")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null", "map", "seq")}
# Text pasted from a web page or a word processor brings non-breaking spaces into the indentation.
_ODD_SPACES = re.compile("^[ \u00a0\u202f]*(?:-[ \u00a0\u202f]+)*(?:\\w+:[ \u00a0\u202f]+)?", re.MULTILINE)


@dataclass(slots=True)
class Scalar:
    """A single value, as it was typed."""

    where: Location
    text: str
    quoted: bool = False

    @property
    def is_null(self) -> bool:
        return not self.quoted and self.text in ("", "~", "null")


@dataclass(slots=True)
class Sequence:
    """A YAML list."""

    where: Location
    items: list[Node] = field(default_factory=list)


@dataclass(slots=True)
class Mapping:
    """A YAML mapping, with the line of each key."""

    where: Location
    values: dict[str, Node] = field(default_factory=dict)
    keys: dict[str, Location] = field(default_factory=dict)


Node = Scalar | Sequence | Mapping


def load_document(path: Path, problems: Problems) -> Node | None:
    """The tree of a file, or None after a problem that leaves nothing to read."""
    try:
        text = read_text(path, MAX_BYTES)
        return parse_document(text, Location.of(path).file, problems)
    except BadInput as error:
        problems.extend(error.problems)
        return None


def as_parsed(text: str) -> str:
    if "\u00a0" in text or "\u202f" in text:
        text = _ODD_SPACES.sub(lambda match: re.sub("[\u00a0\u202f]", " ", match[0]), text)
    return text.removesuffix("\x1a")


def parse_document(text: str, file: str, problems: Problems) -> Node:
    text = as_parsed(text)
    builder = _Builder(file, problems)
    try:
        for event in yaml.parse(text, _LOADER):
            builder.take(event)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text, file) from None
    except yaml.reader.ReaderError as error:
        line = text.encode()[: error.position].count(b"\n") + 1
        raise BadInput.at(Location(file, line), "the file holds a control character", "remove it") from None
    return builder.root or Scalar(Location(file, 1), "")


def _syntax_error(error: yaml.MarkedYAMLError, text: str, file: str) -> BadInput:
    lines = text.split("\n")
    marks = [mark.line for mark in (error.problem_mark, error.context_mark) if mark is not None]
    unclosed = bool(error.context and ("flow" in error.context or "quoted" in error.context))
    index = min((marks[-1] if unclosed else marks[0]) if marks else 0, len(lines) - 1)
    if "nesting depth" in str(error.problem):  # the parser looks ahead, and may meet its own limit first
        return BadInput.at(Location(file, index + 1), _TOO_DEEP)
    if "\t" in lines[index][: len(lines[index]) - len(lines[index].lstrip())]:
        hint = "indent with spaces, not tabs"
    elif unclosed:
        hint = "close the bracket or quote; inside [ ] or { }, quote text that holds a comma or a bracket"
    elif "mapping values" in str(error.problem):
        hint = 'check the indentation, and put text that holds ": " in quotes'
    else:
        hint = "check the indentation, and put text that starts with a sign such as ` * & % @ in quotes"
    if "escape" in str(error.problem):
        hint = "put text that holds a backslash in single quotes"
    return BadInput.at(Location(file, index + 1), f"this is not valid YAML: {error.problem}", hint)


@dataclass(slots=True)
class _Open:
    """A list or a mapping whose end has not been read yet."""

    node: Sequence | Mapping
    anchor: str | None
    count_at_start: int
    key: Scalar | None = None
    merged: list[Mapping] = field(default_factory=list)
    height: int = 1


class _Builder:
    """Builds the tree from parser events with no recursion, so that no file can overflow the stack."""

    def __init__(self, file: str, problems: Problems) -> None:
        self.file, self.problems = file, problems
        self.where = Location(file)  # shared by the values of a line
        self.root: Node | None = None
        self.open: list[_Open] = []
        self.anchors: dict[str, tuple[Node, int, int]] = {}  # the node, its size and its height
        self.count = self.aliased = 0

    def take(self, event: Any) -> None:
        kind = type(event)
        if kind is yaml.MappingEndEvent or kind is yaml.SequenceEndEvent:
            self._close()
            return
        if not isinstance(event, yaml.NodeEvent):
            return
        if (line := event.start_mark.line + 1) != self.where.line:  # type: ignore[union-attr]
            self.where = Location(self.file, line)
        where = self.where
        if kind is yaml.AliasEvent:
            self._alias(str(event.anchor), where)
            return
        self._start(event, where)

    def _start(self, event: Any, where: Location) -> None:
        self.count += 1
        if event.tag and event.tag not in _TEXT_TAGS and event.tag not in _PLAIN_TAGS:
            self.problems.error(where, f"the tag {event.tag} is not supported", "remove it, or quote the text")
        if type(event) is yaml.ScalarEvent:
            scalar = Scalar(where, event.value, bool(event.style) or event.tag in _TEXT_TAGS)
            if event.anchor:
                self.anchors[event.anchor] = (scalar, 1 + len(scalar.text) // 100, 0)
            self._add(scalar, 0)
            return
        self._limit_depth(1, where)
        node = Mapping(where) if type(event) is yaml.MappingStartEvent else Sequence(where)
        self.open.append(_Open(node, event.anchor, self.count - 1))

    def _limit_depth(self, more: int, where: Location) -> None:
        if len(self.open) + more > MAX_DEPTH:
            raise BadInput.at(where, _TOO_DEEP)

    def _alias(self, anchor: str, where: Location) -> None:
        if anchor not in self.anchors:
            hint = f"define &{anchor} further up, or put the text in quotes"
            raise BadInput.at(where, f"the alias *{anchor} has no finished anchor", hint)
        node, size, height = self.anchors[anchor]
        self.count += size
        self.aliased += size
        if self.aliased > MAX_ALIASED:
            raise BadInput.at(where, f"aliases expand to more than the limit of {MAX_ALIASED:,} values")
        self._limit_depth(height, where)
        self._add(node, height)

    def _close(self) -> None:
        done = self.open.pop()
        node = done.node
        if isinstance(node, Mapping) and done.merged:
            whole = Mapping(node.where)
            for source in [*done.merged, node]:
                for key, value in source.values.items():
                    if source is node or key not in whole.values:
                        whole.values[key], whole.keys[key] = value, source.keys[key]
            node = whole
        if done.anchor:
            self.anchors[done.anchor] = (node, self.count - done.count_at_start, done.height)
        self._add(node, done.height)

    def _add(self, node: Node, height: int) -> None:
        if not self.open:
            if self.root is None or (isinstance(self.root, Scalar) and self.root.is_null):
                self.root = node
            elif not (isinstance(node, Scalar) and node.is_null):
                self.problems.error(node.where, "a second document starts here", 'remove the "---" line')
            return
        parent = self.open[-1]
        if height >= parent.height:
            parent.height = height + 1
        if isinstance(parent.node, Sequence):
            parent.node.items.append(node)
        elif parent.key is not None:
            self._set(parent, parent.node, parent.key, node)
            parent.key = None
        elif isinstance(node, Scalar):
            parent.key = node
        else:
            raise BadInput.at(node.where, "a key must be plain text", "put text that starts with { in quotes")

    def _set(self, parent: _Open, mapping: Mapping, key: Scalar, value: Node) -> None:
        if key.text == "<<" and not key.quoted:
            for source in value.items if isinstance(value, Sequence) else [value]:
                if isinstance(source, Mapping):
                    parent.merged.append(source)
                else:
                    self.problems.error(key.where, "only mappings can be merged with <<")
        elif key.text in mapping.values:
            hint = f"it is first given on line {mapping.keys[key.text].line}; keep one"
            self.problems.error(key.where, f'duplicate key "{key.text}"', hint)
        else:
            mapping.values[key.text], mapping.keys[key.text] = value, key.where
