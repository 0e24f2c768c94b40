"""How much two roads differ in shape, wherever they lie and however they are turned."""

from __future__ import annotations

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vv.driving.road_search.pieces import LONGEST, Pieces, headings, length_of
from vv.driving.roads.line import Array

STRETCH = 60  # m
DISTINCT = math.radians(10)
_SAMPLE = 4  # m between the headings of a stretch
_SHARPEST, _GRID = 0.07, np.linspace(-1, 1, 13)  # 1/m, and the roots of shares of it
_MOST = math.radians(70)  # between a straight stretch and the tightest valid bend


def stretches(heading: Array) -> Array:
    """For each metre of a road, the headings of the stretch round it, less their mean. Past its ends it is straight.

    They are scaled so that the distance between two rows is the root mean square of their difference.
    """
    rows = sliding_window_view(np.pad(heading, STRETCH // 2, "edge"), STRETCH + 1)[:, ::_SAMPLE]
    return np.asarray((rows - rows.mean(1, keepdims=True)) / math.sqrt(rows.shape[1]))


@functools.lru_cache(maxsize=2048)
def _stretches(pieces: Pieces) -> Array:
    return stretches(headings(pieces))


def strangeness(some: Array, among: Array) -> float:
    """How far the least familiar of some stretches is from the nearest among others."""
    squares = (among**2).sum(1) - 2 * some @ among.T
    return math.sqrt(max(float((squares.min(1) + (some**2).sum(1)).max()), 0.0))


@functools.lru_cache(maxsize=1 << 18)
def are_distinct(one: Pieces, other: Pieces) -> bool:
    """Whether either has a stretch that the other has nowhere. Moving a bend along a road makes no new one."""
    ours, theirs = _stretches(one), _stretches(other)
    return strangeness(ours[::5], theirs) >= DISTINCT or strangeness(theirs[::5], ours) >= DISTINCT


@functools.lru_cache(maxsize=1 << 18)
def difference(one: Pieces, other: Pieces) -> float:
    """From 0 to 1: the most that they differ at the same distance from the start, or in length."""
    ours, theirs = _stretches(one), _stretches(other)
    shared = min(len(ours), len(theirs))
    gaps = np.vstack((ours[:shared] - theirs[:shared], ours[shared:], theirs[shared:]))
    shape = math.sqrt(float((gaps**2).sum(1).max())) / _MOST
    return min(max(shape, abs(length_of(one) - length_of(other)) / LONGEST), 1.0)


@functools.lru_cache(maxsize=4096)
def traits(pieces: Pieces) -> Array:
    """Which curvatures follow which, 30 m on: for each pair on a grid, from 0 to 1, how near the road comes to it."""
    bend = np.diff(headings(pieces)[::_SAMPLE]) / _SAMPLE
    roots = np.sign(bend) * np.sqrt(np.abs(bend) / _SHARPEST)  # gentle bends differ as much as sharp ones do
    near = np.exp(-(((roots[:, None] - _GRID) / (_GRID[1] - _GRID[0])) ** 2))
    lag = STRETCH // 2 // _SAMPLE
    pairs = (near[:-lag, :, None] * near[lag:, None, :]).max(0, initial=0)
    return np.concatenate((pairs.ravel(), np.maximum(pairs, pairs[::-1, ::-1]).ravel()))  # and for either side
