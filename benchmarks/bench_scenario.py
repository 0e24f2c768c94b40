"""The OpenSCENARIO player against the time that it simulates, and in the loop against an empty road."""

from __future__ import annotations

import functools
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import ROOT, VV, Figure, best_time, cost_of
from vv.driving.scenario.player import Player
from vv.driving.scenario.recording import played

SECONDS = 20.0
MATRIX = f"""architecture: ../architecture/ncap.yaml
requirements: r.yaml
simulator: twin
variants: {{N1: N1.1}}
repeats: 100
step: 0.05 s
stop: {{after: {SECONDS} s}}
scenario: %s
"""


def _play(file: Path) -> float:
    player = Player(file, {})
    played(player, 0.05, SECONDS)
    return player.world.time


def figures() -> Iterator[Figure]:
    files = sorted((ROOT / "testmatrix" / "ncap").glob("*.xosc"))
    simulated, taken = sum(map(_play, files)), sum(best_time(functools.partial(_play, file)) for file in files)
    yield Figure(
        "Reading and playing, times 200", f"{taken * 1000:.1f} ms for {simulated:.1f} s", 200 * taken / simulated, 1.0
    )
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        for name in ("testmatrix", "architecture", "variants"):
            shutil.copytree(ROOT / name, folder / name)
        home = folder / "testmatrix"
        (home / "r.yaml").write_text(
            "requirements: [{id: R, verified_by: V}]\nverifiers: [{id: V, check: min(gap) > 0 m}]"
        )
        text = re.sub(r"(?s)<StopTrigger>.*</StopTrigger>", "", (home / "ncap" / "moving.xosc").read_text())
        (home / "ncap" / "long.xosc").write_text(text.replace("4.3 + 4 *", "4.3 + 18 *"))

        def seconds(scenario: str) -> float:
            (home / "m.yaml").write_text(MATRIX % scenario)
            return min(cost_of([*VV, "run", "m.yaml", "--fresh", "--no-pdf"], home).seconds for _ in range(2))

        own = seconds("{openscenario: ncap/long.xosc}")
        alone = seconds("{vehicle: {model: car}, start_speed: 50 km/h, road: {opendrive: ncap/straight.xodr}}")
        yield Figure("100 cases in the loop, against an empty road", f"{own:.1f} s / {alone:.1f} s", own / alone, 2.0)
