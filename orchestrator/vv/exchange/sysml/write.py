"""Write SysML v2 text. What the language has no place for is noted as metadata, which other tools pass over."""

from __future__ import annotations

import collections
import dataclasses
import json
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence

from vv.exchange.items import Bundle, Item, unique
from vv.exchange.sysml.naming import OWN_METADATA
from vv.exchange.sysml.tokens import prose_of, quoted
from vv.project.architecture.components import Architecture, Component

_NOTED = (
    *("architecture", "name", "title", "text", "markup", "normative", "under", "foreignId", "more", "definitions"),
    *("kind", "rate", "unit", "verdict", "reason", "rivals", "run", "date"),
)


def _comment(text: str) -> str:
    return "\n * ".join(text.replace("*/", "* /").splitlines())


def as_read_back(text: str) -> str:
    """What a text becomes on its way through a comment."""
    return prose_of(f" {_comment(text)} ")


def _block(head: str, lines: Iterable[str]) -> str:
    body = "\n".join(filter(None, lines))
    return f"{head} {{\n{textwrap.indent(body, '    ')}\n}}" if body else f"{head};"


def _noted(**values: str) -> str:
    inner = "".join(f" {key} = {quoted(value, chr(34))};" for key, value in values.items() if value)
    return f"@{OWN_METADATA} {{{inner} }}"


def _declared(
    word: str, name: str, title: str, text: str, titles: Mapping[str, int], lines: Sequence[str], **noted: str
) -> str:
    """The id is the short name. A title is the name, unless a sibling has it too."""
    is_named = titles.get(title) == 1
    head = f"{word} <{quoted(name)}>" + (f" {quoted(title)}" if is_named else "")
    doc = f"doc /* {_comment(text)} */" if text else ""
    exact = text if as_read_back(text) != text else ""
    return _block(head, [doc, _noted(title="" if is_named else title, text=exact, **noted), *lines])


def _titles(pairs: Iterable[tuple[str, str]]) -> collections.Counter[str]:
    return collections.Counter(text for pair in pairs for text in pair if text)


def _requirement(item: Item, titles: Mapping[str, int], parts: set[str]) -> str:
    more = {
        "links": list(map(dataclasses.asdict, item.links)),
        "attributes": item.attributes,
        "attachments": item.attachments,
        "implemented_by": [name for name in item.implemented_by if name not in parts],
    }
    more = {key: value for key, value in more.items() if value}
    return _declared(
        *("requirement", item.id, item.title, item.text, titles, ()),
        markup="markdown" if item.markdown else "",
        normative="" if item.normative else "false",
        under=item.under,
        foreignId=item.foreign_id,
        more=json.dumps(more, ensure_ascii=False) if more else "",
        definitions=item.definitions,
        **dataclasses.asdict(item.status),
    )


def _architecture(architecture: Architecture, name: str, items: Sequence[Item]) -> str:
    components = architecture.components
    titles = _titles((own.id, own.name) for own in components)
    chains: dict[str, str] = {}
    for own in components:
        chains[own.id] = (f"{chains[own.parent]}." if own.parent else "") + quoted(own.id)

    def part(own: Component) -> str:
        variants = (*(own.variants if own.is_factor else ()), *own.planned)
        names = _titles((variant.id, variant.name) for variant in variants)
        ports = [("in", port) for port in own.inputs] + [("out", port) for port in own.outputs]
        lines = [
            *(f"{way} item {quoted(port.signal)} {{ {_noted(unit=port.unit or '')} }}" for way, port in ports),
            *(_declared("variant part", v.id, v.name, v.text, names, ()) for v in variants),
            *(part(inner) for inner in components if inner.parent == own.id),
        ]
        kind, rate = "simulator" if own.kind == "simulator" else "", f"{1 / own.period:.12g} Hz" if own.period else ""
        word = "variation part" if variants else "part"
        return _declared(word, own.id, own.name, own.text, titles, lines, kind=kind, rate="" if kind else rate)

    leaves = [own for own in components if own.kind != "subsystem"]
    producers = {port.signal: chains[own.id] for own in leaves for port in own.outputs}
    flows = (
        f"flow from {producers[port.signal]}.{quoted(port.signal)} to {chains[own.id]}.{quoted(port.signal)};"
        for own in leaves
        for port in own.inputs
        if port.signal in producers
    )
    links = (f"satisfy {quoted(i.id)} by {chains[name]};" for i in items for name in i.implemented_by if name in chains)
    noted = _noted(architecture=architecture.file.stem, name=architecture.name)
    return _block(
        f"package {quoted(name)}", [noted, *(part(own) for own in components if not own.parent), *flows, *links]
    )


def _links(items: Sequence[Item]) -> Iterator[str]:
    for item in items:
        for parent in item.parents:
            ends = [f"end #original ::> {quoted(parent)};", f"end #derive ::> {quoted(item.id)};"]
            yield _block("#derivation connection", ends)
    verified: dict[str, list[str]] = collections.defaultdict(list)
    for item in items:
        for name in item.verified_by:
            verified[name].append(f"verify {quoted(item.id)};")
    for name, lines in verified.items():
        yield _block(f"verification <{quoted(name)}>", [_block("objective", lines)])


def write_sysml(bundle: Bundle, architectures: Sequence[Architecture], seal: str) -> bytes:
    items = bundle.items
    parts = {own.id for architecture in architectures for own in architecture.components}
    titles = _titles((item.id, item.title) for item in items)
    titles.update([*parts, *{name for item in items for name in item.verified_by}, OWN_METADATA])
    taken = set(titles)
    lines = [
        "private import ScalarValues::String;",
        "private import RequirementDerivation::*;",
        _block(f"metadata def {OWN_METADATA}", (f"attribute {name} : String[0..1];" for name in _NOTED)),
        *(_requirement(item, titles, parts) for item in items),
        *_links(items),
        *(_architecture(own, unique(f"{own.file.stem} architecture", taken), items) for own in architectures),
    ]
    return f"// Written by vv export; {seal}\n{_block(f'package {quoted(bundle.name)}', lines)}\n".encode(
        errors="replace"
    )
