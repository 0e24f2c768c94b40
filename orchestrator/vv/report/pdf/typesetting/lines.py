"""Break a paragraph into lines."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass

from vv.report.pdf.typesetting.strips import Strip
from vv.report.pdf.typesetting.styles import Style

_SPACES = re.compile(r"[ \t\r\n]+")
_PIECES = re.compile(r"\n|[^ \n]+?(?:[-/–](?=[^\W\d])|(?=[ \n])|\Z) *| +")  # a line may end after each but the last
_SHARE_LEFT = {"left": 0.0, "center": 0.5, "right": 1.0}


@dataclass(slots=True)
class TextRun:
    """Text of one style. One with an anchor has no text."""

    text: str
    style: Style
    link: str | None = None
    anchor: str | None = None


class Paragraph:
    """Gathers runs, and collapses their spaces as HTML does."""

    def __init__(self) -> None:
        self.runs: list[TextRun] = []
        self._after_space = True

    def add(self, text: str, style: Style, link: str | None) -> None:
        if style.white_space != "pre-wrap":
            text = _SPACES.sub(" ", text)
            text = text.lstrip(" ") if self._after_space else text
        if text:
            self.runs.append(TextRun(text.upper() if style.is_upper else text, style, link))
            self._after_space = text[-1] == " " and style.white_space != "pre-wrap"

    def end_line(self, style: Style) -> None:
        self.runs.append(TextRun("\n", style))
        self._after_space = True

    def lines(self, style: Style, width: float) -> list[Strip]:
        """Neither the first nor the last is left alone on a page."""
        runs = self.runs
        if not any("\n" in run.text for run in runs) and sum(run.style.width_of(run.text) for run in runs) <= width:
            return [_line(runs, style, width)] if runs else []
        lines = [_line(own, style, width) for own in _broken(runs, width)]
        for line in (*lines[:-1][:1], *lines[-2:-1]):
            line.keeps_with_next = True
        return lines


def _words(runs: list[TextRun]) -> Iterator[list[tuple[TextRun, str]]]:
    """The pieces that stay together, as in a link and the comma after it."""
    word: list[tuple[TextRun, str]] = []
    for run in runs:
        pieces = [run.text] if run.style.white_space == "nowrap" or not run.text else _PIECES.findall(run.text)
        for index, piece in enumerate(pieces, 1):
            if piece == "\n" and word:
                yield word
                word = []
            word.append((run, piece))
            if piece.endswith((" ", "\n")) or (index < len(pieces) and pieces[index] != "\n"):
                yield word
                word = []
    if word:
        yield word


def _broken(runs: list[TextRun], width: float) -> Iterator[list[TextRun]]:
    line: list[tuple[TextRun, str]] = []
    used = 0.0
    for word in _words(runs):
        last, text = word[-1]
        if text == "\n":
            yield _merged(line)
            line, used = [], 0.0
            continue
        whole = sum(run.style.width_of(piece) for run, piece in word)
        inked = whole - last.style.width_of(text[len(text.rstrip(" ")) :])
        if used and used + inked > width:
            yield _merged(line)
            line, used = [], 0.0
        if inked <= width or last.style.white_space == "nowrap":
            line += word
            used += whole
            continue
        for run, letter in ((run, letter) for run, piece in word for letter in piece or [""]):
            if used and letter != " " and used + run.style.width_of(letter) > width:
                yield _merged(line)
                line, used = [], 0.0
            line.append((run, letter))
            used += run.style.width_of(letter)
    if line:
        yield _merged(line)


def _merged(pieces: list[tuple[TextRun, str]]) -> list[TextRun]:
    merged: list[TextRun] = []
    before = None
    for run, text in pieces:
        if run is before:
            merged[-1].text += text
        else:
            merged.append(TextRun(text, run.style, run.link, run.anchor))
        before = run
    return merged


def _line(runs: list[TextRun], style: Style, width: float) -> Strip:
    above, below, widths = style.above, style.below, []
    for run in runs:
        if run is runs[-1]:
            run.text = run.text.rstrip(" ")
        widths.append(run.style.width_of(run.text))
        if run.style is not style:
            above, below = max(above, run.style.above), max(below, run.style.below)
    line, left = Strip(above + below), max(width - sum(widths), 0.0) * _SHARE_LEFT[style.align]
    for run, own in zip(runs, widths, strict=True):
        if run.text:
            line.texts.append((left, above, run.style, run.text))
        if run.link or run.anchor:
            face, size = run.style.face, run.style.size
            area = left, above - face.ascent * size, left + own, above + face.descent * size
            line.links += [(run.link, area)] if run.link else []
            line.anchors += [(run.anchor, area)] if run.anchor else []
        left += own
    return line
