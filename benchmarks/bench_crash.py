"""The soft body's solver beside the same loop in C, and what a soft body costs a case with no contact."""

from __future__ import annotations

import ctypes
import functools
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from measure import Figure, best_time
from vv.driving.crash.shapes import VehicleBuild, vehicle_body
from vv.driving.crash.solver.world import CrashWorld, LiveBody
from vv.driving.twin.simulator import Twin
from vv.protocol.messages import Reset

BEAMNG = 46.723  # million beams a second for one car, on an i7 at 3.1 GHz (Gambi and others, table I)
STEPS, STEP, ROUNDS = 1000, 1e-4, 15
BODY = vehicle_body(VehicleBuild(4.896, 1.837, 1.45, 1719.0))
BEAMS = sum(len(own.ends) for own in BODY.beams)
Stepper = Callable[[CrashWorld], object]


def _squeezed() -> CrashWorld:
    """Its ends move towards its middle, so that beams yield."""
    car = LiveBody(BODY)
    car.v[:, 0] = -4 * car.x[:, 0]
    return CrashWorld([car])


def _in_c(folder: str, *flags: str) -> Stepper:
    built = Path(folder, f"beams{len(flags)}.so")
    subprocess.run(["gcc", *flags, "-shared", "-fPIC", Path(__file__).with_name("beams.c"), "-o", built], check=True)
    run = ctypes.CDLL(str(built)).run
    run.argtypes = [ctypes.c_void_p] * 6 + [ctypes.c_long] * 3 + [ctypes.c_double]

    def step(world: CrashWorld) -> None:
        car = world.bodies[0]
        arrays = world.x, world.v, np.zeros_like(world.x), 1 / world.masses, car.ends, car.blocks
        run(*(own.ctypes.data for own in arrays), len(world.x), len(car.blocks), STEPS, STEP)

    return step


def _seconds(steppers: list[Stepper]) -> list[float]:
    """The best of each, taken in turns. All must leave the body in the same shape."""
    best = [np.inf] * len(steppers)
    for _ in range(ROUNDS):
        worlds = [_squeezed() for _ in steppers]
        for index, (stepper, world) in enumerate(zip(steppers, worlds, strict=True)):
            start = time.perf_counter()
            stepper(world)
            best[index] = min(best[index], time.perf_counter() - start)
            np.testing.assert_allclose(world.x, worlds[0].x, atol=1e-6)
    return best


def _drive(body: str) -> None:
    twin, scenario = Twin(), {"vehicle": {"model": "car", "body": body}, "objects": [{"ahead": 50, "left": 9}]}
    twin.reset(Reset(scenario, {}, 0, 0.05, ["speed", "dtc"]))
    for _ in range(1000):
        twin.step({"throttle": 0.2})


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        tuned = _in_c(folder, "-O3", "-march=native", "-fno-math-errno", "-fno-trapping-math")
        own, plain, native = _seconds([lambda world: world.run(STEPS * STEP, STEP), _in_c(folder, "-O3"), tuned])
    what, rate = f"{len(BODY.nodes)} nodes and {BEAMS:,} beams", BEAMS * STEPS / own / 1e6
    yield Figure(what, f"{own * 1e3:.1f} ms / {plain * 1e3:.1f} ms in C at -O3", own / plain, at_most=1.3)
    yield Figure(what, f"{own * 1e3:.1f} ms / {native * 1e3:.1f} ms in C, vectorised for this processor", own / native)
    yield Figure("Million beams a second", f"{rate:.0f} / BeamNG's {BEAMNG:.1f} on another machine", rate / BEAMNG)
    soft, rigid = (best_time(functools.partial(_drive, body), ROUNDS) for body in ("soft", "rigid"))
    yield Figure("A drive with no contact", f"{soft * 1e3:.1f} ms soft / {rigid * 1e3:.1f} ms rigid", soft / rigid)
