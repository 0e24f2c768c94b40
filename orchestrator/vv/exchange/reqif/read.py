"""Read ReqIF and ReqIFz. Real exports break the standard in many ways, so whatever is there is taken."""

from __future__ import annotations

import collections
import posixpath
import re
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from xml.etree.ElementTree import Element

from vv.base.problems import BadInput, Location
from vv.base.tables.archives import ZIP, open_zip, unpack
from vv.base.tables.table import tidy
from vv.base.text import decode
from vv.base.xml import MAX_BYTES, xml_tree
from vv.exchange import names
from vv.exchange.items import Bundle, Item, Remarks, add_attribute, attach, unique
from vv.exchange.reqif.document import NOTHING, ReqifFile, SpecObject, reference
from vv.exchange.reqif.richtext import RichText
from vv.exchange.reqif.write import OWN, as_read_back
from vv.project.requirements.specification import ATTACHMENTS

_PARENT_TYPES = ("parent", "has parent", "child of")


def documents_in(path: Path, content: bytes) -> tuple[dict[str, bytes], dict[str, bytes]]:
    """The ReqIF documents of a file or an archive, and the archive's other files."""
    members, texts = {}, {path.name: content}
    if content.startswith(ZIP):
        archive = open_zip(content, path)
        members = {
            posixpath.normpath(member.filename.replace("\\", "/")): unpack(archive, member, path)
            for member in archive.infolist()
            if not member.is_dir() and not member.filename.startswith("__MACOSX/")
        }
        texts = {name: members.pop(name) for name in sorted(members) if _is_reqif(name, members[name])}
        if not texts:
            raise BadInput.at(path, "the archive holds no .reqif file", "if it holds another archive, unpack it first")
    return texts, members


def read_reqif(path: Path, content: bytes, mapping: Mapping[str, str], remarks: Remarks) -> Bundle:
    (texts, members), zipped = documents_in(path, content), content.startswith(ZIP)
    files = [
        ReqifFile(_root(data, path / name if zipped else path), name, mapping, remarks) for name, data in texts.items()
    ]
    everything = {name: found for file in reversed(files) for name, found in file.by_identifier.items()}
    names.check_mapping(mapping, {name for file in files for found in file.objects for name in found.values})
    ordered = [(file, found) for file in files for found in file.in_document_order(everything)]
    for file in files:
        file.link(everything)
    _choose_ids(ordered, remarks)
    for file in files:
        _choose_texts(file)
    attachments: dict[str, bytes] = {}
    stores = {file.name: _near(members, file.name) for file in files}
    items = []
    for file, found in ordered:
        store = stores[file.name] if zipped else [path.with_name(path.name + ATTACHMENTS), path.parent]
        addresses = [address for value in found.values.values() for address in value.addresses]
        items.append(replace(_item(found, file), attachments=attach(addresses, store, attachments, remarks)))
    used = set(attachments.values())
    if unused := [name for name, data in members.items() if data not in used]:
        remarks.add("Left out, as no item refers to these files of the archive", *unused)
    for tag, what in (("RELATION-GROUP", "groups of links"), ("REQ-IF-TOOL-EXTENSION", "tool's own extensions")):
        if any(len(element) for file in files for element in file.root.iter(tag)):
            remarks.add(f"Kept only for an export: the {what}")
    titles = [tidy(e.get("LONG-NAME", "")) for file in files for e in file.root.iter("SPECIFICATION")]
    title = titles[0] if len(titles) == 1 else ""
    loose = [(start, replace(link, to=end.id) if end else link) for file in files for start, link, end in file.loose]
    title = title or tidy(files[0].root.findtext(".//REQ-IF-HEADER/TITLE") or "")
    is_ours = all(reference(found.element, "TYPE").startswith(OWN) for _, found in ordered)
    if not is_ours:  # an export goes back into this document, where vv's own items have their places too
        pairs = zip(items, ordered, strict=True)
        items = [replace(item, foreign_id=item.foreign_id or found.identifier) for item, (_, found) in pairs]
    return Bundle(title, items, attachments, loose, original=b"" if is_ours else content)


def _is_reqif(name: str, content: bytes) -> bool:
    return name.lower().endswith(".reqif") or (name.lower().endswith(".xml") and b"<REQ-IF" in content[:2000])


def _near(members: dict[str, bytes], document: str) -> dict[str, bytes]:
    """The members by their paths from the archive's top, and from a document's folder."""
    folder = posixpath.dirname(document) + "/"
    return members | {name.removeprefix(folder): data for name, data in members.items() if name.startswith(folder)}


def _root(content: bytes, path: Path) -> Element:
    if len(content) > MAX_BYTES:
        raise BadInput.at(path, f"the file is larger than the limit of {MAX_BYTES >> 20} MB", "export it in parts")
    root = xml_tree(decode(content, path), path)
    if root.tag != "REQ-IF":
        message = f"this is not ReqIF: it starts with <{root.tag}>, not <REQ-IF>"
        raise BadInput.at(Location.of(path, 1), message, "export it as ReqIF 1.0 or later")
    return root


def _choose_ids(ordered: list[tuple[ReqifFile, SpecObject]], remarks: Remarks) -> None:
    """The id that people see, if no other item of the file shows it too, or else the tool's own."""
    shown = collections.Counter((file.name, found.shown_id) for file, found in ordered)
    taken: set[str] = set()
    for file, found in ordered:
        name = found.shown_id
        if name and shown[file.name, name] > 1:
            remarks.add("Items go by the tool's own identifiers where several show the same id", name)
            name = ""
        if not name:
            found.fields.pop("id", None)
        name = name or found.identifier or "ITEM"
        found.id = unique(f"{posixpath.splitext(file.name)[0]}.{name}" if name in taken else name, taken)
        if found.id != name:
            remarks.add("Kept apart under a new id, as an earlier item has the same identifier", found.id)


def _choose_texts(file: ReqifFile) -> None:
    """Where no attribute has a usual name, one holds the text for all the items of a type."""
    lacking: dict[str, list[SpecObject]] = collections.defaultdict(list)
    for found in file.objects:
        if "text" not in found.fields and not (kind := reference(found.element, "TYPE")).startswith(OWN):
            lacking[kind].append(found)
    for objects in lacking.values():
        free = [(name, own.text) for o in objects for name, own in o.values.items() if name not in o.fields.values()]
        named = collections.Counter(
            name for name, _ in free if re.search(r"(?i)(object.?text|[-_ .](txt|text))$", name)
        )
        binding = collections.Counter(name for name, text in free if names.says_shall(text))
        guesses = [name for name, _ in (*named.most_common(), *binding.most_common(1))]
        for found in objects:
            found.fields["text"] = next((name for name in guesses if name in found.values), "")
            if found.fields["text"]:
                file.remarks.add("The text was taken from", found.fields["text"])


def _item(found: SpecObject, file: ReqifFile) -> Item:
    kind_id = reference(found.element, "TYPE")
    ours = kind_id.startswith(OWN)
    values = dict(found.values)
    kind = values.get(found.fields.pop("type", ""), NOTHING).text
    for name in ("level", "links", "under", "parent"):  # ReqIF has its own means for these
        found.fields.pop(name, None)
    own = collections.defaultdict(
        lambda: NOTHING, {key: values.pop(name, NOTHING) for key, name in found.fields.items()}
    )
    attributes: dict[str, str] = {}
    for name, value in values.items():
        add_attribute(attributes, names.attribute_name(name), value.text)
    type_name = file.label(kind_id) if kind_id in file.defined and not ours else ""
    long_name, description = (found.element.get(key, "").strip() for key in ("LONG-NAME", "DESC"))
    rich = own["text"] if own["text"].text else RichText(description)
    title = own["title"].text or (long_name if long_name != found.shown_id else "")
    more = {"Type": type_name, "Document": found.document, "Name": long_name, "Description": description}
    for name, text in more.items():
        if (
            text
            and name not in attributes
            and not ours
            and (name == "Type" or text not in (title, rich.text, found.id))
        ):
            attributes[name] = text
    if rich.simplified:
        file.remarks.add("Colours, underlines or merged cells were simplified in", found.id)
    if own["verdict"].text:
        file.remarks.add("Left out: the verdicts, which come from runs alone")
    text, markdown = rich.text, rich.markdown
    if ours:
        source, was_markdown = own["source"].text or text, own["markup"].text == "markdown"
        if as_read_back(source, was_markdown) == text:  # no other tool has edited it
            text, markdown = source, was_markdown
    chapter = "chapter" in found.fields.get("title", "").lower() or "heading" in found.fields.get("title", "").lower()
    is_heading = chapter and not text and not names.says_shall(title)
    normative = all(names.is_normative(own["normative"].text, label, is_heading) for label in (kind, type_name))
    if not normative and not own["normative"].text and names.says_shall(text):
        file.remarks.add('Taken for notes by their type, though they say "shall"', found.id)
    if any(names.marks_deleted(name, value.text) for name, value in found.values.items()):
        normative = False
        file.remarks.add("Not normative, as the source marks them as deleted", found.id)
    relations = [replace(relation, to=target.id if target else relation.to) for relation, target in found.relations]
    parents = [r for r in relations if r.type.casefold() in _PARENT_TYPES and not r.attributes]
    return Item(
        found.id,
        title,
        text,
        markdown,
        normative,
        under=found.under.id if found.under else "",
        parents=tuple(dict.fromkeys(relation.to for relation in parents)),
        implemented_by=tuple(filter(None, own["implemented_by"].text.split("\n"))),
        verified_by=tuple(filter(None, own["verified_by"].text.split("\n"))),
        links=tuple(relation for relation in relations if relation not in parents),
        attributes=attributes,
        foreign_id=own["foreign_id"].text or ("" if found.identifier.startswith(OWN) else found.identifier),
        definitions=own["definitions"].text,
    )
