"""Requirements in a spreadsheet, one in each row."""

from __future__ import annotations

import collections
import dataclasses
import hashlib
import json
import re
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path

from vv.base.problems import BadInput, Location
from vv.base.tables.archives import ZIP, open_zip
from vv.base.tables.files import read_tables
from vv.base.tables.table import Table, tidy
from vv.base.tables.writing import unguarded
from vv.exchange import names
from vv.exchange.items import Bundle, Item, Relation, Remarks, add_attribute, attach, unique
from vv.exchange.sheet_layout import TREE_LEVEL, from_html, is_doorstops, straightened
from vv.project.requirements.specification import ATTACHMENTS

_Row = dict[str, list[str]]  # the cells under each header; Jira repeats a header for each of several values


def read_sheets(path: Path, content: bytes, mapping: Mapping[str, str], remarks: Remarks) -> Bundle:
    tables = list(read_tables(path, content, lambda name: names.is_usual(name) or names.is_mapped(name, mapping)))
    tables = [straightened(table, mapping, remarks) for table in tables]
    names.check_mapping(mapping, [header for table in tables for header in table.header])
    members = open_zip(content, path).namelist() if content.startswith(ZIP) else ()
    if pictures := [name.rpartition("/")[2] for name in members if name.startswith("xl/media/")]:
        remarks.add(
            "Left out, as pictures in a workbook are not read; save each, and name it under attachments", *pictures
        )
    rows: list[tuple[Table, int, _Row, dict[str, str]]] = []
    for table in tables:
        headers = [unguarded(header) or f"Column {index}" for index, header in enumerate(table.header, 1)]
        fields = names.assign(headers, mapping)
        if is_doorstops(headers):
            fields = {key: own for key, own in fields.items() if key != "links"} | {"parent": "links", "level": "level"}
        if not {"text", "title"} & fields.keys() or (len(tables) > 1 and rows and "id" not in fields):
            remarks.add("Left out, as these sheets have no columns for an id and a text", table.sheet)
            continue
        place = f" of {table.sheet}" if table.sheet else ""
        for line in table.skipped:
            remarks.add("Left out, as a title above the header", f"line {line}{place}")
        remarks.add("Columns", *(f'{key} from "{fields[key]}"' for key in ("id", "title", "text") if key in fields))
        for line, cells in zip(table.lines, table.rows, strict=True):
            row: _Row = collections.defaultdict(list)
            for header, cell in zip(headers, cells, strict=True):
                text = (cell if table.sheet else unguarded(cell)).replace("\r\n", "\n").strip()
                row[header] += [text] if text else []
            rows.append((table, line, row, fields))
    if not rows:
        first = tables[0]
        cause = "no column holds the requirements' text" if first.rows else "there is no row below the header"
        hint = f'name it, as in --column "{first.header[-1]}=text"; the columns are {", ".join(first.header[:12])}'
        raise BadInput.at(Location.of(path, first.header_line), cause, hint if first.rows else "")
    ids = _ids(rows, remarks)
    known = {_cell(row, fields, "foreign_id"): name for name, (_, _, row, fields) in zip(ids, rows, strict=True)}
    known |= {name: name for name in ids}
    files: dict[str, bytes] = {}
    outline: list[tuple[int, str]] = []
    items = []
    for name, (table, _, row, fields) in zip(ids, rows, strict=True):
        item = _item(name, row, fields, known, remarks)
        if level := _depth(_cell(row, fields, "level"), fields.get("level", "")):
            outline = [(depth, above) for depth, above in outline if depth < level]
            above = outline[-1][1] if outline else ""
            is_child = above and fields["level"] == TREE_LEVEL  # in Azure Boards, the tree is one of parents
            item = replace(item, under=item.under or above, parents=item.parents or ((above,) if is_child else ()))
            outline.append((level, name))
        if rows[0][0] is not rows[-1][0] and not item.under:
            item.attributes.setdefault("Document", table.sheet)
        folders = [path.with_name(path.name + ATTACHMENTS), path.parent]
        items.append(replace(item, attachments=attach(item.attachments, folders, files, remarks)))
    return Bundle("", items, files)


def _cell(row: _Row, fields: dict[str, str], field: str) -> str:
    return "\n".join(row.get(fields.get(field, ""), ()))


def _ids(rows: list[tuple[Table, int, _Row, dict[str, str]]], remarks: Remarks) -> list[str]:
    """A row with no id takes its key in the tool, or else a digest of its words, which moving it does not change."""
    stated = [tidy(_cell(row, fields, "id")) for _, _, row, fields in rows]
    taken, seen, ids = set(stated), set(), []
    for name, (_, line, row, fields) in zip(stated, rows, strict=True):
        if not name:
            spare = names.assign([header for header in row if row[header]], {}).get("id", "")
            words = tidy(f"{_cell(row, fields, 'title')} {_cell(row, fields, 'text')}").encode(errors="replace")
            name = unique(tidy(row[spare][0]) if spare else f"ROW-{hashlib.sha256(words).hexdigest()[:6]}", taken)
            remarks.add("Given an id, as they have none", f"{name} (line {line})")
        elif name in seen:
            name = unique(name, taken)
            remarks.add("Kept apart under a new id, as an earlier row has the same one", f"{name} (line {line})")
        seen.add(name)
        ids.append(name)
    return ids


def _depth(text: str, header: str) -> int:
    """From a level, or from a number such as 2.1, or 2.1.0-3, which DOORS gives to the third item under 2.1."""
    if "level" in header.lower() and header != "level" and re.fullmatch("[0-9]{1,4}", text):
        return int(text)
    return sum(part != "0" for part in re.findall(r"\d+", text))


def _names(text: str, known: Mapping[str, str]) -> tuple[str, ...]:
    """Set apart by lines, commas or semicolons, or by spaces if each is known. A line in quotes is one name."""
    found = []
    for line in map(tidy, text.split("\n")):
        if line in known or re.fullmatch('"[^"]+"', line):
            found.append(line if line in known else line[1:-1])
            continue
        for part in map(tidy, re.split("[,;]", line)):
            found += part.split() if part not in known and all(map(known.get, part.split())) else [part]
    return tuple(dict.fromkeys(known.get(name, name) for name in found if name))


def _name_lines(listed: tuple[str, ...]) -> str:
    return "\n".join(f'"{name}"' if re.search("[,;]", name) else name for name in listed)


def _relations(text: str, known: Mapping[str, str]) -> list[Relation]:
    found = []
    for line in text.split("\n"):
        try:
            whole = json.loads(line)
            attributes = {name: str(value) for name, value in whole["attributes"].items()}
            found.append(Relation(str(whole["type"]), str(whole["to"]), attributes, str(whole["foreign_id"])))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
            kind = "relates to"
            for part in [line] if line.partition(": ")[2] in known else re.split("[,;]", line):
                stated, colon, target = part.partition(": ")
                kind = tidy(stated) if colon else kind
                found += (Relation(kind, name) for name in _names(target if colon else part, known))
    return found


def _item(name: str, row: _Row, fields: dict[str, str], known: Mapping[str, str], remarks: Remarks) -> Item:
    def cell(field: str) -> str:
        return _cell(row, fields, field)

    used = {header for field, header in fields.items() if field not in ("type", "level")} | {TREE_LEVEL}
    attributes: dict[str, str] = {}
    links = _relations(cell("links"), known)
    for header, values in row.items():
        kind = names.link_type(header)
        for value in values if header not in used else ():
            if kind and kind[1]:
                links += (Relation(kind[0], target) for target in _names(value, known))
            elif not (kind and value in known):  # the row at its other end has that link
                add_attribute(attributes, names.attribute_name(header), value)
    if cell("verdict"):
        remarks.add("Left out: the verdicts, which come from runs alone")
    title, text = cell("title"), cell("text")
    rich = None if "definitions" in fields else from_html(text, fields.get("type", "").lower() == "work item type")
    text = rich.text if rich else text
    only_title = "text" in fields and not text and not names.says_shall(title)
    is_heading = only_title and ("heading" in fields.get("title", "").lower() or ("id" in fields and not cell("id")))
    if sum(map(len, row.values())) == 1 and " " in cell("id") and not names.says_shall(cell("id")):
        title, is_heading = cell("id"), True  # a chapter, written across the row
    normative = names.is_normative(cell("normative"), tidy(cell("type")), is_heading)
    if not normative and not cell("normative") and names.says_shall(text):
        remarks.add('Taken for notes by their type, though they say "shall"', name)
    is_doorstop = fields.get("parent") == "links"
    is_inactive = is_doorstop and not names.is_normative("".join(row.get("active", ())), "", False)
    if "definitions" not in fields and (is_inactive or any(names.marks_deleted(h, "".join(v)) for h, v in row.items())):
        normative = False
        remarks.add("Not normative, as the source marks them as deleted", name)
    return Item(
        name,
        title,
        text,
        rich.markdown if rich else cell("markup").lower() == "markdown",
        normative,
        under=tidy(cell("under")),
        parents=_names(re.sub(r":[\w=-]*", "", cell("parent")) if is_doorstop else cell("parent"), known),
        implemented_by=_names(cell("implemented_by"), {}),
        verified_by=_names(cell("verified_by"), {}),
        links=tuple(links),
        attributes=attributes,
        attachments=(*filter(None, cell("attachments").split("\n")), *(rich.addresses if rich else ())),
        foreign_id=cell("foreign_id"),
        definitions=cell("definitions"),
    )


def _link_line(link: Relation) -> str:
    is_simple = not (link.attributes or link.foreign_id or re.search("[:\n]", link.type))
    return f"{link.type}: {link.to}" if is_simple else json.dumps(dataclasses.asdict(link), ensure_ascii=False)


def sheet_rows(bundle: Bundle) -> list[list[str]]:
    """The header, and a row for each item. A column that would be empty is left out."""

    def attribute(name: str) -> Callable[[Item], str]:
        return lambda item: item.attributes.get(name, "")

    columns: dict[str, Callable[[Item], str]] = {
        "ID": lambda item: item.id,
        "Title": lambda item: item.title,
        "Text": lambda item: item.text,
        "vv verdict": lambda item: item.status.verdict,
        "vv reason": lambda item: item.status.reason,
        "vv rivals": lambda item: item.status.rivals,
        "vv run": lambda item: item.status.run,
        "vv date": lambda item: item.status.date,
        "Normative": lambda item: "yes" if item.normative else "no",
        "Under": lambda item: item.under,
        "Parent": lambda item: "\n".join(item.parents),
        "Implemented by": lambda item: _name_lines(item.implemented_by),
        "Verified by": lambda item: _name_lines(item.verified_by),
        "Links": lambda item: "\n".join(map(_link_line, item.links)),
        **{names.attribute_header(name): attribute(name) for item in bundle.items for name in item.attributes},
        "Attachments": lambda item: "\n".join(item.attachments),
        "Markup": lambda item: "markdown" if item.markdown else "",
        "Foreign ID": lambda item: item.foreign_id,
        "vv definitions": lambda item: item.definitions,
    }
    cells = {header: list(map(read, bundle.items)) for header, read in columns.items()}
    always = ("Title", "Text", "vv definitions")
    kept = [[header, *own] for header, own in cells.items() if any(own) or header in always]
    return list(map(list, zip(*kept, strict=True)))
