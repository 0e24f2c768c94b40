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
def windows(time: Floats, start: float, end: float, tolerance: float) -> tuple[Indices, Indices]:
    """For each sample, the first and the last sample in force from `start` to `end` seconds after it."""
    n = len(time)
    first, last = np.empty(n, np.int32), np.empty(n, np.int32)
    low = high = 0
    for i in range(n):
        low = max(low, i)
        opens, closes = time[i] + start, time[i] + end + tolerance
        while low + 1 < n and time[low] < opens - tolerance:
            if time[low + 1] > opens + tolerance:
                break
            low += 1
        while high + 1 < n and time[high + 1] <= closes:
            high += 1
        first[i] = low if opens <= time[n - 1] + tolerance else n
        last[i] = high
    return first, last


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
