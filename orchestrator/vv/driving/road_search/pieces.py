"""A road as a row of straights and bends, which a search can change and a short text can name.

"S20 L90/30 R45/25" is 20 m straight, a left turn of 90° over 30 m, and a right turn of 45° over 25 m.
"""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vv.driving.roads.line import Array

Points = tuple[tuple[float, float], ...]
LONGEST = 400  # m, as for a road from a seed
SPACING = 10.0  # m between control points, likewise
_PIECE = re.compile(r"S([0-9]{1,4})|([LR])([0-9]{1,4})/([0-9]{1,4})")


class Piece(NamedTuple):
    """A straight, or a bend of constant radius."""

    length: int  # m
    turn: int  # degrees, to the left

    @property
    def radius(self) -> float:
        return self.length / math.radians(abs(self.turn)) if self.turn else math.inf


Pieces = tuple[Piece, ...]


def name_of(pieces: Pieces) -> str:
    return " ".join(f"{'RL'[turn > 0]}{abs(turn)}/{length}" if turn else f"S{length}" for length, turn in pieces)


@functools.lru_cache(maxsize=65_536)
def pieces_of(name: str) -> Pieces:
    """Raises ValueError."""
    pieces = []
    for word in name.split() or [""]:
        if not (match := _PIECE.fullmatch(word)) or not int(match[1] or match[4]):
            raise ValueError(f'"{word}" is no straight such as S20, and no bend such as L90/30')
        pieces.append(Piece(int(match[1] or match[4]), int(match[3] or 0) * (-1 if match[2] == "R" else 1)))
    if length_of(pieces) > 10 * LONGEST:
        raise ValueError(f"it is over {10 * LONGEST:,} m long")
    return tuple(pieces)


def length_of(pieces: Iterable[Piece]) -> int:
    return sum(piece.length for piece in pieces)


def tightest(pieces: Pieces) -> float:
    """The least radius, which is infinite for a straight road."""
    return min(piece.radius for piece in pieces)


def headings(pieces: Pieces) -> Array:
    """In radians, at each metre."""
    lengths, turns = np.array(pieces).T
    return np.concatenate(([0.0], np.repeat(np.radians(turns) / lengths, lengths).cumsum()))


def centre_line(pieces: Pieces) -> Array:
    """A point at each metre, from the origin along x."""
    heading = headings(pieces)
    way = np.concatenate(([0], np.exp(0.5j * (heading[1:] + heading[:-1])).cumsum()))
    return np.column_stack((way.real, way.imag))


@functools.lru_cache(maxsize=4096)
def points_of(pieces: Pieces) -> Points:
    """Control points in the middle of the SBFT map, turned so that they take little room."""
    from vv.driving.roads.sbft import MAP_SIZE

    line = centre_line(pieces)
    last = len(line) - 1
    line = line[[*range(0, max(last - int(SPACING / 2), 1), int(SPACING)), last]] @ np.array([1, 1j])
    turned = line * np.exp(1j * np.radians([0, 22.5, 45, 67.5]))[:, None]
    options = np.stack((turned.real, turned.imag), -1)
    points = options[np.ptp(options, axis=1).max(1).round(3).argmin()]
    points += MAP_SIZE / 2 - (points.min(0) + points.max(0)) / 2
    return tuple((x, y) for x, y in points.round(2).tolist())
