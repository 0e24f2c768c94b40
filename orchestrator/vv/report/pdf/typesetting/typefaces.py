"""The fonts that Fontconfig would give WeasyPrint: their widths, and their subsets for the file."""

from __future__ import annotations

import functools
import subprocess
import unicodedata
from pathlib import Path

import uharfbuzz as hb

from vv.report.pdf.typesetting.strips import Unsupported

_UNSHAPED = (range(0x20, 0x300), range(0x370, 0x530), range(0x1E00, 0x2C00))  # Latin, Greek, Cyrillic and symbols


class _Advances(dict[str, float]):
    """Of each character that has been asked for, in ems."""

    def __init__(self, font: hb.Font) -> None:
        self._font = font

    def __missing__(self, character: str) -> float:
        glyph = self._font.get_nominal_glyph(ord(character))
        is_plain = any(ord(character) in block for block in _UNSHAPED)
        kind = unicodedata.category(character)
        if not glyph or not is_plain or kind[0] in "CM" or kind in ("Zl", "Zp"):
            raise Unsupported(f"the character U+{ord(character):04X}")
        advance = self[character] = float(self._font.get_glyph_h_advance(glyph) / self._font.face.upem)
        return advance


class Typeface:
    """One font file. In the PDF, a character's code is its code point."""

    def __init__(self, file: str, name: str) -> None:
        self.name, self._face = name, hb.Face(Path(file).read_bytes())
        if "glyf" not in self._face.table_tags or "fvar" in self._face.table_tags:
            raise Unsupported(f"the font {name}")
        font = hb.Font(self._face)
        extents = font.get_font_extents("ltr")
        self.ascent, self.descent = extents.ascender / self._face.upem, -extents.descender / self._face.upem
        self.advances = _Advances(font)

    def width(self, text: str) -> float:
        return sum(map(self.advances.__getitem__, text))

    def subset(self) -> tuple[bytes, dict[int, int]]:
        """The font with the characters that were measured, and each one's glyph in it."""
        order = hb.SubsetInput()
        order.unicode_set.update(map(ord, self.advances))
        order.layout_feature_tag_set.clear()
        face = hb.subset(self._face, order)
        font = hb.Font(face)
        return bytes(face.blob.data), {ord(one): font.get_nominal_glyph(ord(one)) for one in self.advances}


@functools.cache
def _match(families: str, is_bold: bool) -> tuple[str, str] | None:
    pattern = families.replace("-", r"\-") + (":bold" if is_bold else "")
    try:
        command = ["fc-match", "--format", "%{file}\n%{postscriptname}\n%{index}\n%{weight}", pattern]
        file, name, index, weight = subprocess.check_output(command, text=True, timeout=60).split("\n")
        return (file, name) if index == "0" and (float(weight) >= 180) == is_bold and name.isascii() else None
    except (OSError, subprocess.SubprocessError, ValueError):
        return None


class Typefaces:
    """Those of one PDF."""

    def __init__(self) -> None:
        self.used: dict[tuple[str, str], Typeface] = {}

    def find(self, families: str, is_bold: bool) -> Typeface:
        if (found := _match(families, is_bold)) is None:
            raise Unsupported(f"the fonts {families}")
        if found not in self.used:
            self.used[found] = Typeface(*found)
        return self.used[found]
