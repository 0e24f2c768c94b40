"""The cascade. A report has thousands of elements but few kinds of them, so each kind is worked out once."""

from __future__ import annotations

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import cssselect2
import tinycss2
from tinycss2.color3 import parse_color

from vv.report.pdf.typesetting.strips import Unsupported
from vv.report.pdf.typesetting.typefaces import Typeface, Typefaces

Element = Any  # of lxml
Declarations = list[tuple[str, str]]
SIDES = TOP, RIGHT, BOTTOM, LEFT = range(4)
_SIDE_NAMES = {"top": TOP, "right": RIGHT, "bottom": BOTTOM, "left": LEFT}
_BROWSER = """
html, body, main, section, article, div, p, pre, h1, h2, h3, h4, figure, figcaption { display: block }
ul, ol { display: block; margin: 1em 0; padding-left: 30pt } li ul, li ol { margin: 0 } li { display: list-item }
span, a, b, strong, i, em, code, small, br { display: inline }
table { display: table } thead, tbody, tr, colgroup, col { display: table-part } td, th { display: table-cell }
b, strong, th, h1, h2, h3, h4 { font-weight: bold } i, em { font-style: italic }
h1, h2, h3, h4 { break-after: avoid; break-inside: avoid } tbody { vertical-align: top }
"""
_INHERITED = ("families", "size", "is_bold", "is_italic", "colour", "line_height", "align", "white_space")
_WORDS = {  # each property that takes a word: its field, and the words that layout knows
    "display": ("display", {"block", "inline", "inline-block", "list-item", "table", "table-part", "table-cell"}),
    "text-align": ("align", {"left", "center", "right"}),
    "white-space": ("white_space", {"normal", "nowrap", "pre-wrap"}),
    "vertical-align": ("vertical", {"top", "bottom"}),
    "break-before": ("break_before", {"page"}),
    "break-after": ("break_after", {"avoid"}),
    "break-inside": ("break_inside", {"avoid", "auto"}),
}
_ALWAYS_SO = {  # what layout takes for granted
    ("overflow-wrap", "break-word"),
    ("text-decoration", "none"),
    ("border-spacing", "0"),
    ("table-layout", "fixed"),
    ("box-sizing", "border-box"),
    ("clear", "both"),
    ("position", "running(footer)"),
}


@dataclass(slots=True, eq=False)
class Style:
    """Lengths are in pt, and a share is of the parent's width."""

    families: str = ""
    size: float = 12.0
    is_bold: bool = False
    is_italic: bool = False
    colour: str = "0 0 0"
    line_height: float = 1.2
    align: str = "left"
    white_space: str = "normal"
    display: str = ""
    vertical: str = ""
    background: str = ""
    margins: list[float] = field(default_factory=lambda: [0.0] * 4)
    margin_shares: list[float] = field(default_factory=lambda: [0.0] * 4)
    paddings: list[float] = field(default_factory=lambda: [0.0] * 4)
    borders: list[float] = field(default_factory=lambda: [0.0] * 4)
    border_colours: list[str] = field(default_factory=lambda: [""] * 4)
    width: float = 0.0
    width_share: float | None = None
    height: float = 0.0
    spacing: float = 0.0  # between letters
    is_upper: bool = False
    break_before: str = ""
    break_after: str = ""
    break_inside: str = ""
    bookmark: int = 0
    face: Typeface = field(init=False)
    above: float = 0.0  # how far a line of it reaches from the baseline
    below: float = 0.0
    is_framed: bool = False
    unsupported: str = ""
    children: dict[object, Style] = field(default_factory=dict)
    rules: dict[object, Declarations] = field(default_factory=dict)  # that match each kind of child

    def width_of(self, text: str) -> float:
        return self.face.width(text) * self.size + self.spacing * len(text)


def _declarations(content: Any) -> Declarations:
    found = tinycss2.parse_blocks_contents(content, skip_comments=True, skip_whitespace=True)
    return [(one.lower_name, tinycss2.serialize(one.value).strip()) for one in found if one.type == "declaration"]


def _colour(text: str) -> str:
    colour = parse_color(text)
    if not isinstance(colour, tuple) or colour[3] != 1:
        raise Unsupported(f"the colour {text}")
    return " ".join(f"{part:.3f}" for part in colour[:3])


def _length(text: str, em: float) -> float:
    if found := re.fullmatch(r"0|([\d.]+)(pt|em)", text):
        return float(found[1] or 0) * (em if found[2] == "em" else 1)
    raise Unsupported(f"the length {text}")


def _set_spaces(style: Style, kind: str, side: str, value: str) -> None:
    words = value.split()
    values = (
        {_SIDE_NAMES[side]: value}
        if side
        else dict(zip(SIDES, [*words, *words[1:2] * (len(words) == 3), *words * 3], strict=False))
    )
    for index, text in values.items():
        if kind == "margin" and text.endswith("%") and index in (LEFT, RIGHT):
            style.margin_shares[index] = float(text[:-1]) / 100
        else:
            (style.margins if kind == "margin" else style.paddings)[index] = _length(text, style.size)


def _set_border(style: Style, parts: list[str], value: str) -> None:
    sides = [_SIDE_NAMES[parts.pop(0)]] if parts and parts[0] in _SIDE_NAMES else SIDES
    words = value.split()
    if parts not in ([], ["color"]) or (not parts and words[1:2] != ["solid"]):
        raise Unsupported(f"the border {value}")
    for side in sides:
        if not parts:
            style.borders[side] = _length(words[0], style.size)
        style.border_colours[side] = _colour(words[-1]) if parts or words[2:] else ""


def _set(style: Style, name: str, value: str) -> None:
    kind, *parts = name.split("-")
    if name in _WORDS and value in _WORDS[name][1]:
        setattr(style, _WORDS[name][0], value)
    elif kind in ("margin", "padding"):
        _set_spaces(style, kind, "".join(parts), value)
    elif (name, value) in _ALWAYS_SO or name == "font-size":
        pass
    elif kind == "border":
        _set_border(style, parts, value)
    elif name == "color":
        style.colour = _colour(value)
    elif name == "background":
        style.background = _colour(value)
    elif name == "width" and value.endswith("%"):
        style.width_share = float(value[:-1]) / 100
    elif name in ("width", "height", "letter-spacing"):
        setattr(style, parts[0] if parts else name, _length(value, style.size))
    elif name == "font-family":
        style.families = value.replace('"', "").replace(", ", ",")
    elif name == "font-weight" and value in ("bold", "normal"):
        style.is_bold = value == "bold"
    elif (name, value) == ("font-style", "italic"):
        style.is_italic = True
    elif (name, value) == ("text-transform", "uppercase"):
        style.is_upper = True
    elif name == "line-height":
        style.line_height = float(value)
    elif name == "bookmark-level":
        style.bookmark = 0 if value == "none" else int(value)
    else:
        raise Unsupported(f"{name}: {value}")


class Cascade:
    """The styles that one style sheet gives."""

    def __init__(self, css: str, typefaces: Typefaces) -> None:
        self._matcher, self._typefaces, self.root = cssselect2.Matcher(), typefaces, Style()
        for origin, sheet in enumerate((_BROWSER, css)):
            rules = tinycss2.parse_stylesheet(sheet, skip_comments=True, skip_whitespace=True)
            for rule in (rule for rule in rules if rule.type == "qualified-rule"):
                for selector in cssselect2.compile_selector_list(rule.prelude):
                    self._matcher.add_selector(selector, (origin, _declarations(rule.content)))

    def children(self, element: Element, style: Style) -> Iterator[tuple[Element, Style]]:
        before = None
        for child in element:
            kind = child.tag, child.get("class")
            own = style.children.get((kind, before, child.get("style"))) or self._worked_out(child, style, before)
            if own.unsupported:
                raise Unsupported(own.unsupported)
            yield child, own
            before = kind

    def of(self, element: Element) -> Style:
        """Where layout starts. The style may be one that is unsupported."""
        parent, previous = element.getparent(), element.getprevious()
        above = self.root if parent is None else self.of(parent)
        before = None if previous is None else (previous.tag, previous.get("class"))
        key = (element.tag, element.get("class")), before, element.get("style")
        return above.children.get(key) or self._worked_out(element, above, before)

    def _worked_out(self, element: Element, parent: Style, before: object) -> Style:
        kind, inline = (element.tag, element.get("class")), element.get("style")
        if (kind, before) not in parent.rules:
            matched = sorted(self._matcher.match(_wrapped(element)), key=lambda match: match[3][0])
            parent.rules[kind, before] = [
                one for _, _, pseudo, (_, own) in matched for one in ([("content", "any")] if pseudo else own)
            ]
        declarations = parent.rules[kind, before] + (_declarations(inline) if inline else [])
        style = parent.children[kind, before, inline] = Style(unsupported=parent.unsupported)
        for name in (*_INHERITED, "spacing", "is_upper"):
            setattr(style, name, copy.copy(getattr(parent, name)))
        try:
            for name, value in sorted(declarations, key=lambda one: one[0] != "font-size"):
                if name == "font-size":
                    style.size = _length(value, parent.size)
                elif (name, value) == ("color", "inherit"):
                    style.colour = parent.colour
                else:
                    _set(style, name, value)
            if not style.display:
                raise Unsupported(f"the element {element.tag}")
            face = style.face = self._typefaces.find(style.families, style.is_bold)
        except Unsupported as error:
            style.unsupported = str(error)
            return style
        style.above = style.size * (style.line_height + face.ascent - face.descent) / 2
        style.below = style.size * style.line_height - style.above
        style.is_framed = bool(style.background or style.height or any(style.borders) or any(style.paddings))
        return style


def _wrapped(element: Element) -> Any:
    """With as much of its surroundings as a selector can see: its ancestors, and the element before each."""
    parent, previous = element.getparent(), element.getprevious()
    above = None if parent is None else _wrapped(parent)
    before = None if previous is None else cssselect2.ElementWrapper(previous, above, 0, None, True)
    return cssselect2.ElementWrapper(element, above, int(before is not None), before, True)
