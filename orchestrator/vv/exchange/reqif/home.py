"""Export into the document that was imported, so that its tool updates the module and makes no new one.

All that the document holds stays as it is. vv adds its own attributes, items and links, and writes what was edited.
"""

from __future__ import annotations

import collections
import copy
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lxml import etree

from vv.base.tables.table import tidy
from vv.base.tables.writing import xml_safe
from vv.base.text import decode
from vv.exchange import names
from vv.exchange.items import Bundle, Item, Remarks
from vv.exchange.reqif.read import documents_in, read_reqif
from vv.exchange.reqif.write import made_up

SOURCE = ".imported.source"  # ends the name of the copy that an import keeps
_SECTIONS = ("DATATYPES", "SPEC-TYPES", "SPEC-OBJECTS", "SPEC-RELATIONS", "SPECIFICATIONS", "SPEC-RELATION-GROUPS")
_ALWAYS = (
    "Implemented by",
    "Verified by",
    "vv.Verdict",
    "vv.Reason",
    "vv.Rivals",
    "vv.Run",
    "vv.Date",
    "vv.Definitions",
)
_Element = Any


@dataclass(frozen=True, slots=True)
class Home:
    """An imported file: its documents, its other files, and its items as they were read."""

    documents: dict[str, _Element]
    files: dict[str, bytes]
    items: list[tuple[Item, _Element]]


def _parsed(content: bytes, path: Path) -> _Element:
    parser = etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True, encoding="utf-8")
    return etree.fromstring(decode(content, path).lstrip().encode(errors="replace"), parser)


def read_home(path: Path, content: bytes, mapping: Mapping[str, str]) -> Home | None:
    """None if its items cannot be told apart, so that no tool could match them either."""
    items = read_reqif(path, content, mapping, Remarks()).items
    texts, files = documents_in(path, content)
    try:
        documents = {name: _parsed(text, path) for name, text in texts.items()}
    except etree.XMLSyntaxError:
        return None
    elements: dict[str, list[_Element]] = collections.defaultdict(list)
    for root in documents.values():
        own = {tidy(element.get("IDENTIFIER", "")): element for element in root.iter("{*}SPEC-OBJECT")}
        for identifier, element in own.items():  # two documents may use the same one
            elements[identifier].append(element)
    pairs = [
        (item, elements[item.foreign_id].pop(0)) for item in items if item.foreign_id and elements[item.foreign_id]
    ]
    return Home(documents, files, pairs) if len(pairs) == len(items) else None


def _reference(element: _Element, tag: str) -> str:
    return tidy(element.findtext(f"{{*}}{tag}/*") or "")


def _child(parent: _Element, tag: str, first: bool = False) -> _Element:
    if (found := parent.find(f"{{*}}{tag}")) is None:
        found = etree.SubElement(parent, etree.QName(etree.QName(parent).namespace, tag))
        parent.insert(0 if first else len(parent), found)
    return found


def _section(root: _Element, tag: str) -> _Element:
    content = _child(_child(root, "CORE-CONTENT"), "REQ-IF-CONTENT")
    found = _child(content, tag)
    order = {name: rank for rank, name in enumerate(_SECTIONS)}
    content[:] = sorted(content, key=lambda own: order.get(str(own.tag).rpartition("}")[2], 0))
    return found


def _identified(roots: Iterable[_Element]) -> dict[str, _Element]:
    return {tidy(e.get("IDENTIFIER")): e for root in roots for e in root.iterfind(".//*[@IDENTIFIER]")}


class _Patch:
    """Takes what is new from vv's own export of the same items."""

    def __init__(self, homes: list[Home], own: _Element, project: str, remarks: Remarks) -> None:
        self.roots = [root for home in homes for root in home.documents.values()]
        self.theirs, self.ours = _identified(self.roots), _identified([own])
        self._each = {root: _identified([root]) for root in self.roots}
        self.own, self.project, self.remarks = own, project, remarks
        self.now = own.findtext(".//{*}CREATION-TIME")

    def bring(self, identifier: str, section: str, root: _Element) -> None:
        """One of vv's elements, with the types that it refers to."""
        element = self.theirs[identifier] = copy.deepcopy(self.ours[identifier])
        _section(root, section).append(element)
        self._bring_types(element, root)

    def _bring_types(self, element: _Element, root: _Element) -> None:
        for reference in element.iterfind(".//{*}TYPE/*"):
            section = "DATATYPES" if "DATATYPE" in reference.tag else "SPEC-TYPES"
            there = next((e for e in _section(root, section) if e.get("IDENTIFIER") == reference.text), None)
            if there is None:
                self.bring(reference.text, section, root)

    def update(self, item: Item, was: Item, target: _Element, identifier: str) -> None:
        source = self.ours[identifier]
        self.theirs |= self._each[target.getroottree().getroot()] if self.roots[1:] else {}
        values = {self.ours[_reference(own, "DEFINITION")].get("LONG-NAME"): own for own in source.find("{*}VALUES")}
        kind = self.theirs.get(_reference(target, "TYPE"))
        if kind is None:
            self.remarks.add("Not updated, as the imported file does not define their type", item.id)
            return
        used = (self.theirs.get(_reference(value, "DEFINITION")) for value in target.iterfind("{*}VALUES/*"))
        known = [*kind.iterfind("{*}SPEC-ATTRIBUTES/*"), *(own for own in used if own is not None)]
        defined = {tidy(own.get("LONG-NAME", "")) or own.get("IDENTIFIER"): own for own in known}
        fields = names.assign(defined, {})
        changes = {name: name for name in _ALWAYS}
        changes |= {"Normative": fields.get("normative", "Normative")} if item.normative != was.normative else {}
        changes |= {"ReqIF.ForeignID": fields.get("id", "ReqIF.ForeignID")} if item.id != was.id else {}
        changes |= {"ReqIF.Text": fields.get("text", "ReqIF.Text")} if item.text != was.text else {}
        title = "ReqIF.ChapterName" if "ReqIF.ChapterName" in values else "ReqIF.Name"
        changes |= {title: fields.get("title", title)} if item.title != was.title else {}
        for name in (name for name, value in item.attributes.items() if value != was.attributes.get(name)):
            changes[names.attribute_header(name)] = name if name in defined else names.attribute_header(name)
        before = etree.tostring(target)
        for ours, theirs in changes.items():
            if not self._set(target, kind, defined.get(theirs), values.get(ours), theirs):
                self.remarks.add(
                    "Not exported, as the other tool's type does not take the value", f"{theirs} of {item.id}"
                )
        if etree.tostring(target) != before:
            target.set("LAST-CHANGE", self.now)

    def _set(self, target: _Element, kind: _Element, definition: _Element, value: _Element, name: str) -> bool:
        if definition is None and value is not None:
            definition = copy.deepcopy(self.ours[_reference(value, "DEFINITION")])
            definition.set("IDENTIFIER", made_up(self.project, "attribute", kind.get("IDENTIFIER"), name))
            definition.set("LONG-NAME", name)
            _child(kind, "SPEC-ATTRIBUTES").append(definition)
            self._bring_types(definition, target.getroottree().getroot())
        if definition is None:
            return True
        new = None if value is None else self._as_defined(value, definition)
        if new is None and value is not None:
            return False
        for old in target.findall("{*}VALUES/*"):
            if _reference(old, "DEFINITION") == definition.get("IDENTIFIER"):
                old.getparent().remove(old)
        if new is not None:
            _child(target, "VALUES", first=True).append(new)
        return True

    def _as_defined(self, value: _Element, definition: _Element) -> _Element:
        """In the datatype of the definition, or None if it is no such value."""
        kind, new = definition.tag.rpartition("-")[2], copy.deepcopy(value)
        choice = self.ours.get(_reference(value, "VALUES"))
        text = value.get("THE-VALUE") or (choice.get("LONG-NAME") if choice is not None else None)
        text = text or "".join(value.find("{*}THE-VALUE").itertext())
        reference = new.find("{*}DEFINITION/*")
        reference.text = definition.get("IDENTIFIER")
        if kind == value.tag.rpartition("-")[2] != "ENUMERATION":
            return new
        new.tag, reference.tag = (f"{new.tag.rpartition('-')[0]}-{kind}", f"{definition.tag}-REF")
        new[:] = [reference.getparent()]
        new.attrib.clear()
        if kind == "XHTML":
            etree.SubElement(_child(new, "THE-VALUE"), "{http://www.w3.org/1999/xhtml}div").text = xml_safe(text)
        elif kind == "ENUMERATION":
            datatype = self.theirs.get(_reference(definition, "TYPE"), ())
            known = {
                e.get("LONG-NAME") or e.get("IDENTIFIER"): e.get("IDENTIFIER")
                for own in datatype
                for e in own.iter("{*}ENUM-VALUE")
            }
            for label in [text] if text in known else text.split(", "):
                if label not in known:
                    return None
                etree.SubElement(
                    _child(new, "VALUES"), new.tag.replace("ATTRIBUTE-VALUE-ENUMERATION", "ENUM-VALUE-REF")
                ).text = known[label]
        elif _fits(kind, text):
            new.set("THE-VALUE", text)
        else:
            return None
        return new

    def add(self, identifier: str, under: str | None) -> None:
        """It goes below the item that it stands under, or else to the end of the first specification."""
        places = [e for root in self.roots for e in root.iter("{*}SPEC-HIERARCHY") if _reference(e, "OBJECT") == under]
        above = next(iter([*places, *self.roots[0].iter("{*}SPECIFICATION")]), None)
        self.bring(identifier, "SPEC-OBJECTS", self.roots[0] if above is None else above.getroottree().getroot())
        if above is not None:
            place = copy.deepcopy(self.ours[made_up(self.project, "place", identifier)])
            place[:] = [place.find("{*}OBJECT")]
            _child(above, "CHILDREN").append(place)


def _fits(kind: str, text: str) -> bool:
    patterns = {
        "INTEGER": r"[-+]?\d+",
        "REAL": r"[-+]?[\d.]+([eE][-+]?\d+)?",
        "BOOLEAN": "true|false",
        "DATE": r"\d{4}-.*T.*",
    }
    return bool(re.fullmatch(patterns.get(kind, "(?s).*"), text))


def patched(homes: list[Home], bundle: Bundle, exported: bytes, project: str, remarks: Remarks) -> None:
    """Change the homes' documents. `exported` is what vv would write of the bundle if it had no home."""
    own = _parsed(exported, Path())
    patch = _Patch(homes, own, project, remarks)
    waiting = [pair for home in homes for pair in home.items]
    before = [item for item, _ in waiting]
    ours = dict(
        zip((i.id for i in bundle.items), (e.get("IDENTIFIER") for e in own.iter("{*}SPEC-OBJECT")), strict=True)
    )
    counts = collections.Counter(item.foreign_id for item in before)

    def key(item: Item) -> tuple[str, str]:
        return item.foreign_id, item.id if counts[item.foreign_id] > 1 else ""

    places = {key(was): (was, element) for was, element in waiting}
    ids = {item.id: item.foreign_id if key(item) in places else ours[item.id] for item in bundle.items}
    for item in bundle.items:
        if key(item) in places:
            patch.update(item, *places.pop(key(item)), ours[item.id])
        else:
            ids[item.id] = ours[item.id]
            patch.add(ids[item.id], ids.get(item.under))
    if places:
        remarks.add(
            "Exported as they were imported, though the project no longer has them",
            *(was.id for was, _ in places.values()),
        )
    renamed = {ours[name]: identifier for name, identifier in ids.items()}
    homes_of = {item.id: item.foreign_id for item in before}
    parents = {(item.foreign_id, homes_of.get(name)) for item in before for name in item.parents}
    known = {link.foreign_id for item in before for link in item.links if link.foreign_id}
    made = {(item.foreign_id, link.type, homes_of.get(link.to)) for item in before for link in item.links}
    for link in own.iter("{*}SPEC-RELATION"):
        ends = [link.find(f"{{*}}{end}/*") for end in ("SOURCE", "TARGET")]
        for end in ends:
            end.text = renamed[end.text]
        kind = patch.ours[_reference(link, "TYPE")].get("LONG-NAME")
        stated = {link.get("IDENTIFIER"), *(value.get("THE-VALUE") for value in link.iterfind("{*}VALUES/*"))}
        is_there = link.get("IDENTIFIER") in patch.theirs or not known.isdisjoint(stated)
        is_there = is_there or (ends[0].text, kind, ends[1].text) in made
        if not is_there and not (kind == "Parent" and (ends[0].text, ends[1].text) in parents):
            patch.bring(link.get("IDENTIFIER"), "SPEC-RELATIONS", patch.theirs[ends[0].text].getroottree().getroot())


def as_one(roots: list[_Element]) -> _Element:
    first, seen = roots[0], set(_identified(roots[:1]))
    for root in roots[1:]:
        for tag in _SECTIONS:
            new = [e for e in root.findall(f".//{{*}}REQ-IF-CONTENT/{{*}}{tag}/*") if e.get("IDENTIFIER") not in seen]
            seen.update(element.get("IDENTIFIER") for element in new)
            if new:
                _section(first, tag).extend(new)
        if extensions := root.findall("{*}TOOL-EXTENSIONS/*"):
            _child(first, "TOOL-EXTENSIONS").extend(extensions)
    return first


def text_of(root: _Element) -> bytes:
    content: bytes = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    return content + b"\n"
