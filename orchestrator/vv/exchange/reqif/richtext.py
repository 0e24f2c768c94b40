"""ReqIF's XHTML to text that people can read and edit: plain if it has no more than lines and tables, or Markdown."""

from __future__ import annotations

import re
import urllib.parse
from dataclasses import dataclass
from xml.etree.ElementTree import Element

_EMPHASIS = {"b": "**", "strong": "**", "i": "*", "em": "*", "s": "~~", "strike": "~~", "del": "~~"}
_HEADINGS = {f"h{level}": "#" * level + " " for level in range(1, 7)}
_MARKDOWN = {*_EMPHASIS, *_HEADINGS, "ul", "ol", "a", "object", "img", "code", "pre", "blockquote"}
_BLOCKS = {"p", "div", "dl", "dt", "dd", "address", "hr", "caption", "li"}
_FRAMES = {"table", "thead", "tbody", "tfoot", "tr", "ul", "ol"}  # which hold no text of their own
_SCRIPTS = {"sup": ("^", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁻"), "sub": ("_", "₀₁₂₃₄₅₆₇₈₉₊₋₋")}
_FIGURES = "0123456789+-−"
_INDENT, _BREAK = "\x01", "\x02"  # XML cannot hold these, so they can stand for spaces and breaks that must stay
_MAX_SPAN = 100


@dataclass(frozen=True, slots=True)
class RichText:
    """XHTML as plain text or Markdown."""

    text: str
    markdown: bool = False
    addresses: tuple[str, ...] = ()  # of the files that it shows or links to
    simplified: bool = False  # it had colours, underlines or merged cells


def _mark(element: Element) -> str:
    """The Markdown for an element's emphasis. Struck-out text must never pass for text that holds."""
    style = element.get("style", "")
    styled = "~~" if "line-through" in style else "**" if re.search(r"font-weight:\s*bold", style) else ""
    return _EMPHASIS.get(element.tag, styled)


def read_xhtml(root: Element, plain: bool = False) -> RichText:
    elements = list(root.iter())
    for element in elements:  # outer ones come first, so a table's style reaches its cells
        style = element.get("style", "")
        for part in element if element.tag in _FRAMES and "line-through" in style else ():
            part.set("style", f"{part.get('style', '')};text-decoration:line-through")
        if element.tag in ("span", "font") and (raised := re.search(r"vertical-align:\s*(sup|sub)", style)):
            element.tag = raised[1]
    markdown = not plain and any(e.tag in _MARKDOWN or _mark(e) for e in elements)
    text = _lines(_inside(root, markdown)).replace(_INDENT, " ").replace(_BREAK, "\\\n" if markdown else "\n")
    named = [e.get("data") or e.get("src") or e.get("href") or "" for e in elements]
    addresses = tuple(name for name in named if name and not re.match(r"#|(https?|mailto|doors|ftp):", name))
    simplified = any(
        e.tag in ("u", "ins")
        or re.search("color|underline", e.get("style", ""))
        or {e.get("colspan", "1"), e.get("rowspan", "1")} != {"1"}
        for e in elements
    )
    return RichText(text.strip(), markdown, addresses, simplified)


def _lines(text: str) -> str:
    text = re.sub(rf" ?([\n{_BREAK}]) ?", r"\1", re.sub(" +", " ", text))
    text = re.sub(rf"[\n{_BREAK}]{{2,}}", "\n\n", text)
    return text.strip(f" \n{_BREAK}")


def _words(text: str | None, markdown: bool) -> str:
    text = re.sub(r"\s+", " ", text or "")
    if not markdown:
        return text
    text = re.sub(r"[\\`*\[\]~]|(?<![^\W_])_|_(?![^\W_])|&(?=#?\w+;)|<(?=\S+>)", r"\\\g<0>", text)
    return (
        re.sub(r"^( ?\d+(?=[.)] )| ?(?=[-+#>=]))", r"\1\\", text)
        if re.match(r" ?(\d+[.)] |[-+#=]+( |$)|>)", text)
        else text
    )


def _inside(element: Element, markdown: bool) -> str:
    parts = [_words(element.text, markdown)]
    for child in element:
        parts += [_element(child, markdown), _words(child.tail, markdown)]
    return "".join(parts)


def _element(element: Element, markdown: bool) -> str:
    tag = element.tag
    if tag == "br":
        return _BREAK
    if tag == "table":
        return f"\n\n{_table(element, markdown)}\n\n"
    if tag in ("ul", "ol"):
        return f"\n\n{_list(element, markdown)}\n\n"
    if tag == "pre" and markdown:
        lines = "".join(element.itertext()).strip("\n").replace(" ", _INDENT).split("\n")
        return "\n\n```\n" + "\n".join(line or _INDENT for line in lines) + "\n```\n\n"
    if tag == "code" and markdown:
        return f"`{_words(''.join(element.itertext()), False)}`"
    inner = _inside(element, markdown)
    if tag in _SCRIPTS and (small := inner.strip()):  # 10<sup>3</sup> must not become 103
        sign, figures = _SCRIPTS[tag]
        return small.translate(str.maketrans(_FIGURES, figures)) if set(small) <= set(_FIGURES) else f"{sign}({small})"
    if markdown:
        inner = _marked(element, inner)
    return f"\n\n{inner}\n\n" if tag in _BLOCKS or tag in _HEADINGS or tag in ("blockquote", "pre") else inner


def _marked(element: Element, inner: str) -> str:
    address = element.get("data") or element.get("src") or element.get("href") or ""
    address = urllib.parse.quote(address, safe="/:?#&=%@+,;~")
    if element.tag in ("object", "img") and address:
        if element.find(".//object") is not None:  # an embedded file, and the picture that stands for it
            return f"[{_one_line(inner)}]({address})"
        return f"![{_one_line(inner) or _words(element.get('alt'), True)}]({address})"
    if element.tag == "a" and address:
        return f"[{_one_line(inner)}]({address})"
    if element.tag in _HEADINGS:
        return _HEADINGS[element.tag] + _one_line(inner)
    if element.tag == "blockquote":
        return "\n".join(f"> {line}" for line in _lines(inner).split("\n"))
    if mark := _mark(element):
        return re.sub(rf"[^ \n{_BREAK}](?:[^\n{_BREAK}]*[^ \n{_BREAK}])?", rf"{mark}\g<0>{mark}", inner)
    return inner


def _one_line(text: str) -> str:
    return " ".join(re.sub(f"[{_BREAK}{_INDENT}]", " ", text).split())


def _list(element: Element, markdown: bool) -> str:
    start = element.get("start", "1")
    lines = []
    for number, entry in enumerate(element, int(start) if re.fullmatch("[0-9]{1,9}", start) else 1):
        bullet = f"{number}. " if element.tag == "ol" else "- "
        body = _lines(_element(entry, markdown) + _words(entry.tail, markdown))
        lines.append(bullet + re.sub(rf"[\n{_BREAK}](?!\n)", rf"\g<0>{_INDENT * len(bullet)}", body))
    return "\n".join([_words(element.text, markdown), *lines])


def _table(table: Element, markdown: bool) -> str:
    """A merged cell's text is repeated down its rows, so that no other cell slips into the wrong column."""

    def span(cell: Element, key: str) -> int:
        return max(min(int(text), _MAX_SPAN), 1) if re.fullmatch("[0-9]{1,9}", text := cell.get(key, "")) else 1

    rows = [row for part in table for row in ([part] if part.tag == "tr" else part.findall("tr"))]
    grid: list[dict[int, str]] = [{} for _ in rows]
    for index, row in enumerate(rows):
        column = 0
        for cell in row:
            while column in grid[index]:
                column += 1
            text = re.sub(r"\\?\|", r"\\|", _one_line(_element(cell, markdown)))
            for below in grid[index : index + span(cell, "rowspan")]:
                below.update({column + more: "" if more else text for more in range(span(cell, "colspan"))})
    width = max((max(row, default=0) + 1 for row in grid), default=0)
    lines = ["| " + " | ".join(row.get(column, "") for column in range(width)) + " |" for row in grid]
    captions = "".join(_element(caption, markdown) for caption in table.findall("caption"))
    return captions + "\n".join([*lines[:1], "|" + " --- |" * width, *lines[1:]] if lines else [])
