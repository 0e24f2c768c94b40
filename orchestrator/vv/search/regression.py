"""The matrix that keeps a search's counterexamples: the one that was searched, with those as its only cases."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import yaml

from vv.base.formatting import amount, listing
from vv.project.matrix.definition import Matrix
from vv.project.reading.document import Mapping, Node, Scalar
from vv.store.results import CaseResult, Counterexample

REGRESSION = "regression.yaml"
_REPLACED = ("name", "folder", "design", "include", "script", "repeats", "gate")
_SIMPLE = re.compile(r"-?[\w.][\w. /%^-]*")  # text that needs no quotes inside brackets


def regression_matrix(
    matrix: Matrix, folder: Path, examples: Sequence[Counterexample], cases: Sequence[CaseResult]
) -> str:
    """Its text, for a file in `folder`. The cases are numbered from 1."""
    where = matrix.source.where

    def text(value: object) -> Scalar:
        return Scalar(where, str(value))

    kept = {key: node for key, node in matrix.source.values.items() if key not in _REPLACED and key[:2] != "x-"}
    home = os.path.relpath(matrix.folder.resolve(), folder.resolve())
    head = {"name": text(f"{matrix.name}, regression cases"), "folder": text(home)}
    lines = [
        _comment(f"The counterexamples that vv search found in {matrix.file.name}."),
        "# To keep them, move this file into the folder that `folder` names, and delete that line.",
        _emitted(Mapping(where, head | kept | {"design": text("none")})),
        "include:",
    ]
    for number in dict.fromkeys(example.case for example in examples):
        case = cases[number - 1]
        for example in (example for example in examples if example.case == number):
            outcome = case.verifiers[example.verifier]
            breaks = f"Breaks {listing(example.requirements)}: " if example.requirements else ""
            margin = "" if outcome.margin is None else f" with a margin of {amount(outcome.margin, outcome.unit)}"
            doubt = {True: "", False: " It did not fail when it was run again.", None: " It was not run again."}
            lines.append("  " + _comment(f"{breaks}{example.verifier} fails{margin}.{doubt[example.confirmed]}"))
        levels: dict[str, Node] = {name: text(label) for name, label in (case.factors | {"seed": case.seed}).items()}
        lines.append(f"  - {_emitted(Mapping(where, levels), in_brackets=True)}")
    return "\n".join(lines) + "\n"


def _comment(text: str) -> str:
    return "# " + "".join(letter if letter.isprintable() else " " for letter in text)


def _emitted(node: Node, in_brackets: bool = False) -> str:
    start, end = (yaml.StreamStartEvent(), yaml.DocumentStartEvent()), (yaml.DocumentEndEvent(), yaml.StreamEndEvent())
    return str(yaml.emit([*start, *_events(node, in_brackets), *end], allow_unicode=True, width=1 << 30)).rstrip("\n")


def _events(node: Node, in_brackets: bool = False) -> Iterator[yaml.Event]:
    """What was quoted stays quoted and what was not stays bare, since to vv `"5 m"` is text and `5 m` a number."""
    if isinstance(node, Scalar):
        yield yaml.ScalarEvent(None, None, (True, True), node.text, style='"' if node.quoted else None)
        return
    is_mapping = isinstance(node, Mapping)
    if isinstance(node, Mapping):
        items = [item for key, value in node.values.items() for item in (Scalar(node.where, key, key == "<<"), value)]
    else:
        items = node.items
    in_brackets |= all(isinstance(item, Scalar) and _SIMPLE.fullmatch(item.text) for item in items)
    yield (yaml.MappingStartEvent if is_mapping else yaml.SequenceStartEvent)(None, None, True, flow_style=in_brackets)
    for item in items:
        yield from _events(item)
    yield yaml.MappingEndEvent() if is_mapping else yaml.SequenceEndEvent()
