"""Plain data from and to YAML that people will read, edit and comment."""

from __future__ import annotations

import collections
import re
from typing import Any

import yaml

from vv.project.reading.document import Mapping, Node, Scalar, Sequence, as_parsed

Place = tuple[str, str]  # a key at the top, and the id of an entry in its list, if any
_DUMPER: Any = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
_RESOLVER = yaml.resolver.Resolver()
_TEXT = "tag:yaml.org,2002:str"
_LIKE_INDENTATION = '(?<![^\\s:"-])[\xa0\u202f]'  # where the loader may take a non-breaking space for a plain one
_NEEDS_ESCAPES = re.compile(f"[\x85\u2028\u2029]|\n\n$|{_LIKE_INDENTATION}")


class Bare(str):
    """Text that stood without quotes, and is written so again: 5 stays a number to an editor."""


def plain_data(node: Node) -> Any:
    if isinstance(node, Sequence):
        return [plain_data(item) for item in node.items]
    if isinstance(node, Mapping):
        return {key: plain_data(value) for key, value in node.values.items()}
    return None if node.is_null else node.text if node.quoted else Bare(node.text)


def _node(value: Any) -> yaml.Node:
    if isinstance(value, dict):
        pairs = [(_node(key), _node(inner)) for key, inner in value.items()]
        return yaml.MappingNode("tag:yaml.org,2002:map", pairs, flow_style=False)
    if isinstance(value, list):
        short = all(isinstance(inner, str) and len(inner) < 70 and "\n" not in inner for inner in value)
        return yaml.SequenceNode("tag:yaml.org,2002:seq", list(map(_node, value)), flow_style=short)
    if value is None:
        return yaml.ScalarNode("tag:yaml.org,2002:null", "null")
    text = str(value).encode(errors="replace").decode()
    style = '"' if _NEEDS_ESCAPES.search(text) else "|" if "\n" in text else None
    tag = _RESOLVER.resolve(yaml.ScalarNode, text, (True, False)) if isinstance(value, Bare) else _TEXT  # type: ignore[no-untyped-call]
    return yaml.ScalarNode(tag if tag.endswith(("int", "float", "bool", "timestamp")) else _TEXT, text, style=style)


def dumped(value: Any) -> str:
    text: str = yaml.serialize(_node(value), Dumper=_DUMPER, allow_unicode=True, width=110)
    text = re.sub(_LIKE_INDENTATION, lambda space: f"\\u{ord(space[0]):04X}", text)  # all are inside double quotes
    return text.removesuffix("...\n") if text.endswith("\n...\n") else text


def comments_of(text: str, root: Mapping) -> dict[Place, list[str]]:
    """A file's comments, by the key or the entry that each stands in or above."""
    starts: list[tuple[int, Place]] = []
    for key, node in root.values.items():
        starts.append((root.keys[key].line, (key, "")))
        for entry in node.items if isinstance(node, Sequence) else ():
            if isinstance(entry, Mapping) and isinstance(name := entry.values.get("id"), Scalar):
                starts.append((entry.where.line, (key, name.text)))
    starts.sort(key=lambda start: start[0])
    lines = re.split("[\n\x85\u2028\u2029]", text)
    found: dict[Place, list[str]] = collections.defaultdict(list)
    line = column = index = 0
    for token in yaml.scan(as_parsed(text), getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
        start, end = token.start_mark, token.end_mark
        if isinstance(token, yaml.BlockEndToken):
            continue
        for number in range(line, min(start.line + isinstance(token, yaml.StreamEndToken), len(lines))):
            gap = lines[number][column if number == line else 0 :]
            if "#" in gap:
                home = (number if number == line and column else start.line) + 1
                while index + 1 < len(starts) and starts[index + 1][0] <= home:
                    index += 1
                found[starts[index][1]].append(gap[gap.index("#") :].rstrip())
        line, column = end.line, end.column
    return found


def file_text(top: dict[str, Any], comments: dict[Place, list[str]]) -> str:
    parts = []
    for key, value in top.items():
        is_list = isinstance(value, list) and value and all(isinstance(entry, dict) for entry in value)
        parts += ["\n"] if is_list else []
        parts += (f"{comment}\n" for comment in comments.get((key, ""), ()))
        parts.append(dumped({key: None}).removesuffix(" null\n") + "\n" if is_list else dumped({key: value}))
        for entry in value if is_list else ():
            parts += (f"  {comment}\n" for comment in comments.get((key, str(entry.get("id"))), ()))
            parts.append(re.sub("(?m)^(?=.)", "  ", dumped([entry])))
    return "".join(parts)
