"""Make valid roads: at random, from one or two parents, between two roads, and as simpler forms of one."""

from __future__ import annotations

import functools
import itertools
import math
import random
from collections.abc import Iterable, Iterator

from vv.driving.road_search.pieces import LONGEST, Piece, Pieces, length_of, points_of
from vv.driving.roads.sbft import LEAST_RADIUS, faults_of

RUN_UP = 20  # m of straight at the start, as on a road from a seed
_SHORTEST = 30  # m
_RADII, _TURNS, _STRAIGHTS = (LEAST_RADIUS, 80.0), (30, 170), (5, 40)  # m, degrees and m, of a new piece
_LONGEST_BEND, _MOST_TURN = 80, 240  # m, of a new one; and degrees, of any
_JITTERS = (0.04, 0.3)  # the least and the most share by which a mutation may change each length and each curvature
_MIRRORED, _REBUILT = 0.15, 0.5  # its chances
_TOO_SHARP = 5  # the rank of that fault

Draft = Iterable[tuple[float, float]]  # lengths and turns


def made_valid(draft: Draft) -> Pieces:
    """The nearest valid road: bends that are too sharp are eased, and the end is cut until the rest fits the map."""
    return _repaired(_tidied(draft))


def _tidied(draft: Draft) -> Pieces:
    pieces: list[Piece] = []
    for length, turn in draft:
        if (kept := min(round(length), LONGEST - length_of(pieces))) > 0:
            most = min(math.floor(math.degrees(kept / LEAST_RADIUS)), _MOST_TURN)
            pieces.append(Piece(kept, min(max(round(turn * kept / round(length)), -most), most)))
    if not pieces or pieces[0].turn:
        return _tidied([(RUN_UP, 0), *pieces])
    pieces[0] = Piece(max(pieces[0].length, RUN_UP), 0)
    pieces.append(Piece(max(_SHORTEST - length_of(pieces), 0), 0))
    joined: list[Piece] = []
    for piece in pieces:
        if joined and not piece.turn and not joined[-1].turn:
            joined[-1] = Piece(joined[-1].length + piece.length, 0)
        elif piece.length:
            joined.append(piece)
    return tuple(joined)


@functools.lru_cache(maxsize=4096)
def _repaired(pieces: Pieces) -> Pieces:
    while faults := faults_of(points_of(pieces), thorough=False):
        if any(fault.rank == _TOO_SHARP for fault in faults):  # the spline overshoots where the curvature jumps
            index = min(range(len(pieces)), key=lambda i: pieces[i].radius)
            pieces = _tidied(_with(pieces, index, (pieces[index].length, math.trunc(pieces[index].turn * 0.97))))
        else:
            length, turn = pieces[-1]
            pieces = _tidied([*pieces[:-1], (length - 20, turn * (length - 20) / length)])
    return pieces


def _with(pieces: Pieces, index: int, *new: tuple[float, float]) -> Draft:
    return [*pieces[:index], *new, *pieces[index + 1 :]]


def _draw(rng: random.Random, low: float, high: float) -> float:
    """Only `random` is drawn from, because Python keeps its sequence for ever."""
    return low + (high - low) * rng.random()


def _index(rng: random.Random, count: int) -> int:
    return int(rng.random() * count)


def _new_piece(rng: random.Random) -> tuple[float, float]:
    if rng.random() < 0.4:
        return _draw(rng, *_STRAIGHTS), 0
    radius = math.exp(_draw(rng, *map(math.log, _RADII)))
    length = min(math.radians(_draw(rng, *_TURNS)) * radius, _LONGEST_BEND)
    return length, math.copysign(math.degrees(length / radius), rng.random() - 0.5)


def random_road(rng: random.Random) -> Pieces:
    """At least half as long as can be, with bends as sharp as the rules allow."""
    while True:
        draft, length = [(float(RUN_UP), 0.0)], _draw(rng, LONGEST / 2, LONGEST)
        while sum(piece[0] for piece in draft) < length:
            draft.append(_new_piece(rng))
        if length_of(road := made_valid(draft)) >= LONGEST / 2:
            return road


def mutated(pieces: Pieces, rng: random.Random) -> Pieces:
    """Every piece changes a little, and the whole may be mirrored. Often one is put in, replaced or left out too."""
    side = -1 if rng.random() < _MIRRORED else 1
    jitter = math.exp(_draw(rng, *map(math.log, _JITTERS)))
    sizes = [_draw(rng, 1 - jitter, 1 + jitter) for _ in pieces]
    pieces = _tidied(
        (length * size, side * turn * size * _draw(rng, 1 - jitter, 1 + jitter))
        for (length, turn), size in zip(pieces, sizes, strict=True)
    )
    if rng.random() > _REBUILT:
        return _repaired(pieces)
    (length, turn), new = pieces[index := _index(rng, len(pieces))], _new_piece(rng)
    options: list[Draft] = [[pieces[index], new], [new], [], [(length, -turn)]]
    return made_valid(_with(pieces, index, *options[_index(rng, len(options))]))


def crossed(one: Pieces, other: Pieces, rng: random.Random) -> Pieces:
    """The start of one, and the end of the other."""
    return made_valid([*one[: 1 + _index(rng, len(one))], *other[_index(rng, len(other)) :]])


def blended(one: Pieces, other: Pieces, share: float) -> Pieces:
    """Piece by piece, a share of the way. Towards a straight road the bends open and keep their lengths."""
    if len(one) == 1 < len(other):
        one = tuple(Piece(length, 0) for length, _ in other)
    elif len(other) == 1 < len(one):
        other = tuple(Piece(length, 0) for length, _ in one)
    pairs = itertools.zip_longest(one, other, fillvalue=Piece(0, 0))
    return made_valid((a.length + share * (b.length - a.length), a.turn + share * (b.turn - a.turn)) for a, b in pairs)


def simpler(pieces: Pieces) -> Iterator[Pieces]:
    """Roads with fewer pieces: without many at the end or the start, and then without each one."""
    count = len(pieces) - 1
    sizes = [size for size in (count // 2, count // 4) if size > 1]
    drafts: list[Draft] = [draft for n in sizes for draft in (pieces[:-n], (pieces[0], *pieces[1 + n :]))]
    drafts += [_with(pieces, index) for index in range(count, 0, -1)]
    return (road for road in map(made_valid, drafts) if len(road) < len(pieces))
