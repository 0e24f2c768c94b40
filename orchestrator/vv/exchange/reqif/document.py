"""One ReqIF document: its objects with their values by name, its outline and its relations."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from vv.base.tables.table import tidy
from vv.exchange import names
from vv.exchange.items import Relation, Remarks, add_attribute, unique
from vv.exchange.reqif.richtext import RichText, read_xhtml
from vv.exchange.reqif.write import OWN

NOTHING = RichText("")


@dataclass(slots=True)
class SpecObject:
    """A SPEC-OBJECT, with its values by name."""

    element: Element
    values: dict[str, RichText]
    fields: dict[str, str]
    id: str = ""
    under: SpecObject | None = None
    document: str = ""
    prefix: str = ""
    relations: list[tuple[Relation, SpecObject | None]] = field(default_factory=list)

    @property
    def identifier(self) -> str:
        return tidy(self.element.get("IDENTIFIER", ""))

    @property
    def shown_id(self) -> str:
        text = tidy(self.values.get(self.fields.get("id", ""), NOTHING).text)
        prefix = self.values["ReqIF.Prefix"].text if "ReqIF.Prefix" in self.values else self.prefix
        return prefix + text if text.isdecimal() else text  # DOORS keeps the prefix apart from the number


def reference(element: Element, tag: str) -> str:
    return tidy(element.findtext(f"{tag}/*") or "")


class ReqifFile:
    """One ReqIF document, with its references resolved."""

    def __init__(self, root: Element, name: str, mapping: Mapping[str, str], remarks: Remarks) -> None:
        self.root, self.name, self.remarks = root, name, remarks
        self.defined = {tidy(e.get("IDENTIFIER", "")): e for e in root.iter() if "IDENTIFIER" in e.attrib}
        self.defaults = {
            tidy(kind.get("IDENTIFIER", "")): kind.findall("SPEC-ATTRIBUTES/*[DEFAULT-VALUE]")
            for kind in root.iterfind(".//SPEC-TYPES/*")
        }
        self.loose: list[tuple[str, Relation, SpecObject | None]] = []
        self.objects = []
        for element in root.iter("SPEC-OBJECT"):
            values = self.values(element)
            self.objects.append(SpecObject(element, values, names.assign(values, mapping)))
        self.by_identifier = {found.identifier: found for found in reversed(self.objects)}

    def label(self, identifier: str) -> str:
        element = self.defined.get(identifier)
        return (tidy(element.get("LONG-NAME", "")) if element is not None else "") or identifier

    def values(self, owner: Element) -> dict[str, RichText]:
        given = [(reference(value, "DEFINITION"), value) for value in owner.iterfind("VALUES/*")]
        stated = {identifier for identifier, _ in given}
        for definition in self.defaults.get(reference(owner, "TYPE"), ()):
            if (identifier := definition.get("IDENTIFIER", "")) not in stated:
                given += ((identifier, value) for value in definition.iterfind("DEFAULT-VALUE/*"))
        found: dict[str, RichText] = {}
        for identifier, value in given:
            name, content = self.label(identifier) or "Value", value.find("THE-VALUE")
            if content is not None:
                rich = read_xhtml(content, plain=names.is_usual(name) and "text" not in names.assign([name], {}))
            else:
                choices = [self.label(tidy(ref.text or "")) for ref in value.iter("ENUM-VALUE-REF")]
                rich = RichText(", ".join(choices) or re.sub("\r\n?", "\n", value.get("THE-VALUE", "")).strip())
            if rich.text or rich.addresses:
                found[unique(name, set(found)) if name in found else name] = rich
        return found

    def in_document_order(self, others: Mapping[str, SpecObject]) -> list[SpecObject]:
        placed: dict[int, SpecObject] = {}
        specifications = list(self.root.iter("SPECIFICATION"))
        for specification in specifications:
            title, values = tidy(specification.get("LONG-NAME", "")), self.values(specification)
            prefix = values.pop("ReqIF.Prefix", NOTHING).text
            if described := [*values, *(["Description"] if specification.get("DESC", "").strip() else [])]:
                self.remarks.add("Left out, as they describe a document and not an item", *described)
            for found, above in self._walk(specification, None, others):
                if id(found) in placed:
                    self.remarks.add("Listed once, though they stand in several places", found.identifier)
                    continue
                found.under, found.prefix = above, prefix
                found.document = title if len(specifications) > 1 and above is None else ""
                placed[id(found)] = found
        return [*placed.values(), *(found for found in self.objects if id(found) not in placed)]

    def _walk(
        self, node: Element, above: SpecObject | None, others: Mapping[str, SpecObject]
    ) -> Iterator[tuple[SpecObject, SpecObject | None]]:
        for child in node.iterfind("CHILDREN/SPEC-HIERARCHY"):
            if found := self.by_identifier.get(name := reference(child, "OBJECT")):
                yield found, above
            elif name not in others:
                self.remarks.add("Left out, as the outline names them but the file does not hold them", name)
            yield from self._walk(child, found or above, others)

    def link(self, others: Mapping[str, SpecObject]) -> None:
        for element in self.root.iter("SPEC-RELATION"):
            ends = [reference(element, end) for end in ("SOURCE", "TARGET")]
            source, target = (self.by_identifier.get(end) or others.get(end) for end in ends)
            identifier, kind = element.get("IDENTIFIER", ""), reference(element, "TYPE")
            if not all(ends):
                self.remarks.add("Left out, as these links lack an end", identifier)
                continue
            attributes = {names.attribute_name(name): value.text for name, value in self.values(element).items()}
            for key, name in (("LONG-NAME", "Name"), ("DESC", "Description")):
                add_attribute(attributes, name, element.get(key, "").strip())
            foreign_id = attributes.pop("vv.ForeignID", "" if identifier.startswith(OWN) else identifier)
            label = self.label(kind) if kind in self.defined else "relates to"
            relation = Relation(label, ends[1], attributes, foreign_id)
            if source:
                source.relations.append((relation, target))
            else:
                self.loose.append((ends[0], relation, target))
