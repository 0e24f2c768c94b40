"""The parts of a SysML model as components, and their connections as signals."""

from __future__ import annotations

import collections
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from vv.base.problems import BadInput, Location
from vv.base.units import DATA
from vv.exchange.items import Entry, Remarks, filled, unique
from vv.exchange.sysml.naming import Namespaces, id_options, ids_for, own_metadata
from vv.exchange.sysml.parsing import Element, Name, name_at
from vv.exchange.yaml_text import Bare

MAX_COMPONENTS, _DEEPEST = 20_000, 25
_CONNECTIONS = ("connect", "connection", "interface", "flow")


@dataclass(eq=False, slots=True)
class PlacedPart:
    """A part in one place of the system. A definition's parts stand in each place where it is used."""

    element: Element
    lineage: list[Element]
    above: PlacedPart | None
    id: str = ""
    below: list[PlacedPart] = field(default_factory=list)
    variants: list[Element] = field(default_factory=list)
    inputs: dict[str, str | None] = field(default_factory=dict)
    outputs: dict[str, str] = field(default_factory=dict)

    def walk(self) -> Iterator[PlacedPart]:
        yield self
        for part in self.below:
            yield from part.walk()

    @property
    def path(self) -> Name:
        return (*self.above.path, self.element.label) if self.above else self.element.path

    def down(self, names: Name) -> tuple[PlacedPart, Name]:
        """The part that the first of the names lead to, and the names that are left."""
        inner = next((p for p in self.below if names and names[0] in (p.element.label, p.element.short)), None)
        return inner.down(names[1:]) if inner else (self, names)


def _is_part(element: Element) -> bool:
    return element.kind == "part" and not element.is_definition and not {"ref", "in", "out", "inout"} & element.prefixes


class Structure:
    """One architecture for each package that an export of vv's marks as one, and one for all other parts."""

    def __init__(self, names: Namespaces, path: Path, taken: set[str], used: set[Element], remarks: Remarks) -> None:
        self._names, self._path, self._used, self._remarks, self._count = names, path, used, remarks, 0
        free = [e for e in names.root.walk() if all(owner.kind == "package" for owner in e.owners())]
        typed = {base for e in names.root.walk() if e.kind == "part" for base in names.bases(e)}
        wholes = [e for e in free if e.kind == "part" and e.is_definition and e not in typed]
        wholes = [e for e in wholes if any(_is_part(own) or own.kind == "satisfy" for own in e.members)]
        self.groups: dict[Element | None, list[PlacedPart]] = collections.defaultdict(list)
        for element in (e for e in free if _is_part(e) or e in wholes):
            home = next((owner for owner in element.owners() if "architecture" in (own_metadata(owner) or {})), None)
            self.groups[home].append(self._part(element, None, ()))
        self._places: dict[Element, list[PlacedPart]] = collections.defaultdict(list)
        ids: set[str] = set()
        for home, tops in self.groups.items():
            parts = [part for top in tops for part in top.walk()]
            for part, name in ids_for(
                {p: id_options(p.element.short, p.path, "part") for p in parts}, {*taken}
            ).items():
                part.id = name
                ids.add(name)
                for element in (*part.lineage, *part.variants):
                    self._places[element].append(part)
            self._connect(parts, [e for e in free if e.kind in _CONNECTIONS and (home is None or home in e.owners())])
        taken |= ids

    def _part(self, element: Element, above: PlacedPart | None, within: tuple[Element, ...]) -> PlacedPart:
        self._count += 1
        if self._count > MAX_COMPONENTS or len(within) > _DEEPEST:
            limit = f"over {MAX_COMPONENTS:,} components" if len(within) <= _DEEPEST else f"over {_DEEPEST} levels"
            raise BadInput.at(
                Location.of(self._path, element.line), f"the parts come to {limit}", "import less at once"
            )
        part = PlacedPart(element, self._names.lineage(element), above)
        self._used.update(part.lineage)
        hidden: set[Element | str] = set()
        for own in (member for source in part.lineage for member in source.members):
            if own.label in hidden or own in hidden or own in (*within, element):
                continue
            if "variant" in own.prefixes and own.kind in ("part", ""):
                part.variants.append(own)
            elif _is_part(own):
                part.below.append(self._part(own, part, (*within, element)))
                hidden.update(filter(None, (self._names.target(own, name) for name in own.related.get(":>>", ()))))
            elif (noted := own_metadata(own)) is not None and {"in", "out"} & own.prefixes:
                (part.inputs if "in" in own.prefixes else part.outputs)[own.name] = noted.get("unit")  # type: ignore[assignment]
            else:
                continue
            self._used.add(own)
            hidden.update(filter(None, [own.label] * (own.kind == "part")))
        if part.variants and part.below:
            self._remarks.add("Skipped, as a component has variants or parts but not both: the parts of", element.label)
            part.below = []
        return part

    def named(self, element: Element, name: Name) -> list[PlacedPart]:
        """The parts that a name stands for where the element has it. With no name, those that own the element."""
        if not name:
            return self._own_places(element.owner)
        for length in range(1, len(name) + 1):
            first = self._names.target(element, name[:length])
            for source in self._names.lineage(first) if first else ():
                if (source is first or not source.is_definition) and (found := self._own_places(source)):
                    return [part.down(name[length:])[0] for part in found]
        return []

    def _own_places(self, element: Element | None) -> list[PlacedPart]:
        places = self._places.get(element, []) if element else []
        return [part for part in places if part.element is element] or places

    def _connect(self, parts: list[PlacedPart], free: list[Element]) -> None:
        taken = {name for part in parts for name in part.outputs}
        signals: dict[tuple[PlacedPart, Name], str] = {(part, (name,)): name for part in parts for name in part.outputs}
        lines = [(part, e) for part in parts for own in part.lineage for e in own.members if e.kind in _CONNECTIONS]
        for owner, element in (*lines, *((None, e) for e in free)):
            ends = [found for name in _ends(element) if (found := self._end(owner, element, name))]
            if len(ends) < 2 or ends[0][0] is ends[1][0]:
                continue
            if element.kind != "flow" and (ends[0][0].below or self._direction(*ends[0]) == "in"):
                ends.reverse()
            (source, port), *others = ends
            if source.below:  # only a component with no parts gives a signal
                continue
            if (source, port) not in signals:
                plain = (re.sub(r"\W+", "_", "_".join(own)).strip("_") for own in (port[-1:], (source.id, *port)))
                name = next((own for own in plain if own and own not in (*taken, "time")), f"{source.id}_signal")
                signals[source, port] = unique(name, taken)
                source.outputs[signals[source, port]] = DATA
            for target, _ in others:
                target.inputs.setdefault(signals[source, port], None)
            self._used.add(element)

    def _end(self, owner: PlacedPart | None, element: Element, name: Name) -> tuple[PlacedPart, Name] | None:
        if owner and owner.down(name)[0] is not owner:
            return owner.down(name)
        first = self._names.target(element, name[:1])
        places = self._own_places(first)
        return places[0].down(name[1:]) if len(places) == 1 else (owner, name) if owner and first else None

    def _direction(self, part: PlacedPart, port: Name) -> str:
        feature = self._names.member(part.element, port[0]) if port else None
        return "in" if feature and "in" in feature.prefixes else ""

    def architectures(self) -> list[tuple[str, Entry]]:
        """Each with the name of its file, if it had one, and in the shape of that file."""
        found = []
        for home, tops in self.groups.items():
            noted = (own_metadata(home) if home else None) or {}
            top = {"name": noted.get("name", ""), "components": list(map(_component, tops))}
            found.append((noted.get("architecture", ""), top))
        return found


def _ends(element: Element) -> list[Name]:
    """The first gives, and the others take."""
    rest, found = element.rest, []
    marks = [token.mark for token in rest]
    start = next((marks.index(mark) + 1 for mark in ("from", "connect") if mark in marks), 0)
    for place in [start, *(at + 1 for at, mark in enumerate(marks) if at >= start and mark in ("to", "(", ","))]:
        if marks[place : place + 1] == ["["] and "]" in marks[place:]:
            place = marks.index("]", place) + 1
        name, after = name_at(rest, place)
        found += [name_at(rest, after + 1)[0] if marks[after : after + 1] in (["::>"], ["references"]) else name]
    stated = [name for end in element.members if "end" in end.prefixes for name in end.related.get("::>", ())]
    return [] if element.is_definition or "#derivation" in element.prefixes else [*filter(None, found)] or stated


def _described(element: Element, name: str, lineage: list[Element]) -> Entry:
    noted = own_metadata(element) or {}
    title = noted.get("title", "" if element.label == name else element.label)
    return {"id": name, "name": title, "text": next((own.doc for own in lineage if own.doc), "")}


def _component(part: PlacedPart) -> Entry:
    noted = own_metadata(part.element) or {}
    ids = ids_for({own: id_options(own.short, own.path[-1:], "variant") for own in part.variants}, set())
    entry = _described(part.element, part.id, part.lineage) | {
        "kind": "simulator" if noted.get("kind") == "simulator" else "",
        "rate": noted.get("rate", ""),
        "inputs": part.inputs if any(part.inputs.values()) else list(part.inputs),
        "outputs": {name: unit or DATA for name, unit in part.outputs.items()},
        "variants": [filled(_described(own, name, [own]) | {"planned": Bare("true")}) for own, name in ids.items()],
        "components": list(map(_component, part.below)),
    }
    return filled(entry)
