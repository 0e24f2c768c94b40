"""Compiled passes over sliding windows, in time linear in the log whatever the window.

Windows only move forwards. Each is split at a pivot: the part before it was folded backwards when the pivot
was set, and the part after it is folded forwards as the window grows. Every sample is so visited twice.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.base.compiled import compiled
from vv.checks.log import Floats

Indices = NDArray[np.int32]
Values = NDArray[Any]


@compiled
def windows(time: Floats, opening: Floats, closing: Floats, tolerance: float) -> tuple[Indices, Indices]:
    """For each sample, the first and the last sample in force between two later times."""
    n = len(time)
    first, last = np.empty(n, np.int32), np.empty(n, np.int32)
    low, high = 0, -1
    for i in range(n):
        low = max(low, i)
        opens, closes = opening[i], closing[i] + tolerance
        while low + 1 < n and time[low] < opens - tolerance:
            if time[low + 1] > opens + tolerance:
                break
            low += 1
        while high + 1 < n and time[high + 1] <= closes:
            high += 1
        first[i] = low if opens <= min(time[n - 1] + tolerance, closes) else n
        last[i] = high
    return first, last


@compiled
def past_windows(time: Floats, nearest: float, furthest: float, tolerance: float) -> tuple[Indices, Indices]:
    """For each sample, the first and the last sample in force from `furthest` to `nearest` seconds before it."""
    n = len(time)
    first, last = np.empty(n, np.int32), np.empty(n, np.int32)
    low, high = 0, -1
    for i in range(n):
        opens, closes = time[i] - furthest, time[i] - nearest + tolerance
        while low < i and time[low] < opens - tolerance and time[low + 1] <= opens + tolerance:
            low += 1
        while high < i and time[high + 1] <= closes:
            high += 1
        first[i], last[i] = low, high
    return first, last


@compiled
def weighted_means(time: Floats, values: Floats, spans: Floats, own: Floats, first: Indices, length: float) -> Floats:
    """The mean from each window's first sample to the present one, which weighs `own`.

    Nothing is ever subtracted from a sum, so a huge or a missing value leaves no trace once it is out of the window.
    """
    out, behind, behind_weight = np.empty_like(values), np.empty_like(values), np.empty_like(values)
    pivot = grown = 0
    ahead = ahead_weight = 0.0
    for i in range(len(values)):
        low = first[i]
        if low >= pivot:
            pivot = grown = i
            ahead = ahead_weight = total = weight = 0.0
            behind[i] = behind_weight[i] = 0.0
            for k in range(i - 1, low - 1, -1):
                behind[k], behind_weight[k] = total, weight  # of the samples after it
                total, weight = total + values[k] * spans[k], weight + spans[k]
        while grown < i:
            ahead, ahead_weight = ahead + values[grown] * spans[grown], ahead_weight + spans[grown]
            grown += 1
        part = spans[low] if low < i else 0.0
        if low < i and time[low] < time[low + 1]:  # it holds as the window opens, and shares its span with no other
            part = max(time[low + 1] - max(time[i] - length, time[low]), 0.0)
        weight = part + behind_weight[low] + ahead_weight + own[i]
        total = values[low] * part + behind[low] + ahead + values[i] * own[i]
        out[i] = total / weight if weight > 0 else values[i]
    return out


@compiled
def largest(values: Values, first: Indices, last: Indices, least: Any) -> Values:
    """The maximum of each window, passing over NaN; `least` where a window holds nothing."""
    out, behind = np.empty_like(values), np.empty_like(values)
    pivot = grown = 0
    ahead = least
    for i in range(len(values)):
        low, after = first[i], last[i] + 1
        if low >= after:
            out[i] = least
            continue
        if low >= pivot:
            pivot = grown = after
            ahead = best = least
            for k in range(after - 1, low - 1, -1):
                best = values[k] if values[k] > best else best
                behind[k] = best
        while grown < after:
            ahead = values[grown] if values[grown] > ahead else ahead
            grown += 1
        out[i] = max(behind[low], ahead)
    return out


@compiled
def until(hold: Values, goal: Values, first: Indices, last: Indices, least: Any, most: Any) -> Values:
    """For each window, the best j in it of min(goal[j], hold from the window's start up to before j)."""
    out, reached, held = np.empty_like(goal), np.empty_like(goal), np.empty_like(goal)
    pivot = grown = 0
    reached_ahead, held_ahead = least, most
    for i in range(len(goal)):
        low, after = first[i], last[i] + 1
        if low >= after:
            out[i] = least
            continue
        if low >= pivot:
            pivot = grown = after
            reached_ahead = best = least
            held_ahead = floor = most
            for k in range(after - 1, low - 1, -1):
                best = hold[k] if hold[k] < best else best
                best = goal[k] if goal[k] > best else best
                floor = hold[k] if hold[k] < floor else floor
                reached[k], held[k] = best, floor
        while grown < after:
            here = held_ahead if held_ahead < goal[grown] else goal[grown]
            reached_ahead = here if here > reached_ahead else reached_ahead
            held_ahead = hold[grown] if hold[grown] < held_ahead else held_ahead
            grown += 1
        out[i] = max(reached[low], min(held[low], reached_ahead))
    return out
