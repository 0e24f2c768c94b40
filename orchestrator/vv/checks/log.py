"""A log: signals sampled at common times."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


@dataclass(frozen=True)
class Log:
    """What was recorded of one case."""

    time: Floats  # seconds, never decreasing
    signals: Mapping[str, Floats]  # NaN is a missing value
    units: Mapping[str, str]
    data: Mapping[str, list[str | None]] = field(default_factory=dict)  # signals that hold lists or images, as JSON
    texts: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # a text signal's values index its texts here
    sampled: Mapping[str, Flags] = field(default_factory=dict)  # the rows of each signal that has a clock of its own

    @property
    def length(self) -> float:
        """Seconds from the first row to the last."""
        return float(f"{self.time[-1] - self.time[0]:.12g}") if self.time.size else 0.0

    def only(self, names: Collection[str]) -> Log:
        sampled = {name: rows for name, rows in self.sampled.items() if name in names}
        return Log(self.time, {name: self.signals[name] for name in names}, self.units, {}, self.texts, sampled)

    def words(self, name: str) -> list[str | None]:
        """A text signal's value on each row."""
        return [None if code != code else self.texts[name][int(code)] for code in self.signals[name].tolist()]


def coded(words: Iterable[str | None]) -> tuple[Floats, tuple[str, ...]]:
    """A text signal's values and its texts. None is a missing value."""
    texts: dict[str, int] = {}
    values = [np.nan if word is None else texts.setdefault(word, len(texts)) for word in words]
    return np.array(values, np.float64), tuple(texts)


def usual_step(steps: Floats) -> float:
    """The median of the steps on which time moves on, or 0 where it never does."""
    moving = steps[steps > 0]
    if not moving.size:
        return 0.0
    # Of two middle values take the shorter: in a log of three samples a gap must not count as usual.
    middle = (moving.size - 1) // 2
    return float(np.sort(moving)[middle])  # np.partition is many times slower where most are equal
