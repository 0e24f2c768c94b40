"""Write ReqIF 1.2, with the names of attributes that the prostep ivip implementation guide agrees on."""

from __future__ import annotations

import collections
import datetime
import functools
import hashlib
import html
import mimetypes
import re
import urllib.parse
from collections.abc import Iterable
from pathlib import Path

from vv.base.tables.writing import xml_safe
from vv.base.xml import xml_tree
from vv.exchange.items import Bundle, Item, Relation
from vv.exchange.names import attribute_header
from vv.exchange.reqif.richtext import read_xhtml
from vv.project.requirements.markup import as_xhtml
from vv.version import __version__

OWN = "vv-"  # starts each identifier that vv makes up
TOOL = "<REQ-IF-TOOL-ID>vv "
VERDICTS = ("pass", "fail", "error", "inconclusive", "unverified", "not run")
_KINDS = {"ReqIF.Text": "XHTML", "vv.Attachments": "XHTML", "vv.Verdict": "ENUMERATION"}
_XML_ID = re.compile(r"[A-Za-z_][A-Za-z0-9_.-]*")
_MAX_LEVELS = 80  # of the outline; two elements each, within what the reader takes


def _escaped(text: str) -> str:
    return html.escape(xml_safe(text)).replace("\n", "&#10;").replace("\t", "&#9;").replace("\r", "&#13;")


def _object(address: str, description: str) -> str:
    kind = mimetypes.guess_type(address)[0] or "application/octet-stream"
    return f'<object data="{address}" type="{kind}">{description}</object>'


def _xhtml(text: str, markdown: bool) -> str:
    """In the part of XHTML that ReqIF allows."""
    body = xml_safe(as_xhtml(xml_safe(text), markdown, _object))
    return re.sub(r'<(ol|code) (start|class)="[^"]*"', r"<\1", re.sub(r"<(/?)s>", r"<\1del>", body))


def as_read_back(text: str, markdown: bool) -> str:
    """What a text becomes on its way through XHTML."""
    return read_xhtml(xml_tree(f"<div>{_xhtml(text, markdown)}</div>", Path())).text


def made_up(project: str, kind: str, *parts: object) -> str:
    """The same in every export of one project, so that the other tool updates its items and adds no copies."""
    return f"{OWN}{kind}-{hashlib.sha256(repr((project, parts)).encode()).hexdigest()[:24]}"


def _ref(tag: str, kind: str, identifier: str) -> str:
    return f"<{tag}><{kind}-REF>{identifier}</{kind}-REF></{tag}>"


def _group(tag: str, parts: Iterable[str]) -> str:
    return "\n".join([f"<{tag}>", *parts, f"</{tag}>"])


class _Writer:
    """Builds the XML of one ReqIF document."""

    def __init__(self, now: datetime.datetime, project: str) -> None:
        self.made_up = functools.partial(made_up, project)
        self.now = now.isoformat(timespec="seconds")
        self.taken: set[str] = set()
        self.types: dict[tuple[str, str], dict[str, None]] = {}  # each type's tag and name, and its attributes
        self.longest = 32_000

    def element(self, tag: str, identifier: str, name: str, inner: str = "", more: str = "") -> str:
        long_name = f' LONG-NAME="{_escaped(name)}"' if name else ""
        return f'<{tag} IDENTIFIER="{identifier}" LAST-CHANGE="{self.now}"{long_name}{more}>{inner}</{tag}>'

    def identifier(self, foreign_id: str, kind: str, *parts: object) -> str:
        usable = _XML_ID.fullmatch(foreign_id) and foreign_id not in self.taken and not foreign_id.startswith(OWN)
        self.taken.add(foreign_id)
        return foreign_id if usable else self.made_up(kind, *parts)

    def typed(self, tag: str, name: str, values: dict[str, str]) -> str:
        """The VALUES and the TYPE of an element."""
        given = {key: text for key, text in values.items() if text}
        self.types.setdefault((tag, name), {}).update(dict.fromkeys(given))
        parts = [self._value(self.made_up("attribute", tag, name, key), key, text) for key, text in given.items()]
        return (_group("VALUES", parts) if parts else "") + _ref("TYPE", tag, self.made_up("type", tag, name))

    def _value(self, definition: str, name: str, text: str) -> str:
        kind = _KINDS.get(name, "STRING")
        inner, stated = _ref("DEFINITION", f"ATTRIBUTE-DEFINITION-{kind}", definition), ""
        if kind == "XHTML":
            inner += "<THE-VALUE>" + re.sub("<(/?)", r"<\1xhtml:", f"<div>{text}</div>") + "</THE-VALUE>"
        elif kind == "ENUMERATION":
            inner += _ref("VALUES", "ENUM-VALUE", self.made_up("verdict", text))
        else:
            stated, self.longest = f' THE-VALUE="{_escaped(text)}"', max(self.longest, len(text))
        return f"<ATTRIBUTE-VALUE-{kind}{stated}>{inner}</ATTRIBUTE-VALUE-{kind}>"

    def item(self, item: Item, identifier: str) -> str:
        is_heading = not item.normative and not item.text
        files = (_object(urllib.parse.quote(name), html.escape(xml_safe(name))) for name in item.attachments)
        values = {
            "ReqIF.ForeignID": item.id,
            "ReqIF.ChapterName" if is_heading else "ReqIF.Name": item.title,
            "ReqIF.Text": _xhtml(item.text, item.markdown),
            **{_header(name): value for name, value in item.attributes.items()},
            "Normative": str(item.normative).lower(),
            "Implemented by": "\n".join(item.implemented_by),
            "Verified by": "\n".join(item.verified_by),
            "vv.Verdict": item.status.verdict,
            "vv.Reason": item.status.reason,
            "vv.Rivals": item.status.rivals,
            "vv.Run": item.status.run,
            "vv.Date": item.status.date,
            "vv.Attachments": "".join(f"<p>{file}</p>" for file in files),
            "vv.Markup": "markdown" if item.markdown else "",
            "vv.Source": item.text if as_read_back(item.text, item.markdown) != item.text else "",
            "vv.ForeignID": item.foreign_id if item.foreign_id != identifier else "",
            "vv.Definitions": item.definitions,
        }
        kind = "Requirement" if item.normative else "Heading" if is_heading else "Information"
        return self.element("SPEC-OBJECT", identifier, "", self.typed("SPEC-OBJECT-TYPE", kind, values))

    def relation(self, link: Relation, number: int, source: str, target: str) -> str:
        identifier = self.identifier(link.foreign_id, "link", source, target, link.type, number)
        values = {_header(name): value for name, value in link.attributes.items()}
        values["vv.ForeignID"] = link.foreign_id if link.foreign_id != identifier else ""
        ends = _ref("SOURCE", "SPEC-OBJECT", source) + _ref("TARGET", "SPEC-OBJECT", target)
        return self.element("SPEC-RELATION", identifier, "", self.typed("SPEC-RELATION-TYPE", link.type, values) + ends)

    def specifications(self, bundle: Bundle, identifiers: dict[str, str]) -> list[str]:
        below: dict[str, list[Item]] = collections.defaultdict(list)
        documents: dict[str, list[Item]] = collections.defaultdict(list)
        for item in bundle.items:
            (below[item.under] if item.under else documents[item.attributes.get("Document", bundle.name)]).append(item)

        def children(items: list[Item], depth: int) -> str:
            nodes = []
            for item in items:  # past the deepest level, the list grows by what would have stood below
                own = below[item.id] if depth < _MAX_LEVELS else []
                items += below[item.id] if depth >= _MAX_LEVELS else []
                inner = _ref("OBJECT", "SPEC-OBJECT", identifiers[item.id]) + children(own, depth + 1)
                nodes.append(self.element("SPEC-HIERARCHY", self.made_up("place", identifiers[item.id]), "", inner))
            return _group("CHILDREN", nodes) if nodes else ""

        kind = self.typed("SPECIFICATION-TYPE", "Specification", {})
        return [
            self.element("SPECIFICATION", self.made_up("document", name), name, kind + children(items, 1))
            for name, items in documents.items()
        ]

    def datatypes(self) -> list[str]:
        choices = [
            self.element("ENUM-VALUE", self.made_up("verdict", name), name, f"<PROPERTIES>{value}</PROPERTIES>")
            for key, name in enumerate(VERDICTS)
            for value in [f'<EMBEDDED-VALUE KEY="{key}" OTHER-CONTENT=""/>']
        ]
        kinds = {
            "STRING": ("String", "", f' MAX-LENGTH="{self.longest}"'),
            "XHTML": ("XHTML", "", ""),
            "ENUMERATION": ("Verdict", _group("SPECIFIED-VALUES", choices), ""),
        }
        return [
            self.element(f"DATATYPE-DEFINITION-{kind}", self.made_up("datatype", kind), *rest)
            for kind, rest in kinds.items()
        ]

    def spec_types(self) -> list[str]:
        def attribute(owner: tuple[str, str], name: str) -> str:
            kind = _KINDS.get(name, "STRING")
            inner = _ref("TYPE", f"DATATYPE-DEFINITION-{kind}", self.made_up("datatype", kind))
            more = ' MULTI-VALUED="false"' if kind == "ENUMERATION" else ""
            return self.element(
                f"ATTRIBUTE-DEFINITION-{kind}", self.made_up("attribute", *owner, name), name, inner, more
            )

        return [
            self.element(
                owner[0], self.made_up("type", *owner), owner[1], _group("SPEC-ATTRIBUTES", inner) if inner else ""
            )
            for owner, attributes in self.types.items()
            for inner in [[attribute(owner, name) for name in attributes]]
        ]


def _header(name: str) -> str:
    return f"Attribute: {name}" if name == "ReqIF.Prefix" else attribute_header(name)


def write_reqif(bundle: Bundle, now: datetime.datetime, project: str) -> bytes:
    writer = _Writer(now, project)
    identifiers = {item.id: writer.identifier(item.foreign_id, "item", bundle.name, item.id) for item in bundle.items}
    objects = [writer.item(item, identifiers[item.id]) for item in bundle.items]
    relations = []
    for item in bundle.items:
        seen: collections.Counter[tuple[str, str]] = collections.Counter()
        for link in (*(Relation("Parent", parent) for parent in item.parents), *item.links):
            seen[link.type, link.to] += 1
            relations.append(
                writer.relation(link, seen[link.type, link.to], identifiers[item.id], identifiers[link.to])
            )
    specifications = writer.specifications(bundle, identifiers)
    content = {
        "DATATYPES": writer.datatypes(),
        "SPEC-TYPES": writer.spec_types(),
        "SPEC-OBJECTS": objects,
        "SPEC-RELATIONS": relations,
        "SPECIFICATIONS": specifications,
    }
    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<REQ-IF xmlns="http://www.omg.org/spec/ReqIF/20110401/reqif.xsd" xmlns:xhtml="http://www.w3.org/1999/xhtml">',
        f'<THE-HEADER><REQ-IF-HEADER IDENTIFIER="{made_up(project, "header", bundle.name, writer.now)}">',
        f"<CREATION-TIME>{writer.now}</CREATION-TIME>",
        f"{TOOL}{__version__}</REQ-IF-TOOL-ID>",
        "<REQ-IF-VERSION>1.0</REQ-IF-VERSION>",  # the schema fixes this, in version 1.2 too
        f"<SOURCE-TOOL-ID>vv {__version__}</SOURCE-TOOL-ID>",
        f"<TITLE>{_escaped(bundle.name)}</TITLE>",
        "</REQ-IF-HEADER></THE-HEADER>",
        _group("CORE-CONTENT", [_group("REQ-IF-CONTENT", (_group(tag, parts) for tag, parts in content.items()))]),
        "</REQ-IF>\n",
    ]
    return "\n".join(lines).encode()
