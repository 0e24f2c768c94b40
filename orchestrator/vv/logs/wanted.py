"""Which columns some checks read, and whether as numbers or as text. A file does not say which it holds."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from vv.checks.syntax import CheckError, Node, parse
from vv.checks.terms import Definition

Kind = Literal["either", "number", "text"]
_STRONGEST_LAST: tuple[Kind, ...] = ("either", "number", "text")
_PASSING_ON = {"delay": (0,), "hold": (0,), "first": (0,), "last": (0,), "at": (0,), "reference": (0,), "if": (1, 2)}


@dataclass(frozen=True, slots=True)
class Wanted:
    """The names that checks read."""

    kinds: dict[str, Kind] = field(default_factory=dict)
    texts: set[str] = field(default_factory=set)  # that they compare with


def wanted_by(checks: Iterable[str], definitions: Mapping[str, Definition]) -> Wanted:
    found, visited = Wanted(), set()

    def formula(node: Node) -> Node | None:
        with contextlib.suppress(CheckError):
            return parse(definitions[node.name].formula) if node.op == "signal" and node.name in definitions else None
        return None

    def visit(node: Node, kind: Kind) -> None:
        if node.op == "text":
            found.texts.add(node.name)
        elif node.op == "signal" and node.name not in definitions:
            found.kinds[node.name] = max(found.kinds.get(node.name, kind), kind, key=_STRONGEST_LAST.index)
        elif node.op == "signal" and (node.name, kind) not in visited:
            visited.add((node.name, kind))
            if inner := formula(node):
                visit(inner, kind)
        if node.op == "call" and node.name == "parameter":
            return
        own: dict[int, Kind] = {}
        if node.op in ("==", "!=", "in"):
            sides = {(formula(side) or side).op for side in node.args}
            own = dict.fromkeys(
                range(len(node.args)),
                "text" if "text" in sides else "either" if sides <= {"signal", "call"} else "number",
            )
        elif node.op == "call":
            own = (
                {0: "either"}
                if node.name in ("changes", "missing")
                else dict.fromkeys(_PASSING_ON.get(node.name, ()), kind)
            )
        for index, argument in enumerate((*node.args, *(node.window or ()))):
            visit(argument, own.get(index, "number"))

    for text in checks:
        with contextlib.suppress(CheckError):
            visit(parse(text), "number")
    found.kinds.pop("time", None)
    return found
