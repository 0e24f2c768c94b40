"""A requirement's text as XHTML. Nothing that a user wrote is ever taken for HTML."""

from __future__ import annotations

import functools
import html
import re
from collections.abc import Callable
from typing import Any

_RULE = re.compile(r"\s*\|?\s*:?-+:?\s*(\|\s*:?-+:?\s*)*\|?\s*")
_BORDER = re.compile(r"(?<!\\)\|")
Image = Callable[[str, str], str]  # from a picture's address and its description, both escaped, to XHTML


@functools.cache
def _markdown() -> Any:
    from markdown_it import MarkdownIt

    def image(_: Any, tokens: Any, index: int, options: Any, env: dict[str, Image]) -> str:
        return env["image"](html.escape(tokens[index].attrs["src"]), html.escape(tokens[index].content))

    parser = MarkdownIt("commonmark", {"html": False, "xhtmlOut": True}).enable("strikethrough")
    parser.add_render_rule("image", image)
    return parser


def _cells(line: str) -> list[str]:
    inner = re.sub(r"^\||(?<!\\)\|$", "", line.strip())
    return [cell.strip().replace("\\|", "|") for cell in _BORDER.split(inner)]


def _blocks(text: str) -> list[str | list[list[str]]]:
    """Stretches of text, and tables as Markdown draws them. A row keeps the cells that its header lacks."""
    lines, start, index = text.split("\n"), 0, 0
    blocks: list[str | list[list[str]]] = []
    while index + 1 < len(lines):
        if "|" in lines[index] and "|" in lines[index + 1] and _RULE.fullmatch(" ".join(lines[index + 1].split())):
            end = next((i for i in range(index + 2, len(lines)) if "|" not in lines[i]), len(lines))
            blocks += ["\n".join(lines[start:index]), [_cells(row) for row in (lines[index], *lines[index + 2 : end])]]
            start = index = end
        else:
            index += 1
    return [*blocks, "\n".join(lines[start:])]


def as_xhtml(text: str, markdown: bool, image: Image) -> str:
    """Plain text keeps its lines and signs, and may hold tables. Markdown has emphasis, lists and links too."""

    def cell(tag: str, content: str) -> str:
        inner = _markdown().renderInline(content, {"image": image}) if markdown else html.escape(content)
        return f"<{tag}>{inner}</{tag}>"

    parts = []
    for block in _blocks(text):
        if isinstance(block, list):
            width = max(map(len, block))
            head, *body = (
                "<tr>" + "".join(cell("td" if n else "th", c) for c in [*row, *[""] * (width - len(row))]) + "</tr>"
                for n, row in enumerate(block)
            )
            parts.append(
                f"<table><thead>{head}</thead><tbody>{''.join(body)}</tbody></table>"
                if body
                else f"<table>{head}</table>"
            )
        elif markdown:
            parts.append(_markdown().render(block, {"image": image}).strip())
        elif block.strip():
            paragraphs = re.split(r"\n\s*\n", html.escape(block.strip("\n")))
            parts += ["<p>" + paragraph.replace("\n", "<br/>") + "</p>" for paragraph in paragraphs]
    return "".join(parts)
