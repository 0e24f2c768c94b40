"""Find the characters that no installed font can print, and name a font that can."""

from __future__ import annotations

import re
import subprocess
import unicodedata
from collections.abc import Iterable

_EAST_ASIAN = ("CJK", "HIRAGANA", "KATAKANA", "HANGUL", "BOPOMOFO", "IDEOGRAPHIC", "FULLWIDTH", "HALFWIDTH")
_MOST_SHOWN = 8


def _covered() -> list[range] | None:
    """By the fonts that Fontconfig knows, which are those that the PDF can use. None if it cannot be asked."""
    try:
        listed = subprocess.run(["fc-list", "--format", "%{charset} "], capture_output=True, check=True, timeout=60)
    except (OSError, subprocess.SubprocessError):
        return None
    spans = set(re.findall(rb"([0-9a-f]+)(?:-([0-9a-f]+))?", listed.stdout))
    return [range(int(first, 16), int(last or first, 16) + 1) for first, last in spans]


def _font_for(character: str) -> str:
    name = unicodedata.name(character, "")
    if name.startswith(_EAST_ASIAN):
        return "Noto Sans CJK (fonts-noto-cjk)"
    if name.startswith(("LATIN", "GREEK", "CYRILLIC")):
        return "DejaVu Sans (fonts-dejavu-core)"
    if unicodedata.category(character)[0] in "LM":
        return f"Noto Sans {name.partition(' ')[0].title()} (fonts-noto-core)"
    return "Noto Sans Symbols or Noto Color Emoji (fonts-noto-core, fonts-noto-color-emoji)"


def missing_fonts(texts: Iterable[str]) -> list[str]:
    """A warning, if some of the texts would print as empty boxes."""
    used = {c for text in texts for c in re.findall(r"[^\x00-\x7f]", text) if unicodedata.category(c)[0] in "LMNPS"}
    covered = _covered() if used else None
    if covered is None:
        return []
    have = {code for span in covered for code in span}
    missing = sorted(character for character in used if ord(character) not in have)
    if not missing:
        return []
    shown = " ".join(missing[:_MOST_SHOWN]) + (" and more" if missing[_MOST_SHOWN:] else "")
    fonts = " and ".join(dict.fromkeys(map(_font_for, missing)))
    return [f"No font here has {shown}, so the PDF shows boxes for them. Install {fonts}, and write the report again."]
