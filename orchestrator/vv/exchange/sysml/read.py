"""Read the requirements, verification cases and parts of a SysML v2 model, and name all that is skipped."""

from __future__ import annotations

import collections
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import yaml

from vv.base.formatting import listing
from vv.base.problems import BadInput
from vv.base.text import decode
from vv.exchange.items import Bundle, Item, Relation, Remarks, add_attribute, attach
from vv.exchange.resolve_links import definitions_of
from vv.exchange.sysml.naming import id_options, ids_for, own_metadata, with_inherited_requirements
from vv.exchange.sysml.parsing import Element, name_at, parse
from vv.exchange.sysml.parts import Structure
from vv.exchange.sysml.write import as_read_back
from vv.project.requirements.specification import ATTACHMENTS

MAX_BYTES = 16 << 20
_LINKS = ("satisfy", "verify")
_COUNTED = ("requirement def", "requirement", "part def", "part", *_LINKS)
_FRAMES = ("package", "import", "alias", "objective")


def _kind(element: Element) -> str:
    return (element.kind or "feature") + " def" * element.is_definition


def read_sysml(path: Path, content: bytes, mapping: Mapping[str, str], remarks: Remarks) -> Bundle:
    if mapping:
        raise BadInput.at("--column", "a SysML model has no columns", "leave the flag out")
    if len(content) > MAX_BYTES:
        raise BadInput.at(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MB", "export it in parts")
    return _Model(parse(decode(content, path), path), path, remarks).bundle()


class _Model:
    def __init__(self, root: Element, path: Path, remarks: Remarks) -> None:
        counts = collections.Counter(map(_kind, root.walk()))
        remarks.add(f"The model has {listing([f'{counts[kind]:,} {kind}' for kind in _COUNTED])}")
        self._path, self._remarks, self._names = path, remarks, with_inherited_requirements(root)
        self._all = list(root.walk())
        self._used: set[Element] = set()
        own = [e for e in self._all if "requirement" in (e.kind, e.declares) and not self._only_refers(e)]
        self._objectives = self._cases_by_verify()
        cases = list(dict.fromkeys(case for some in self._objectives.values() for case in some))
        taken: set[str] = set()
        self._ids = ids_for({e: id_options(e.short, e.path, e.kind) for e in (*own, *cases)}, taken)
        self._requirements, self._cases = dict.fromkeys(own), cases
        self._used.update(own, cases)
        self._structure = Structure(self._names, path, taken, self._used, remarks)
        self._links: dict[tuple[Element, str], dict[str, None]] = collections.defaultdict(dict)

    def _cases_by_verify(self) -> dict[Element, list[Element]]:
        """The objective of a definition is that of each of its usages, unless one redefines it."""
        usages = [e for e in self._all if e.kind == "verification" and not e.is_definition]
        found = {}
        for verify in (e for e in self._all if e.kind == "verify"):
            if case := next((owner for owner in verify.owners() if owner.kind == "verification"), None):
                heirs = [own for own in usages if case.is_definition and case in self._names.lineage(own)]
                heirs = [own for own in heirs if not any(e.kind == "verify" and ":>>" in e.related for e in own.walk())]
                found[verify] = heirs or [case]
                self._used.add(case)
        return found

    def _only_refers(self, element: Element) -> bool:
        """It stands for another requirement, as when satisfy binds the parts of a specification."""
        is_bound = element.owner is not None and any(owner.kind in _LINKS for owner in element.owners())
        signs = ("::>", ":>>") if is_bound else ("::>",) if element.label or element.related.get(":") else (":>",)
        names = [name for sign in signs for name in element.related.get(sign, ())]
        return not element.doc and any(self._names.target(element, name) for name in names)

    def _meant(self, element: Element | None) -> Element | None:
        """The requirement that an element is, or stands for."""
        first = self._names.target(element, element.target) if element and element.target else element
        return next((own for own in self._names.lineage(first) if own in self._requirements), None) if first else None

    def _link(self, element: Element, requirement: Element | None, key: str, names: list[str]) -> None:
        if requirement and names:
            self._links[requirement, key].update(dict.fromkeys(n for n in names if n != self._ids[requirement]))
            self._used.add(element)

    def _follow_links(self) -> None:
        for element in self._all:
            above = (
                self._meant(element.owner) if element.owner and element.owner.kind in ("requirement", *_LINKS) else None
            )
            if element.kind == "satisfy":
                by = name_at(element.rest, 1)[0] if element.rest and element.rest[0].mark == "by" else ()
                parts = self._structure.named(element, by)
                self._link(
                    element,
                    self._meant(element),
                    "denied" if "not" in element.prefixes else "implemented_by",
                    [part.id for part in parts],
                )
            elif cases := self._objectives.get(element):
                self._link(element, self._meant(element), "verified_by", [self._ids[case] for case in cases])
            elif element.kind in ("requirement", "require") and above and element.declares != "constraint":
                self._link(element, self._meant(element), "parents", [self._ids[above]])
            elif element.kind == "connection" and not element.is_definition:
                self._derivation(element)
        for usage in self._requirements:  # it requires what its definition does, where it has no copy of that
            copied = {base for own in usage.members for base in self._names.lineage(own)}
            for inner in (own for base in self._names.lineage(usage)[1:] for own in base.members if own not in copied):
                if inner.kind == "requirement" or (inner.kind == "require" and inner.declares != "constraint"):
                    self._link(inner, self._meant(inner), "parents", [self._ids[usage]])

    def _derivation(self, connection: Element) -> None:
        lineage = self._names.lineage(connection)
        roles = {end.label: end.prefixes for own in lineage[1:] for end in own.members if "end" in end.prefixes}
        ends = [(end.prefixes | roles.get(end.name, set()), self._meant(end)) for end in connection.members]
        originals = [self._ids[end] for role, end in ends if end and "#original" in role]
        for role, end in ends:
            if "#derive" in role:
                self._link(connection, end, "parents", originals)
        self._used.update(lineage if connection in self._used else ())

    def _item(self, element: Element, templates: set[Element], files: dict[str, bytes]) -> Item:
        lineage, name = self._names.lineage(element), self._ids[element]
        attributes: dict[str, str] = {}
        values: dict[str, str] = {}
        for member in (member for own in lineage if own in self._requirements for member in own.members):
            if member.declares == "constraint":
                add_attribute(attributes, f"{member.kind} constraint", member.body or member.doc or member.label)
            elif member.kind in ("attribute", "") and member.value and member.label:
                values.setdefault(member.label, member.value)
            elif member.kind == "subject" and (types := member.related.get(":")):
                attributes.setdefault("subject", types[0][-1])
            else:
                continue
            self._used.add(member)
        add_attribute(attributes, "bound values", "; ".join(f"{key} = {value}" for key, value in values.items()))
        if denied := self._links[element, "denied"]:
            attributes["not satisfied by"] = ", ".join(denied)
            self._remarks.add("The model says that these are not satisfied, which has no bearing on verdicts", name)
        links = {key: tuple(self._links[element, key]) for key in ("parents", "implemented_by", "verified_by")}
        item = Item(
            name,
            "" if element.label == name else element.label,
            next((own.doc for own in lineage if own.doc), ""),
            normative=element not in templates or bool(links["implemented_by"] or links["verified_by"]),
            parents=links["parents"],
            implemented_by=links["implemented_by"],
            verified_by=links["verified_by"],
            links=tuple(Relation("defined by", self._ids[own]) for own in lineage[1:2] if own in self._requirements),
            attributes=attributes,
            foreign_id="::".join(element.path),
        )
        return item if (noted := own_metadata(element)) is None else self._as_exported(item, element, noted, files)

    def _as_exported(self, item: Item, element: Element, noted: dict[str, str], files: dict[str, bytes]) -> Item:
        try:
            more = yaml.safe_load(noted.get("more", "{}"))
            links = tuple(Relation(**link) for link in more.get("links", ()))
            attributes = {str(name): str(value) for name, value in more.get("attributes", {}).items()}
            named = {key: tuple(map(str, more.get(key, ()))) for key in ("attachments", "implemented_by")}
        except (yaml.YAMLError, TypeError, AttributeError, RecursionError):
            raise BadInput.at(self._path, f"what vv noted on {item.id} is damaged", "export it again") from None
        if "verdict" in noted:
            self._remarks.add("Left out: the verdicts, which come from runs alone")
        is_edited = as_read_back(noted.get("text", item.text)) != item.text
        folder = self._path.with_name(self._path.name + ATTACHMENTS)
        return replace(
            item,
            title=noted.get("title", item.title),
            text=item.text if is_edited else noted.get("text", item.text),
            markdown=noted.get("markup") == "markdown",
            normative=noted.get("normative") != "false",
            under=noted.get("under", ""),
            implemented_by=(*item.implemented_by, *named["implemented_by"]),
            links=links,
            attributes=attributes | item.attributes,
            attachments=attach(named["attachments"], [folder], files, self._remarks),
            foreign_id=noted.get("foreignId", ""),
            definitions=noted.get("definitions", ""),
        )

    def bundle(self) -> Bundle:
        self._follow_links()
        templates = {base for own in self._requirements for base in self._names.bases(own) if base.is_definition}
        templates |= {own.copied for own in self._requirements if own.copied}
        files: dict[str, bytes] = {}
        items = [self._item(element, templates, files) for element in self._requirements]
        defined = {verifier.get("id") for verifier in definitions_of(items, self._path).get("verifiers", ())}
        planned = [
            {"id": name, **({"text": case.doc} if case.doc else {}), "review": {"result": "open"}}
            for case in self._cases
            if (name := self._ids[case]) not in defined
        ]
        if planned:
            self._remarks.add(
                "These verifiers come in as open reviews; give each a check", *(str(v["id"]) for v in planned)
            )
        self._name_what_is_skipped()
        packages = [own for own in self._names.root.members if own.kind == "package"]
        name = packages[0].label if len(packages) == 1 else ""
        return Bundle(name, items, files, verifiers=planned, architectures=self._structure.architectures())

    def _name_what_is_skipped(self) -> None:
        """The outermost of each kind. Within those, only what bears on a verdict is named."""
        skipped: dict[str, list[str]] = collections.defaultdict(list)
        for element in self._all:
            is_outermost = all(own.kind == "package" or own in self._used for own in element.owners())
            is_link = element.kind in _LINKS or (element.kind == "require" and element.target)
            if element in self._used or element.kind in _FRAMES or "end" in element.prefixes or element.name == "vv":
                continue
            if is_outermost or is_link:
                name = element.label or ".".join(element.target) or element.value[:40]
                skipped[_kind(element)].append(f"{name} (line {element.line})".strip())
        for kind, names in sorted(skipped.items()):
            why = ", as an end is no requirement or part of this file" if kind in (*_LINKS, "require") else ""
            self._remarks.add(f"Skipped {len(names):,} {kind}{why}", *names)
