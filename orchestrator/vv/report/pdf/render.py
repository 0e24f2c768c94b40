"""HTML to PDF, on all cores, with nothing fetched from anywhere.

Layout takes most of the time and one core, so the report is laid out and painted in parts, each in a process.
The file is then written from blank pages that carry the links and bookmarks, and that are given the parts' ink.
"""

from __future__ import annotations

import contextlib
import copy
import gc
import io
import os
import pickle
import sys
import tempfile
import types
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vv.base.processes import ReapedProcess
from vv.report.drawing.shapes import Drawing, Label
from vv.report.pdf.objects import FONT, Ink, add_font, draw_over, put_ink, take_ink

POINTS_PER_PIXEL = 0.75
_MARGIN, _FOOTER = 42.5, 26.0  # pt from the side, as in print.css, and from the bottom
_INSTALL = {
    "darwin": "brew install pango",
    "linux": "apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core",
}


class NoPango(Exception):
    """The library that lays out text for a PDF is missing."""

    def __str__(self) -> str:
        return (
            "The PDF was not written, because the Pango library is missing. All else was. "
            f"Install it ({_INSTALL.get(sys.platform, _INSTALL['linux'])}), then run: vv report RUN"
        )


@dataclass(frozen=True, slots=True)
class Part:
    """A stretch of the PDF that one process lays out."""

    html: str
    drawings: dict[str, Drawing]  # by the id of the element that leaves room for each


@dataclass(frozen=True, slots=True)
class _Finished:
    """A part that is laid out and painted."""

    navigation: list[dict[str, Any]]  # each page's anchors, links and bookmarks
    operators: list[bytes]
    ink: Ink


def _weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except (OSError, ImportError):
        raise NoPango from None
    return weasyprint


def _laid_out(part: Part) -> tuple[Any, list[bytes]]:
    """The document, and for each page the operators of its drawings."""
    weasyprint = _weasyprint()
    document = weasyprint.HTML(
        string=part.html, url_fetcher=weasyprint.URLFetcher(allowed_protocols=("data",))
    ).render()
    operators = []
    for page in document.pages:
        drawn = []
        for name in [name for name in page.anchors if name in part.drawings]:
            left, top = (POINTS_PER_PIXEL * length for length in page.anchors.pop(name)[:2])
            drawn.append(part.drawings[name].pdf(left, POINTS_PER_PIXEL * page.height - top, FONT))
        operators.append("\n".join(drawn).encode())
    return document, operators


class _Painted(Exception):
    """Carries a part's ink out of WeasyPrint, before it spends time on writing a file."""


def _take(_: Any, pdf: Any) -> None:
    add_font(pdf)
    raise _Painted(take_ink(pdf))


def _finish(document: Any, operators: list[bytes]) -> _Finished:
    navigation = []
    for page in document.pages:
        links = [(*link[:3], types.SimpleNamespace()) for link in page.links]
        navigation.append({"anchors": page.anchors, "links": links, "bookmarks": page.bookmarks})
        page.anchors, page.links, page.bookmarks = {}, [], []
    try:
        document.write_pdf(finisher=_take)
    except _Painted as painted:
        return _Finished(navigation, operators, painted.args[0])
    raise AssertionError("WeasyPrint did not call the finisher")


@contextlib.contextmanager
def _elsewhere(part: Part) -> Iterator[Callable[[], _Finished]]:
    """Start on a part in another process. If that fails in any way, it is done here after all."""
    with tempfile.TemporaryFile() as order, tempfile.TemporaryFile() as answer:
        pickle.dump(part, order)
        order.seek(0)
        files = [order.fileno(), answer.fileno()]
        command = [sys.executable, "-P", "-c", f"import {__name__} as pdf; pdf.serve_part(*{files})"]
        process = ReapedProcess(command, Path.cwd(), Path("/dev/null"), {}, files)

        def result() -> _Finished:
            while not process.has_ended(within=1.0):
                pass
            process.end()
            answer.seek(0)
            return pickle.load(answer) if process.status == 0 else _finish(*_laid_out(part))

        try:
            yield result
        finally:
            process.end()


def serve_part(order: int, answer: int) -> None:
    gc.disable()
    with os.fdopen(order, "rb") as source, os.fdopen(answer, "wb") as target:
        pickle.dump(_finish(*_laid_out(pickle.load(source))), target)
    os._exit(0)  # freeing the layout, object by object, would only keep vv waiting


def render_pdf(parts: Sequence[Part]) -> bytes:
    with contextlib.ExitStack() as stack:
        if gc.isenabled():
            gc.disable()  # layout makes millions of objects that all stay alive, so scanning them is in vain
            stack.callback(gc.enable)
        waiting = [stack.enter_context(_elsewhere(part)) for part in parts[1:]]
        document, operators = _laid_out(parts[0])
        return _joined(document, [_finish(document, operators), *(result() for result in waiting)])


def _joined(document: Any, parts: list[_Finished]) -> bytes:
    blank = copy.copy(document.pages[0])
    blank.paint = lambda *_, **__: None
    pages = [copy.copy(blank) for part in parts for _ in part.navigation]
    for page, navigation in zip(pages, (page for part in parts for page in part.navigation), strict=True):
        vars(page).update(navigation)
    operators = [own for part in parts for own in part.operators]
    for index in range(len(pages)):
        footer = Drawing(0, 0, labels=[Label(0, 0, f"Page {index + 1} of {len(pages)}", "end")])
        operators[index] += b"\n" + footer.pdf(POINTS_PER_PIXEL * blank.width - _MARGIN, _FOOTER, FONT, 7.5).encode()

    def finish(_: Any, pdf: Any) -> None:
        start = 0
        for part in parts:
            put_ink(pdf, start, part.ink)
            start += len(part.navigation)
        draw_over(pdf, operators)

    content: bytes = document.copy(pages).write_pdf(finisher=finish)
    return content
