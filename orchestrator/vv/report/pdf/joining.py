"""Join pages into one file, with its links, bookmarks, page numbers and fonts."""

from __future__ import annotations

import contextlib
import hashlib
import io
import zlib
from collections.abc import Iterable, Sequence
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from vv.report.drawing.shapes import Drawing, Label
from vv.report.pdf.sheets import HEIGHT, MARGIN, PLAIN_FONT, WIDTH, Area, Sheet, Signature
from vv.report.pdf.typesetting.typefaces import Typeface

PAGE_OF = "page-of-"  # an anchor of this name ends a line of the contents, which gets the page of the rest of the name
_FOOTER = 26.0  # pt from the bottom
_SAME_AS_UNICODE = """/CIDInit /ProcSet findresource begin 12 dict begin begincmap
/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def /CMapName /Adobe-Identity-UCS def
/CMapType 2 def 1 begincodespacerange <0000> <ffff> endcodespacerange
{}
endcmap CMapName currentdict /CMap defineresource pop end end"""


def joined(signatures: Sequence[Signature], typefaces: Iterable[Typeface], title: str) -> bytes:
    sheets = [sheet for signature in signatures for sheet in signature.sheets]
    places: dict[str, tuple[int, Area]] = {}
    for index, sheet in reversed(list(enumerate(sheets))):
        places |= {name: (index, area) for name, area in sheet.anchors.items()}
    with contextlib.ExitStack() as stack:
        pdf = stack.enter_context(pikepdf.new())
        plain = pdf.make_indirect(
            Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica, Encoding=Name.WinAnsiEncoding)
        )
        fonts = {f"/{face.name}": _embedded(pdf, face) for face in typefaces if face.advances}
        resources = pdf.make_indirect(Dictionary(Font=Dictionary(fonts)))
        for signature in signatures:
            if signature.pdf:
                pdf.pages.extend(stack.enter_context(pikepdf.open(io.BytesIO(signature.pdf))).pages)
            for _ in () if signature.pdf else signature.sheets:
                page = Dictionary(Type=Name.Page, MediaBox=[0, 0, WIDTH, HEIGHT], Resources=resources)
                pdf.pages.append(pikepdf.Page(pdf.make_indirect(page)))
        pages, save = [page.obj for page in pdf.pages], pdf.make_stream(b"q")
        for index, (page, sheet) in enumerate(zip(pages, sheets, strict=True)):
            page.Resources.Font[f"/{PLAIN_FONT}"] = plain
            own = "\n".join([*sheet.operators, *_numbers(sheet, index, len(sheets), places)]).encode()
            is_laid_over = "/Contents" in page
            stream = pdf.make_stream(zlib.compress(b"Q\n" * is_laid_over + own, 2), Filter=Name.FlateDecode)
            page.Contents = Array([save, page.Contents, stream]) if is_laid_over else stream
            links = [_link(target, area) for target, area in sheet.links if target[0] != "#" or target[1:] in places]
            if links:
                page.Annots = Array([pdf.make_indirect(pikepdf.Object.parse(link)) for link in links])
        _add_destinations(pdf, pages, places)
        _add_bookmarks(pdf, pages, sheets)
        pdf.Root.Lang = "en"
        pdf.docinfo.Title, pdf.docinfo.Creator = title, "vv"
        content = io.BytesIO()
        pdf.save(
            content,
            min_version="1.7",
            object_stream_mode=pikepdf.ObjectStreamMode.generate,
            stream_decode_level=pikepdf.StreamDecodeLevel.none,
            deterministic_id=True,
        )
        return content.getvalue()


def _numbers(sheet: Sheet, index: int, count: int, places: dict[str, tuple[int, Area]]) -> list[str]:
    """The page's own number, and those of its lines of the contents."""
    own = Drawing(0, 0, labels=[Label(0, 0, f"Page {index + 1} of {count}", "end")])
    operators = [own.pdf(WIDTH - MARGIN, _FOOTER, PLAIN_FONT, 7.5)]
    for name, (left, _, _, bottom) in sheet.anchors.items():
        if name.startswith(PAGE_OF) and (place := places.get(name.removeprefix(PAGE_OF))):
            number = f" {place[0] + 1}"
            dots = int((WIDTH - MARGIN - left - 3 - Label(0, 0, number).width(8.5)) / Label(0, 0, ".").width(8.5))
            leader = Drawing(0, 0, labels=[Label(0, 0, "." * dots + number, "end")])
            operators.append(leader.pdf(WIDTH - MARGIN, HEIGHT - bottom + 2, PLAIN_FONT, 8.5))
    return operators


def _link(target: str, area: Area) -> bytes:
    left, top, right, bottom = area
    text = target.removeprefix("#").encode(errors="replace").hex()
    action = f"/Dest <{text}>" if target[0] == "#" else f"/A << /S /URI /URI <{text}> >>"
    place = f"{left:.2f} {HEIGHT - bottom:.2f} {right:.2f} {HEIGHT - top:.2f}"
    return f"<< /Type /Annot /Subtype /Link /Rect [{place}] /BS << /W 0 >> {action} >>".encode()


def _add_destinations(pdf: pikepdf.Pdf, pages: list[Any], places: dict[str, tuple[int, Area]]) -> None:
    names: list[Any] = []
    for name, (index, (left, top, _, _)) in sorted(places.items()):
        if not name.startswith(PAGE_OF):
            names += name.encode(), Array([pages[index], Name.XYZ, round(left, 2), round(HEIGHT - top, 2), 0])
    pdf.Root.Names = Dictionary(Dests=pdf.make_indirect(Dictionary(Names=Array(names))))


def _add_bookmarks(pdf: pikepdf.Pdf, pages: list[Any], sheets: list[Sheet]) -> None:
    with pdf.open_outline() as outline:
        open_levels = [(0, outline.root)]
        for page, sheet in zip(pages, sheets, strict=True):
            for level, label, top in sheet.bookmarks:
                while open_levels[-1][0] >= level:
                    open_levels.pop()
                item = pikepdf.OutlineItem(label, Array([page, Name.XYZ, MARGIN, round(HEIGHT - top, 2), 0]))
                open_levels[-1][1].append(item)
                open_levels.append((level, item.children))


def _embedded(pdf: pikepdf.Pdf, face: Typeface) -> Any:
    program, glyphs = face.subset()
    codes = sorted(glyphs)
    name = Name("/" + "".join(chr(65 + byte % 26) for byte in hashlib.sha256(program).digest()[:6]) + f"+{face.name}")
    ascent, descent = round(1000 * face.ascent), -round(1000 * face.descent)
    descriptor = Dictionary(
        Type=Name.FontDescriptor,
        FontName=name,
        Flags=4,
        FontBBox=[-1000, descent, 2000, ascent],
        ItalicAngle=0,
        Ascent=ascent,
        Descent=descent,
        CapHeight=ascent,
        StemV=80,
        FontFile2=pdf.make_stream(program, Length1=len(program)),
    )
    by_code = Dictionary(
        Type=Name.Font,
        Subtype=Name.CIDFontType2,
        BaseFont=name,
        CIDSystemInfo=Dictionary(Registry="Adobe", Ordering="Identity", Supplement=0),
        FontDescriptor=pdf.make_indirect(descriptor),
        W=[part for code in codes for part in (code, [round(1000 * face.advances[chr(code)])])],
        CIDToGIDMap=pdf.make_stream(b"".join(glyphs.get(code, 0).to_bytes(2) for code in range(codes[-1] + 1))),
    )
    blocks = (codes[start : start + 100] for start in range(0, len(codes), 100))
    pairs = "\n".join(
        f"{len(own)} beginbfchar\n" + "".join(f"<{code:04x}> <{code:04x}>\n" for code in own) + "endbfchar"
        for own in blocks
    )
    return pdf.make_indirect(
        Dictionary(
            Type=Name.Font,
            Subtype=Name.Type0,
            BaseFont=name,
            Encoding=Name("/Identity-H"),
            DescendantFonts=[pdf.make_indirect(by_code)],
            ToUnicode=pdf.make_stream(_SAME_AS_UNICODE.format(pairs).encode()),
        )
    )
