"""Fit the study's road, vehicle and herd to half of the recorded runs, and test them on the other half.

    python benchmarks/fit_vehicle.py FOLDER [--no-fit]

FOLDER holds the aeb_metrics_*.csv files of the AutoDRIVE Ecosystem's AutoDRIVE-Simulator-HPC repository. The script
prints the values for testmatrix/matrix.yaml, and how far the twin is from the runs when it is fed their pedals.
"""

from __future__ import annotations

import argparse
import collections
import csv
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import minimize

from vv.base.problems import Problems
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import merged_settings
from vv.driving.twin.simulator import Twin
from vv.project.matrix.definition import read_matrix
from vv.protocol.messages import Reset

Settings = dict[str, Any]

MATRIX = Path(__file__).parents[1] / "testmatrix/matrix.yaml"
FRAME = 0.1  # s, of the simulator that was recorded
FRAMES_APART = (2, 3, 4)  # that two rows can be
FREE, BRAKED = (-1.0, 1.5), (-11.0, -4.0)  # m/s²: the least and the most, without and with the brake
CELL, FIRST_POINT, LAST_POINT = 4.0, -8.0, 84.0  # m, of the road's profile
SPEED_WEIGHT = 4.0  # s: the miss in position that counts as much as 1 m/s
# The first guesses of what is fitted.
DRIVE = {"vehicle.gears.1": 2.4, "vehicle.rolling_resistance": 0.002}
GRIP = {"vehicle.tyre_gain.1": 0.25}
HERD = {"objects.*.mass": 400.0, "objects.*.friction": 0.6}


@dataclass(frozen=True)
class RecordedRun:
    """One value for each row. The pedals are those that the vehicle reported, so they were already in force."""

    name: str
    is_fitted: bool
    frame: Array
    x: Array
    height: Array
    throttle: Array
    brake: Array
    has_hit: Array

    def pedals(self) -> list[dict[str, float]]:
        """For each frame. What a row reports was in force in the frame that ended there, and stays so."""
        rows = np.searchsorted(self.frame, np.arange(self.frame[-1]) + 1, "right") - 1
        return [{"throttle": float(self.throttle[row]), "brake": float(self.brake[row])} for row in rows]


def _braking_surprise(speeds: Sequence[float], gaps: Sequence[int], brakes: Sequence[float]) -> float:
    """By how many m/s² the change between two mean speeds lies outside all that the pedals could give."""
    before, after = gaps
    weights = [(n + 0.5) / before for n in range(before)] + [1 - (n + 0.5) / after for n in range(after)]
    pressed = [brakes[0]] * (before - 1) + [brakes[1]] * after + [brakes[2]]
    share = sum(weight * brake for weight, brake in zip(weights, pressed, strict=True)) / sum(weights)
    accel = (speeds[1] - speeds[0]) / sum(weights) / FRAME
    if min(speeds) < 0.5:  # it may have come to rest in between
        return 0.01 * abs(accel)
    least, most = (free + share * (braked - free) for free, braked in zip(FREE, BRAKED, strict=True))
    return float(max(least - accel, accel - most, 0.0))


def frames_of(x: Array, brake: Array) -> Array:
    """The time stamps are the wall clock's. So count the frames between rows that make the motion most plausible.

    That is the least jerk or, about a use of the brake, an acceleration within wide bounds. The twin has no part in it.
    """
    moves, brakes = np.diff(x).tolist(), brake.tolist()

    def cost(row: int, *gaps: int) -> float:
        speeds = [move / gap / FRAME for move, gap in zip(moves[row - 2 : row + 1], gaps, strict=True)]
        rare = 0.02 * (gaps[2] == FRAMES_APART[-1])
        if any(brakes[row - 2 : row + 2]):
            return rare + _braking_surprise(speeds[1:], gaps[1:], brakes[row - 1 : row + 2])
        first, second = ((speeds[n + 1] - speeds[n]) * 2 / (gaps[n] + gaps[n + 1]) / FRAME for n in (0, 1))
        return float(rare + abs(second - first) * (sum(gaps) / 6) ** 2)  # or long gaps would always seem smooth

    best: dict[tuple[int, ...], tuple[float, tuple[int, ...]]]
    best = {pair: (0.0, pair) for pair in itertools.product(FRAMES_APART, repeat=2)}
    for row in range(2, len(moves)):
        best = {
            (b, c): min((best[a, b][0] + cost(row, a, b, c), (*best[a, b][1], c)) for a in FRAMES_APART)
            for b, c in best
        }
    return np.cumsum([0, *min(best.values())[1]])


def read_runs(folder: Path) -> list[RecordedRun]:
    """The runs in odd weathers are fitted, so each half has every network and every time of day."""
    groups = collections.defaultdict(list)
    for path in sorted(folder.glob("aeb_metrics_*.csv")):
        for row in csv.DictReader(path.read_text().splitlines()):
            groups[row["Model"], row["Time of Day (min)"], row["Weather ID (#)"]].append(row)
    runs = []
    for key, rows in sorted(groups.items()):
        names = ("PosX (m)", "PosY (m)", "PosZ (m)", "RotZ (rad)", "Throttle (%)", "Brake (%)", "Collisions (#)")
        east, north, up, yaw, throttle, brake, hits = np.array([[float(row[n]) for n in names] for row in rows]).T
        x = (east - east[0]) * np.cos(yaw[0]) + (north - north[0]) * np.sin(yaw[0])
        frame, is_fitted = frames_of(x, brake), int(key[2]) % 2 == 1
        runs.append(RecordedRun("-".join(key), is_fitted, frame, x, up - up[1], throttle, brake, hits > 0))
    return runs


def fit_road(runs: Sequence[RecordedRun], scenario: Settings) -> Settings:
    """The heights on top of the slope, by least squares. Just beyond where the runs went, the grade stays as it was.

    The runs give the place midway between the axles, while the twin's x starts at the centre of mass.
    """
    slope, vehicle = scenario["slope"], scenario["vehicle"]
    x, height = (np.concatenate([getattr(run, name)[1:] for run in runs]) for name in ("x", "height"))
    x = x + vehicle["wheelbase"] * (0.5 - vehicle["front_share"])
    points = np.arange(FIRST_POINT, LAST_POINT + CELL / 2, CELL)
    basis = np.array([np.interp(x, points, unit) for unit in np.eye(len(points))]).T
    bends = np.diff(np.eye(len(points)), 2, axis=0)
    heights = np.linalg.lstsq(np.vstack([basis, bends]), np.concatenate([height - slope * x, np.zeros(len(bends))]))[0]
    return {"cell": CELL, "origin": [FIRST_POINT, 0.0], "heights": [(heights.round(3) + 0.0).tolist()]}


def replay(scenario: Settings, pedals: Sequence[dict[str, float]]) -> Array:
    """The twin's way from its start, at each frame."""
    twin = Twin()
    start = twin.reset(Reset(scenario, {}, 0, FRAME, ["x"]))["x"]
    return np.array([0.0, *(twin.step(commands)["x"] - start for commands in pedals)])


def misses(scenario: Settings, runs: Sequence[RecordedRun], to_contact: bool = False) -> tuple[Array, Array]:
    """The twin's position and speed less the recorded ones, over all rows or over those before a collision."""
    frames = [run.frame[~run.has_hit] if to_contact else run.frame for run in runs]
    unbraked = [(own[-1], run) for run, own in zip(runs, frames, strict=True) if not run.brake.any()]
    shared = np.zeros(0)
    if unbraked:  # all of these held one throttle, so one replay serves them
        count, longest = max(unbraked, key=lambda pair: pair[0])
        shared = replay(scenario, longest.pedals()[-1:] * count)
    position, speed = [], []
    for run, own in zip(runs, frames, strict=True):
        position.append((replay(scenario, run.pedals()) if run.brake.any() else shared)[own] - run.x[: len(own)])
        speed.append(np.diff(position[-1]) / np.diff(own) / FRAME)
    return np.concatenate(position), np.concatenate(speed)


def fit(scenario: Settings, runs: Sequence[RecordedRun], guess: dict[str, float], to_contact: bool) -> dict[str, float]:
    """By the simplex method, since a change of gear or a collision leaves no gradient to follow.

    The loss is absolute: a run that halts on the crest may roll either way, and must not outweigh the others.
    """

    def values(logs: Array) -> dict[str, float]:
        return {name: float(f"{guess[name] * scale:.3g}") for name, scale in zip(guess, np.exp(logs), strict=True)}

    def loss(logs: Array) -> float:
        position, speed = misses(changed(scenario, values(logs)), runs, to_contact)
        return float(np.abs(position).mean() + SPEED_WEIGHT * np.abs(speed).mean())

    simplex = np.vstack([np.zeros(len(guess)), -0.4 * np.eye(len(guess))])
    options = {"initial_simplex": simplex, "xatol": 0.02, "fatol": 0.002}
    return values(minimize(loss, simplex[0], method="Nelder-Mead", options=options).x)


def changed(scenario: Settings, values: dict[str, float]) -> Settings:
    """A `*` in a setting's name stands for each of the objects."""
    numbers = range(len(scenario["objects"]))
    return merged_settings(scenario, {name.replace("*", str(n)): v for name, v in values.items() for n in numbers})


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))


def identify(scenario: Settings, runs: Sequence[RecordedRun]) -> tuple[Settings, dict[str, float]]:
    """The road, the drive, the grip and the herd in turn, each from the rows that bear on it."""
    road = fit_road(runs, scenario)
    braked, unbraked = ([run for run in runs if run.brake.any() == wanted] for wanted in (True, False))
    values = DRIVE | GRIP | HERD
    for guess, own, to_contact in ((DRIVE, unbraked, True), (GRIP, braked, True), (HERD, unbraked, False)):
        values |= fit(changed(scenario | {"terrain": road}, values), own, guess, to_contact)
    return road, values


def launch(scenario: Settings, throttle: float, seconds: int) -> list[float]:
    """The acceleration at each whole second from rest."""
    twin = Twin()
    twin.reset(Reset(scenario, {}, 0, 1.0, ["accel"]))
    return [twin.step({"throttle": throttle})["accel"] for _ in range(seconds)]


def hardest_braking(scenario: Settings, brake: float, speed: float) -> float:
    twin = Twin()
    twin.reset(Reset(scenario | {"start_speed": speed}, {}, 0, FRAME, ["accel"]))
    return float(-min(twin.step({"brake": brake})["accel"] for _ in range(20)))


def study_scenario() -> Settings:
    matrix, _ = read_matrix(MATRIX, Problems())
    assert matrix, "run vv check"
    return matrix.scenario


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--no-fit", action="store_true", help="test the matrix's own values")
    arguments = parser.parse_args()
    runs, scenario = read_runs(arguments.folder), study_scenario()
    fitted, held_out = ([run for run in runs if run.is_fitted == wanted] for wanted in (True, False))
    if not (fitted and held_out):
        parser.error(f"{arguments.folder} needs aeb_metrics_*.csv files, with runs in odd and in even weathers")
    if not arguments.no_fit:
        road, values = identify(scenario, fitted)
        print(f"terrain: {road}", *(f"{name}: {value}" for name, value in values.items()), sep="\n")
        scenario = changed(scenario | {"terrain": road}, values)
    braked = [run for run in held_out if run.brake.any()]
    for name, own in (("fitted", fitted), ("held out", held_out), ("held out and braked", braked)):
        for span, to_contact in (("whole", False), ("to contact", True)):
            position, speed = misses(scenario, own, to_contact)
            print(f"{len(own)} runs {name}, {span}: {rms(position):.2f} m and {rms(speed):.2f} m/s (RMS)")
    print("Throttle 0.4 from rest, each second:", *(f"{one:.2f}" for one in launch(scenario, 0.4, 6)), "m/s²")
    print(f"Brake 0.4 from 4 m/s: {hardest_braking(scenario, 0.4, 4.0):.1f} m/s²")


if __name__ == "__main__":
    main()
