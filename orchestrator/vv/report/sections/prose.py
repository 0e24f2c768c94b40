"""A requirement's own text in a report, with its tables, lists and emphasis."""

from __future__ import annotations

import html
import re
from collections.abc import Mapping

from markupsafe import Markup

from vv.project.requirements.markup import as_xhtml

_CELL = "border:0.5pt solid #9ca3af;white-space:normal"
# A heading would become a bookmark, and a relative link would lead nowhere from the run folder.
_FITTED = {
    r"<h\d>": "<p><b>",
    r"</h\d>": "</b></p>",
    r'<a href="(?!https?:|mailto:)[^>]*>': "<a>",
    "<tr>": '<tr class="long">',
    "<(t[dh])>": rf'<\1 style="{_CELL}">',
    "<pre>": '<pre class="code">',
}


def picture(url: str, description: str) -> Markup:
    """A run folder may have been edited, so only a plain picture is let in."""
    is_plain = re.fullmatch(r"data:image/(png|jpeg);base64,[A-Za-z0-9+/=]+", url)
    return Markup('<img class="attached" src="{}" alt="{}">').format(url, description) if is_plain else Markup()


def prose(text: str, markdown: bool, pictures: Mapping[str, str] | None = None) -> Markup:
    """All the user's signs are escaped first, so the only tags here are those that `as_xhtml` made.

    Pictures that the text does not show follow it.
    """
    left = dict(pictures or {})

    def shown(address: str, description: str) -> str:
        left.pop(html.unescape(address), None)
        found = picture((pictures or {}).get(html.unescape(address), ""), html.unescape(description))
        return (
            str(found) or f'<span class="quiet">[Picture: {f"{description}, " if description else ""}{address}]</span>'
        )

    body = as_xhtml(text, markdown, shown) + "".join(f"<p>{picture(url, name)}</p>" for name, url in list(left.items()))
    for pattern, fitted in _FITTED.items():
        body = re.sub(pattern, fitted, body)
    return Markup(f"<div>{body}</div>" if markdown else f'<div class="text">{body}</div>')


def first_words(text: str, most: int) -> str:
    """For a row of a table: the text up to its first table or picture, and no longer than that."""
    opening = re.split(r"(?m)^[^\n]*\|[^\n]*\n[ |:-]*-[ |:-]*$|!\[", text)[0].strip()
    return opening if len(opening) == len(text.strip()) <= most else f"{opening[:most].rstrip()} …"
