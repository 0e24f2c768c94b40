"""Lay pages out with WeasyPrint, here or in another process, with nothing fetched from anywhere."""

from __future__ import annotations

import contextlib
import gc
import io
import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from vv.report.drawing.shapes import Drawing
from vv.report.pdf.sheets import HEIGHT, PLAIN_FONT, Area, Sheet, Signature

_POINTS_PER_PIXEL = 0.75
_INSTALL = {
    "darwin": "brew install pango, and export DYLD_FALLBACK_LIBRARY_PATH=$(brew --prefix)/lib",
    "linux": "apt-get install libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 fonts-dejavu-core",
    "win32": "in MSYS2, pacman -S mingw-w64-x86_64-pango, and name its bin folder in WEASYPRINT_DLL_DIRECTORIES",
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
    """Some pages of the PDF, as a document of their own."""

    html: str
    drawings: dict[str, Drawing]  # by the id of the element that leaves room for each


def _weasyprint() -> Any:
    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            import weasyprint
    except (OSError, ImportError):
        raise NoPango from None
    return weasyprint


def _in_points(area: Sequence[float]) -> Area:
    left, top, right, bottom = (_POINTS_PER_PIXEL * length for length in area)
    return left, top, right, bottom


def lay_out(part: Part) -> Signature:
    """Its links and bookmarks are taken out, since they may lead to other parts."""
    weasyprint = _weasyprint()
    fetcher = weasyprint.URLFetcher(allowed_protocols=("data",))
    document, sheets = weasyprint.HTML(string=part.html, url_fetcher=fetcher).render(), []
    for page in document.pages:
        sheet = Sheet()
        for name, area in page.anchors.items():
            left, top, *_ = place = _in_points(area)
            if name in part.drawings:
                sheet.operators.append(part.drawings[name].pdf(left, HEIGHT - top, PLAIN_FONT))
            else:
                sheet.anchors[name] = place
        for kind, target, area, _ in page.links:
            sheet.links.append((f"#{target}" if kind == "internal" else target, _in_points(area)))
        sheet.bookmarks = [(level, label, _POINTS_PER_PIXEL * top) for level, label, (_, top), _ in page.bookmarks]
        page.anchors, page.links, page.bookmarks = {}, [], []
        sheets.append(sheet)
    return Signature(sheets, document.write_pdf())


class Elsewhere:
    """Starts on some parts in another process. If that fails in any way, they are done here after all."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts, self._process = parts, None
        with contextlib.suppress(OSError), tempfile.TemporaryFile() as order:
            pickle.dump(parts, order)
            order.seek(0)
            command = [sys.executable, "-P", "-c", f"import {__name__} as weasy; weasy.serve()"]
            self._process = subprocess.Popen(command, stdin=order, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)

    def signatures(self) -> list[Signature]:
        done: list[Signature] = []
        with contextlib.suppress(EOFError, pickle.UnpicklingError):
            while self._process and self._process.stdout and len(done) < len(self._parts):
                done.append(pickle.load(self._process.stdout))
        return done + [lay_out(part) for part in self._parts[len(done) :]]

    def close(self) -> None:
        if self._process:
            with self._process:
                self._process.kill()


def serve() -> None:
    """If vv has gone, this ends after the part at hand."""
    answers, owner = sys.stdout.buffer, os.getppid()
    sys.stdout = sys.stderr
    gc.disable()  # layout makes millions of objects that all stay alive, so scanning them is in vain
    done: list[bytes] = []
    for part in pickle.load(sys.stdin.buffer):
        if done:
            gc.collect()
        if os.getppid() != owner:
            return
        done.append(pickle.dumps(lay_out(part)))
    answers.writelines(done)
    answers.flush()
    os._exit(0)  # freeing the layout, object by object, would only keep vv waiting
