"""A requirement's own text in a report, with its tables, lists and emphasis."""

from __future__ import annotations

import re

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


def _picture(address: str, description: str) -> str:
    return f'<span class="quiet">[Picture: {f"{description}, " if description else ""}{address}]</span>'


def prose(text: str, markdown: bool) -> Markup:
    """All the user's signs are escaped first, so the only tags here are those that `as_xhtml` made."""
    body = as_xhtml(text, markdown, _picture)
    for pattern, fitted in _FITTED.items():
        body = re.sub(pattern, fitted, body)
    return Markup(f"<div>{body}</div>" if markdown else f'<div class="text">{body}</div>')
