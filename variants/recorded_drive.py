"""A recorded drive as a component, for a back-to-back test of a simulator."""

import csv
import math
import sys
from bisect import bisect_right
from collections.abc import Mapping
from pathlib import Path

SLACK = 1e-6  # s, so that rounding puts no row off by a step
RANGES = {"throttle": (-1, 1), "brake": (0, 1), "handbrake": (0, 1), "steering": (-1, 1)}


def _cells(log: str) -> list[tuple[int, list[str]]]:
    """Each row that is not empty, with its line. Commas, semicolons or tabs part the cells."""
    try:
        data = Path(log).read_bytes()
    except OSError as error:
        sys.exit(f"{log} cannot be read: {error.strerror}")
    lines = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace").splitlines()
    table = csv.reader(lines, delimiter=max(",;\t", key="".join(lines[:1]).count))
    return [(table.line_num, [cell.strip() for cell in row]) for row in table if "".join(row).strip()]


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _rows(log: str) -> list[dict[str, float]]:
    """Without the columns that hold no number at all."""
    (first, header), *table = _cells(log) or [(1, [])]
    names = ["time" if name.lower() == "time" else name for name in header]
    named = list(filter(None, names))
    if "time" not in names or len(set(named)) < len(named) or not table:
        sys.exit(f'{log}, line {first}: it needs a column "time" with no unit, no name twice, and rows below')
    for line, cells in table:
        if len(cells) != len(names):
            sys.exit(f"{log}, line {line}: it needs {len(names)} cells, and has {len(cells)}")
    numeric = [
        (at, name)
        for at, name in enumerate(names)
        if name == "time" or any(math.isfinite(_number(cells[at])) for _, cells in table)
    ]
    rows: list[dict[str, float]] = []
    for line, cells in table:
        row = {name: _number(cells[at]) for at, name in numeric}
        for at, name in numeric:
            low, high = RANGES.get(name, (-math.inf, math.inf))
            if not (math.isfinite(row[name]) and low <= row[name] <= high):
                within = f" from {low} to {high}" if name in RANGES else ""
                sys.exit(f'{log}, line {line}: "{name}" needs a number{within}, and has "{cells[at]}"')
        if rows and row["time"] <= rows[-1]["time"]:
            sys.exit(f"{log}, line {line}: it needs a later time than the row before")
        rows.append(row)
    return rows


class RecordedDrive:
    """Gives the latest row of a CSV file, counting from its first, and the seconds to its last row as `time_left`.

    Each column but `time` is an output, in SI units. It stops the case where the file has no row within `max_gap`
    seconds, so that no value stands in for a missing one.
    """

    def __init__(self, log: str, max_gap: float = 0.2) -> None:
        self.log, self.max_gap, self.rows = log, max_gap, _rows(log)
        clock = [row.pop("time") for row in self.rows]
        self.start, self.times = clock[0], [time - clock[0] for time in clock]

    def step(self, t: float, inputs: Mapping[str, float]) -> dict[str, float]:
        row = bisect_right(self.times, t + SLACK) - 1
        is_last = row == len(self.times) - 1
        if t - self.times[row] > self.max_gap + SLACK:
            what = "ends" if is_last else f"has a gap of over {self.max_gap:g} s"
            sys.exit(f"{self.log} has no row for this step: it {what} at {self.start + self.times[row]:.15g} s")
        return self.rows[row] | {"time_left": 0.0 if is_last else self.times[-1] - t}
