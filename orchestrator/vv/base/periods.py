"""When something that has a period is due."""

from __future__ import annotations

import functools


@functools.lru_cache(maxsize=16_384)  # every case asks the same, at every step
def is_due(index: int, step: float, period: float) -> bool:
    """Whether step number `index` is the first at or after a multiple of `period`."""
    return index == 0 or int(index * step / period + 1e-6) > int((index - 1) * step / period + 1e-6)
