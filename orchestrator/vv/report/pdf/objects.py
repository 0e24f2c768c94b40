"""Work on a PDF's objects as WeasyPrint leaves them: draw on its pages, and move pages between files."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import pydyf

FONT = "VvPlain"  # Helvetica, which every reader has; it serves for axis numbers and page numbers alone
_REFERENCE = re.compile(rb"(\d+) 0 R")


@dataclass(frozen=True, slots=True)
class Ink:
    """What some pages show: for each, its contents and its resources, and the objects that those refer to."""

    pages: list[tuple[bytes, bytes]]
    objects: dict[int, bytes]


class _Written(pydyf.Object):  # type: ignore[misc]
    """An object that is already in its final form."""

    content = b""
    compressible = False

    @property
    def data(self) -> bytes:
        return self.content


def _followed(pdf: Any, item: Any) -> Any:
    return pdf.objects[int(item.split()[0])] if isinstance(item, bytes) else item


def _added(pdf: Any, item: Any) -> Any:
    pdf.add_object(item)
    return item.reference


def _head(content: bytes) -> bytes:
    """An object without its stream, in which any bytes may look like a reference."""
    return content.partition(b"\nstream\n")[0]


def take_ink(pdf: Any) -> Ink:
    pages = [_followed(pdf, reference) for reference in pdf.page_references]
    ink = Ink([(page["Contents"], page["Resources"]) for page in pages], {})
    waiting = [reference for pair in ink.pages for reference in pair]
    while waiting:
        for number in map(int, _REFERENCE.findall(waiting.pop())):
            if number not in ink.objects:
                ink.objects[number] = pdf.objects[number].data
                waiting.append(_head(ink.objects[number]))
    return ink


def put_ink(pdf: Any, first_page: int, ink: Ink) -> None:
    """Show another file's pages in place of those from `first_page` on."""
    copies = {number: _Written() for number in ink.objects}
    references = {number: _added(pdf, copy) for number, copy in copies.items()}

    def renumbered(content: bytes) -> bytes:
        head = _head(content)
        return _REFERENCE.sub(lambda match: references[int(match[1])], head) + content[len(head) :]

    for number, copy in copies.items():
        copy.content = renumbered(ink.objects[number])
    for reference, (contents, resources) in zip(list(pdf.page_references)[first_page:], ink.pages, strict=False):
        _followed(pdf, reference).update(Contents=renumbered(contents), Resources=renumbered(resources))


def add_font(pdf: Any) -> None:
    font = {"Type": "/Font", "Subtype": "/Type1", "BaseFont": "/Helvetica", "Encoding": "/WinAnsiEncoding"}
    reference = _added(pdf, pydyf.Dictionary(font))
    for page in pdf.page_references:
        _followed(pdf, _followed(pdf, _followed(pdf, page)["Resources"])["Font"])[FONT] = reference


def draw_over(pdf: Any, operators: list[bytes]) -> None:
    """Add operators to each page, in its own coordinates, whatever state its contents leave."""
    save = _added(pdf, pydyf.Stream([b"q"]))
    for reference, own in zip(pdf.page_references, operators, strict=True):
        page = _followed(pdf, reference)
        page["Contents"] = pydyf.Array([save, page["Contents"], _added(pdf, pydyf.Stream([b"Q", own], compress=True))])
