"""Fit the detector models' daylight response to recorded runs of the real networks, and print it as Python.

    python benchmarks/fit_detectors.py FOLDER

FOLDER holds the aeb_metrics_*.csv files of the AutoDRIVE Ecosystem's AutoDRIVE-Simulator-HPC repository.
Only the noon runs hold enough detections to fit.
"""

from __future__ import annotations

import collections
import csv
import math
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from vv.driving.twin.settings.sensors import Camera

ANIMALS, ANIMAL_AREA = 3, 2.7 * 2.0  # the herd of testmatrix/matrix.yaml; m², seen from the side
MEAN_FREE_PATH = {1: 5000, 2: 3000, 3: 150, 4: 50, 5: 200, 6: 100, 7: 200, 8: 100}  # m, by weather id
KNOTS = (70, 55, 42, 33, 26, 19, 13, 9, 6)  # m: the distances at which the curves have a value of their own
SMOOTHNESS = 1.0  # the penalty on the square of the step from one knot to the next


def true_side(distance: float) -> float:
    """The square root of an animal's true box area, in pixels."""
    camera = Camera()
    return camera.width / 2 / math.tan(camera.field_of_view / 2) * math.sqrt(ANIMAL_AREA) / (distance + camera.setback)


def fit(rows: list[dict[str, str]]) -> str:
    distance = np.array([float(row["DTC (m)"]) for row in rows])
    weather = [int(row["Weather ID (#)"]) for row in rows]
    depth = distance / np.array([MEAN_FREE_PATH[number] for number in weather])
    found = np.array([bool(row["Label"]) for row in rows])
    side, sides = np.array([true_side(d) for d in distance]), [true_side(d) for d in KNOTS]
    basis = np.array([np.interp(np.log(side), np.log(sides), unit) for unit in np.eye(len(KNOTS))]).T

    def misfit(guess: np.ndarray[tuple[int], np.dtype[np.float64]]) -> float:
        log_none = -ANIMALS * np.logaddexp(0, basis @ guess[:-1] - guess[-1] * depth)  # no animal is found
        likelihood = np.where(found, np.log(-np.expm1(log_none)), log_none)
        return float(-likelihood.sum() + SMOOTHNESS * np.sum(np.diff(guess[:-1]) ** 2))

    odds = minimize(misfit, np.zeros(len(KNOTS) + 1), bounds=[(-12, 6)] * len(KNOTS) + [(0, 20)]).x
    hits = [row for row in rows if row["Label"]]
    ratio = np.log(np.array([float(row["Size (px^2)"]) for row in hits]) / side[found] ** 2)
    confidence = np.array([float(row["Confidence (%)"]) for row in hits]) / 100
    steps = math.sqrt(SMOOTHNESS) * np.diff(np.eye(len(KNOTS)), axis=0)
    design = np.vstack([basis[found], steps])
    lines = [f"sides = {tuple(round(value, 1) for value in sides)}"]
    lines += [f"log_odds = {tuple(odds[:-1].round(2).tolist())}", f"haze = {odds[-1]:.2f}"]
    for name, values in (("log_size", ratio), ("confidence", confidence)):
        curve = np.linalg.lstsq(design, np.concatenate([values, np.zeros(len(steps))]))[0]
        spread = np.std(basis[found] @ curve - values)
        lines += [f"{name} = {tuple(curve.round(2).tolist())}", f"{name}_spread = {spread:.2f}"]
    return "\n".join(f"    {line}" for line in lines)


def main(folder: Path) -> None:
    runs = collections.defaultdict(list)
    for path in sorted(folder.glob("aeb_metrics_*.csv")):
        for row in csv.DictReader(path.read_text().splitlines()):
            if row["Time of Day (min)"] == "720":
                runs[row["Model"]].append(row)
    for model, rows in sorted(runs.items()):
        print(f"# {model}: {len(rows)} frames\n{fit(rows)}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
