"""Run the design study with several seeds, and compare its scores with Table 2 of Samak et al.

    python benchmarks/compare_study.py [--seeds 5] [--edit OLD NEW]...

Each --edit replaces some text in a copy of the matrix and the architecture, as in --edit "0.6 s" "0.4 s".
"""

from __future__ import annotations

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

import vv
from vv.starter.write import write_project

Table = np.ndarray[Any, np.dtype[np.float64]]

ROWS = ("V1", "V2", "V3", "V4", "All")
LEVELS = ("C1.1", "C1.2", "C2.1", "C2.2", "C3.1", "C3.2", *(f"P{p}.{n}" for p in (1, 2) for n in (1, 2, 3, 4)))
# The table's scores as counts of cases that passed; the last column is the total.
PASSED = (
    (42, 63, 52, 53, 51, 54, 32, 32, 16, 25, 25, 27, 26, 27, 105),
    (25, 27, 27, 25, 1, 51, 11, 10, 16, 15, 16, 12, 11, 13, 52),
    (14, 12, 13, 13, 4, 22, 14, 5, 3, 4, 6, 6, 6, 8, 26),
    (31, 30, 36, 26, 39, 22, 26, 22, 6, 7, 15, 14, 16, 16, 61),
    (5, 6, 8, 3, 1, 10, 9, 2, 0, 0, 3, 3, 3, 2, 11),
)
PAPER = np.array(PASSED) / np.array([64] * 6 + [32] * 8 + [128])


def table_of(results: dict[str, Any]) -> Table:
    rows = []
    for name in ROWS:
        score = results["scores"][name]
        by = {label: value for levels in score["by"].values() for label, value in levels.items()}
        rows.append([*(by[label] for label in LEVELS), score["total"]])
    return np.array(rows)


def difference(table: Table) -> float:
    return float(np.abs(table - PAPER).mean())


def findings(table: Table) -> dict[str, bool]:
    """Whether each of the paper's seven findings holds."""
    v1, v2, v3, v4, every = table
    holds = {
        "a": v1[1] > v1[0],
        "b": v2[5] > v2[4],
        "c": v3[5] > v3[4],
        "d": v4[4] > v4[5],
        "e": every[2] > every[3],
        "f": min(v4[6:8]) > max(v4[8:10]),
        "g": np.ptp(every[10:14]) < np.ptp(every[6:10]),
    }
    return {letter: bool(value) for letter, value in holds.items()}


def run_study(folder: Path, seed: int, edits: Sequence[Sequence[str]] = ()) -> vv.Run:
    write_project(folder, "braking")
    matrix = folder / "testmatrix/matrix.yaml"
    texts = {path: path.read_text() for path in (matrix, folder / "architecture/braking.yaml")}
    texts[matrix] += f"seed: {seed}\n"
    for old, new in edits:
        if not any(old in text for text in texts.values()):
            raise SystemExit(f'neither the matrix nor the architecture holds "{old}"')
        texts = {path: text.replace(old, new) for path, text in texts.items()}
    for path, text in texts.items():
        path.write_text(text)
    return vv.run_matrix(matrix, out=folder / "out", pdf=False)


def summary(table: Table) -> str:
    missed = [letter for letter, holds in findings(table).items() if not holds]
    return f"{difference(table):.3f} from the paper; findings missed: {', '.join(missed) or 'none'}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=5, help="how many, from 0")
    parser.add_argument("--edit", nargs=2, action="append", default=[], metavar=("OLD", "NEW"))
    arguments = parser.parse_args()
    tables = []
    for seed in range(arguments.seeds):
        with tempfile.TemporaryDirectory() as folder:
            tables.append(table_of(run_study(Path(folder), seed, arguments.edit).results))
        print(f"Seed {seed}: {summary(tables[-1])}", flush=True)
    mean = np.mean(tables, axis=0)
    print(f"Mean of the seeds' differences: {np.mean([difference(table) for table in tables]):.3f}")
    print(f"Mean of the tables: {summary(mean)}\n{'':4}", *(f"{label:4}" for label in LEVELS), "Total (range)")
    for name, row, totals in zip(ROWS, mean, np.array(tables)[:, :, -1].T, strict=True):
        print(f"{name:4}", *(f"{score:.2f}" for score in row), f"({totals.min():.2f} to {totals.max():.2f})")


if __name__ == "__main__":
    main()
