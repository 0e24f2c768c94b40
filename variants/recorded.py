"""A recorded drive as a component, for a back-to-back test of a simulator."""

import csv
import math
import sys
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

SLACK = 1e-7  # s, so that rounding puts no row off by a step


class RecordedDrive:
    """Gives the latest row of a CSV file, counting from its first. Each column but `time` is an output, in SI units.

    It stops the case where the file has no row within `max_gap` seconds, so that no value stands in for a missing one.
    """

    def __init__(self, log: str, max_gap: float = 0.2) -> None:
        self.log, self.max_gap = log, max_gap
        try:
            lines = Path(log).read_text(encoding="utf-8-sig").splitlines()
            self.rows = [{name.strip(): float(cell) for name, cell in row.items()} for row in csv.DictReader(lines)]
            times = [row.pop("time") for row in self.rows]
        except OSError as error:
            sys.exit(f"{log} cannot be read: {error.strerror}")
        except (AttributeError, KeyError, TypeError, ValueError):
            sys.exit(f'{log} needs a column "time", and a number in each cell')
        if not times or not all(map(math.isfinite, times)) or times != sorted(set(times)):
            sys.exit(f"{log} needs rows whose times rise")
        self.times = [time - times[0] for time in times]

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float]:
        row = bisect_right(self.times, t + SLACK) - 1
        if t - self.times[row] > self.max_gap + SLACK:
            sys.exit(f"{self.log} has no row in the {self.max_gap:g} s up to {t:g} s")
        return self.rows[row]
