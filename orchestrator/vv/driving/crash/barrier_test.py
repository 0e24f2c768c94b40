"""A vehicle driven squarely into a rigid wall, and the fit of its body to what such a test measured."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from vv.driving.crash.impact import SAMPLE, solve
from vv.driving.crash.shapes import VehicleBuild, vehicle_body
from vv.driving.crash.solver.body import barrier, rectangle
from vv.driving.crash.solver.world import LiveBody


@dataclass(frozen=True, slots=True)
class BarrierResult:
    """As from accelerometers in the cabin."""

    crush: float  # the cabin's greatest travel after the first touch
    restitution: float
    standstill: float  # s after the first touch
    peak: float  # m/s², at CFC 60


def into_a_wall(build: VehicleBuild, speed: float, step: float | None = None) -> BarrierResult:
    outline = rectangle(2.0, 10 * build.width) + np.array([build.length / 2 + 1, 0])
    vehicle = LiveBody(vehicle_body(build))
    vehicle.v[:, 0] = speed
    contact = solve([vehicle, LiveBody(barrier(outline))], step)
    forward = contact.cabin.real
    stop = int(np.argmax(forward <= 0))
    standstill = (stop + forward[stop] / (forward[stop - 1] - forward[stop])) * SAMPLE
    travel = np.cumsum(forward[1:] + forward[:-1]) * SAMPLE / 2
    rebound = -(speed + contact.kicks[-1, 0].real) / speed
    return BarrierResult(float(travel.max()), float(rebound), float(standstill), float(np.abs(contact.pulse).max()))


def _with_crush(build: VehicleBuild, speed: float, crush: float) -> tuple[VehicleBuild, float]:
    """The build with the stiffness that gives that crush, and its restitution."""
    for _ in range(12):
        result = into_a_wall(build, speed)
        if math.isclose(result.crush, crush, rel_tol=0.002):
            return build, result.restitution
        build = replace(build, stiffness=build.front_stiffness * (result.crush / crush) ** 1.5)
    raise ValueError("no body of this kind has that crush")


def fitted(build: VehicleBuild, speed: float, crush: float, restitution: float) -> VehicleBuild:
    """The stiffness and unloading that give that crush, and that restitution to 1 %. Raises ValueError.

    More than one pair may do so, since vibration takes a share of the rebound. This finds the one with the stiffest
    unloading, from that of an ideal spring downwards.
    """
    too_dead, too_lively, unloading = None, None, 1 / restitution**2
    for _ in range(20):
        build, found = _with_crush(replace(build, unloading=unloading), speed, crush)
        if math.isclose(found, restitution, rel_tol=0.01):
            return build
        too_dead, too_lively = (unloading, too_lively) if found < restitution else (too_dead, unloading)
        if too_dead and too_lively:
            unloading = math.sqrt(too_dead * too_lively)
        elif not 1.5 < (unloading := unloading / 1.5 if too_dead else unloading * 1.5) < 1000:
            break
    raise ValueError("no body of this kind has that crush and that restitution")
