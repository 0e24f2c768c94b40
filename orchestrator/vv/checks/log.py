"""A log: signals sampled at common times."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Log:
    time: Floats  # seconds, never decreasing
    signals: Mapping[str, Floats]  # NaN is a missing value
    units: Mapping[str, str]
    data: Mapping[str, list[str | None]] = field(default_factory=dict)  # signals that are not numbers


def usual_step(steps: Floats) -> float:
    """The median of the steps on which time moves on, or 0 where it never does."""
    moving = steps[steps > 0]
    if not moving.size:
        return 0.0
    # Of two middle values take the shorter: in a log of three samples a gap must not count as usual.
    middle = (moving.size - 1) // 2
    return float(np.partition(moving, middle)[middle])


def with_gaps_marked(log: Log, max_gap: float) -> Log:
    """Put a missing sample into each gap of over `max_gap` usual steps, so that no value is held across."""
    steps = np.diff(log.time)
    if not steps.size or steps.max() <= max_gap * steps.min():
        return log
    step = usual_step(steps)
    gaps = np.flatnonzero(steps > max_gap * step * (1 + 1e-9))
    if not gaps.size:
        return log
    signals = {name: np.insert(values, gaps + 1, np.nan) for name, values in log.signals.items()}
    return Log(np.insert(log.time, gaps + 1, log.time[gaps] + step), signals, log.units)
