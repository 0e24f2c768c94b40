"""A crash pulse, filtered as in a crash test."""

from __future__ import annotations

import math

import numpy as np

from vv.driving.crash.solver.body import Array

_QUIET = 0.03  # s of no acceleration either side, in which the filter settles


def cfc60(samples: Array, interval: float) -> Array:
    """SAE J211's channel frequency class 60: a two-pole Butterworth filter, forwards and then backwards."""
    w = math.tan(math.pi * 60 * 2.0775 * interval)
    scale = 1 + math.sqrt(2) * w + w * w
    a, b1, b2 = w * w / scale, 2 * (1 - w * w) / scale, (math.sqrt(2) * w - 1 - w * w) / scale
    quiet = [0.0] * round(_QUIET / interval)
    values = [*quiet, *samples.tolist(), *quiet]
    for _ in range(2):
        out = [0.0, 0.0]
        for older, old, new in zip(values, values[1:], values[2:], strict=False):
            out.append(a * (older + 2 * old + new) + b1 * out[-1] + b2 * out[-2])
        values = out[::-1]
    return np.array(values[len(quiet) : -len(quiet)])
