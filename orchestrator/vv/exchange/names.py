"""What the usual names of columns and attributes mean."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from vv.base.problems import BadInput, suggest

# For each field, its names from the surest to the least sure.
_NAMES = {
    "id": "requirement id, req id, id, reqif foreign id, ie puid, puid, uid, identifier, object identifier, issue key,"
    "key, work item id, item id, object id, requirement key, requirement number, req no, anforderungs id, kennung,"
    "identifiant, number, no, nr, #, 编号",
    "title": "title, reqif chapter name, object heading, summary, reqif name, name, heading, header, short text,"
    "requirement name, requirement title, titel, überschrift, titre, 标题",
    "text": "text, reqif text, object text, requirement text, requirement, statement, requirement description,"
    "description, reqif description, primary text, shall statement, anforderung, anforderungstext, beschreibung,"
    "exigence, texte, 描述",
    "parent": "parent, parents, parent id, parent ids, parent key, parent requirement, derived from, refines",
    "implemented_by": "implemented by",
    "verified_by": "verified by",
    "type": "type, object type, item type, issue type, work item type, artifact type, requirement type, kind, typ",
    "normative": "normative",
    "under": "under",
    "level": "outline number, object number, object level, outline level, tree level",
    "links": "links, linked work items",
    "markup": "markup, vv markup",
    "attachments": "attachments, vv attachments",
    "foreign_id": "vv foreign id, foreign id, issue id",
    "definitions": "vv definitions",
    "source": "vv source",
    "verdict": "vv verdict",
    "reason": "vv reason",
    "rivals": "vv rivals",
    "run": "vv run",
    "date": "vv date",
}
FIELDS = tuple(name for name, spellings in _NAMES.items() if spellings != f"vv {name}")
ATTRIBUTE = "Attribute: "  # goes before an attribute's name that would be taken for a field's
_NOT_BINDING = re.compile(
    r"(heading|header|chapter|section|title|folder|document|note|comment|info|information|informative|informational"
    r"|text|description|prose|überschrift|kapitel|hinweis|kommentar)( type)?"
)
_JIRA_LINK = re.compile(r"(outward|inward) issue link \((.+)\)", re.IGNORECASE)


def plain_name(header: str) -> str:
    """Jira's "Custom field (Rationale)" is Rationale."""
    custom = re.fullmatch(r"custom field\s*\((.+)\)", header, re.IGNORECASE)
    return custom[1].strip() if custom else header


def _key(header: str) -> str:
    return re.sub(r"[^\w#]|_", "", plain_name(header).casefold())


_MEANINGS = {_key(name): (field, rank) for field, text in _NAMES.items() for rank, name in enumerate(text.split(","))}


def is_usual(header: str) -> bool:
    return _key(header) in _MEANINGS


def link_type(header: str) -> tuple[str, bool] | None:
    """The relation that a column of Jira's holds, and whether it leads away from the row."""
    match = _JIRA_LINK.fullmatch(header)
    return (match[2], match[1].lower() == "outward") if match else None


def attribute_header(name: str) -> str:
    clashes = is_usual(name) or link_type(name) or plain_name(name) != name or name.startswith(ATTRIBUTE)
    return ATTRIBUTE + name if clashes else name


def attribute_name(header: str) -> str:
    return header.removeprefix(ATTRIBUTE) if header.startswith(ATTRIBUTE) else plain_name(header)


def parse_mapping(flags: Sequence[str]) -> dict[str, str]:
    """The field for each column that `--column COLUMN=FIELD` names. FIELD=COLUMN is understood too."""
    mapping, choices = {}, (*FIELDS, "attribute")
    for flag in flags:
        column, _, field = (part.strip() for part in flag.rpartition("="))
        if field not in choices and (column in choices or field.lower() not in choices):
            field, _, column = (part.strip() for part in flag.partition("="))
        if not column or field.lower() not in choices:
            hint = f'write it like --column "Wording=text"; the fields are {", ".join(choices)}'
            raise BadInput.at("--column", f'"{flag}" is not COLUMN=FIELD', hint)
        mapping[column] = field.lower()
    return mapping


def is_mapped(header: str, mapping: Mapping[str, str]) -> bool:
    return any(_key(column) == _key(header) for column in mapping)


def check_mapping(mapping: Mapping[str, str], headers: Iterable[str]) -> None:
    found = {_key(header): header for header in headers}
    for column in mapping:
        if _key(column) not in found:
            raise BadInput.at(
                "--column", f'there is no column or attribute "{column}"', suggest(column, found.values())
            )


def assign(headers: Iterable[str], mapping: Mapping[str, str]) -> dict[str, str]:
    """For each field, the header that holds it."""
    meanings = _MEANINGS | {_key(column): (field, -1) for column, field in mapping.items()} if mapping else _MEANINGS
    fields: dict[str, str] = {}
    for (field, _), header in sorted(
        ((meanings[key], header) for header in headers if (key := _key(header)) in meanings), key=lambda pair: pair[0]
    ):
        fields.setdefault(field, header)
    fields.pop("attribute", None)
    return fields


def is_normative(stated: str, kind: str, is_heading: bool) -> bool:
    """In doubt an item is normative: a requirement that is taken for a note would never be verified."""
    if stated:
        return stated.casefold() not in ("false", "no", "n", "0", "nein", "falsch", "non", "faux")
    if _NOT_BINDING.fullmatch(kind.casefold()):
        return False
    return not is_heading


def marks_deleted(name: str, value: str) -> bool:
    is_named = _key(name) in ("reqifforeigndeleted", "deleted", "isdeleted", "objectdeleted", "gelöscht")
    return is_named and value.strip().casefold() in ("true", "yes", "y", "x", "1", "ja", "wahr", "oui", "deleted")


def says_shall(text: str) -> bool:
    return bool(re.search(r"\b(shall|must)\b", text, re.IGNORECASE))
