"""The twin with a soft body.

Each step is first taken as for a rigid body. Only if something was touched is it taken back, and taken again with
the contact solved by nodes and beams. The solver runs from the first touch until the bodies part, and its forces
then act on the twin's chassis over that time, beside those of the tyres.
"""

from __future__ import annotations

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from vv.base.compiled import compiled
from vv.driving.crash.harm import Harm
from vv.driving.crash.impact import LONGEST_CONTACT, SAMPLE, SolvedContact, solve
from vv.driving.crash.parties import ContactParty, of_object, of_vehicle, overlap_of
from vv.driving.crash.signals import HARM_SIGNALS
from vv.driving.twin.collisions import NEW_COLLISION, heading_of, nearest_to, slide
from vv.driving.twin.motion import READINGS, advance
from vv.driving.twin.records import Array
from vv.driving.twin.settings.scenario import Scenario
from vv.protocol.authoring import CannotSimulate

Pedals = tuple[float, float, float, float]
_DTC = list(READINGS).index("dtc")
_PUSHING = 0.5  # m/s. Bodies that have just met and close more slowly than this lean on each other, and do not crash.
_NEAR = 1.0  # m
_EASING = 0.5  # m/s, at which bodies that are tangled are moved apart


@compiled
def _move_objects(bodies: Array, things: Array, dt: float, gaps: Array) -> tuple[float, float]:
    """Count each touch of the undamaged outlines, as the rigid twin does. Returns the vehicle's heading."""
    body = bodies[0]
    cos, sin = heading_of(body)
    for i in range(len(things)):
        thing = things[i]
        slide(thing, dt)
        thing.apart_for += dt
        gaps[i] = nearest_to(body, cos, sin, thing)[0]
        if gaps[i] <= 0:
            body.collisions += thing.apart_for > NEW_COLLISION
            thing.apart_for = thing.walking = 0.0
    return cos, sin


def _vector(record: Any, x: str, y: str) -> complex:
    return complex(record[x], record[y])


def _add(record: Any, x: str, y: str, change: complex) -> None:
    record[x] += change.real
    record[y] += change.imag


class SoftVehicle:
    """`model` is the arrays that `advance` takes. Raises CannotSimulate."""

    def __init__(self, scenario: Scenario, model: tuple[Array, ...], signals: Collection[str]) -> None:
        self._scenario, self._model, self._asked = scenario, model, [name for name in HARM_SIGNALS if name in signals]
        self._body, self._things, self._out = model[0][0], model[2], model[-1]
        self._state = [(own.view(np.uint8), own.view(np.uint8).copy()) for own in model[:3]]
        self._harm, self._gaps = Harm(), np.zeros(len(self._things))
        self._parties: dict[int | None, ContactParty] = {}  # by the object's number; None is the vehicle
        self._time = self._began = 0.0
        self._touched: dict[int, float] = {}  # when each object last met the body as it is now
        self._playing: tuple[SolvedContact, list[int]] | None = None
        self._is_unfinished = False  # the last contact was cut short, so the rest is a crash too
        self._others_said: list[str] = []
        self._own_said = self._counted = 0

    def advance(self, draws: Array, pedals: Pedals, count: int, dt: float) -> bool:
        for now, kept in self._state:
            kept[:] = now
        is_sound = advance(*self._model, draws, pedals, count, dt)  # type: ignore[call-arg, arg-type]
        if not count or (self._out[_DTC] > 0 and not self._playing):
            self._time += count * dt
            return is_sound
        body, bodies, (wheels, things, *rest) = self._body, self._model[0], self._model[1:]
        gust, gust_time = (body["gust_x"], body["gust_y"]), body["gust_time"]
        for now, kept in self._state:
            now[:] = kept
        (body["gust_x"], body["gust_y"]), body["gust_time"] = gust, math.inf  # this step's gust has been drawn
        alone, kick, has_touched = (bodies, wheels, things[:0], *rest), 0j, False
        for _ in range(count):
            if not advance(*alone, draws, pedals, 1, dt):  # type: ignore[call-arg, arg-type]
                return False
            heading = complex(*_move_objects(bodies, things, dt, self._gaps))
            before, self._time = _vector(body, "vx", "vy"), self._time + dt
            overlapping = np.flatnonzero(self._gaps <= 0).tolist()
            if overlapping and not self._playing:
                self._meet(overlapping, heading, dt)
            if self._playing:
                self._play(*self._playing, dt)
            kick += (_vector(body, "vx", "vy") - before) / heading
            has_touched |= bool(overlapping)
        _add(body, "ax", "ay", kick / (count * dt))
        body["gust_time"], body["touched"] = gust_time, has_touched
        return advance(*self._model, draws, pedals, 0, dt)  # type: ignore[call-arg, arg-type]

    def read(self, signals: dict[str, Any]) -> None:
        """Add its signals and warnings. The drawing is logged only when it has changed."""
        harm = self._harm
        for name in self._asked:
            signals[name] = harm.signals[name]
        harm.signals["damage"] = None
        if "warnings" in signals or len(harm.warnings) > self._own_said:  # each list replaces the last
            self._others_said, self._own_said = signals.get("warnings", self._others_said), len(harm.warnings)
            signals["warnings"] = [*self._others_said, *harm.warnings]

    def _placed(self, index: int | None, heading: complex) -> ContactParty:
        body, where = self._body, _vector(self._body, "x", "y")
        if index not in self._parties:
            self._parties[index] = (
                of_vehicle(self._scenario.vehicle, body)
                if index is None
                else of_object(self._things[index], self._scenario.objects[index].label, where)
            )
        party = self._parties[index]
        if index is None:
            party.place(0j, heading, _vector(body, "vx", "vy"), float(body["wz"]))
        else:
            thing = self._things[index]
            party.place(
                _vector(thing, "x", "y") - where, _vector(thing, "axis_x", "axis_y"), _vector(thing, "vx", "vy")
            )
        return party

    def _meet(self, overlapping: list[int], heading: complex, dt: float) -> None:
        """The undamaged outlines overlap. The bodies as they are now may not."""
        body, is_crash = self._body, False
        for index in overlapping:
            thing = self._things[index]
            depth, point, normal = overlap_of(self._placed(None, heading).live, self._placed(index, heading).live)
            if depth <= 0 and index in self._touched:
                continue
            lever = (normal * point.conjugate()).imag
            closing = ((_vector(body, "vx", "vy") - _vector(thing, "vx", "vy")) / normal).real + body["wz"] * lever
            body["impact_speed"] = max(body["impact_speed"], closing)
            is_new = self._time - self._touched.get(index, -math.inf) > NEW_COLLISION
            if is_new or closing > _PUSHING or self._is_unfinished:
                is_crash = True
                if body["collisions"] > self._counted:  # what has cut into the body also touches it from within
                    self._counted, middle = body["collisions"], (body["nose"] + body["tail"]) / 2
                    self._harm.begin(normal / heading, point / heading - middle, self._parties[None].live)
            elif closing > 0:
                impulse = closing / (1 / body["mass"] + thing["inverse_mass"] + lever**2 / body["inertia_z"])
                _add(thing, "vx", "vy", impulse * thing["inverse_mass"] * normal)
                _add(body, "vx", "vy", -impulse / body["mass"] * normal)
                body["wz"] -= impulse * lever / body["inertia_z"]
            self._touched[index] = self._time
            self._shift(index, min(max(depth, 0.0), (max(closing, 0.0) + _EASING) * dt) * normal)
        self._is_unfinished &= not is_crash
        if is_crash:
            self._solve(heading)

    def _shift(self, index: int, by: complex) -> None:
        thing = self._things[index]
        share = thing["inverse_mass"] / (thing["inverse_mass"] + 1 / self._body["mass"])
        _add(thing, "x", "y", by * share)
        _add(self._body, "x", "y", -by * (1 - share))

    def _solve(self, heading: complex) -> None:
        """With all that the vehicle could reach meanwhile."""
        body, things = self._body, self._things
        speeds = np.hypot(things["vx"], things["vy"]) + abs(_vector(body, "vx", "vy"))
        near = np.flatnonzero(self._gaps < speeds * LONGEST_CONTACT + _NEAR).tolist()
        vehicle, others = self._placed(None, heading), [self._placed(index, heading) for index in near]
        try:
            contact = solve([own.live for own in (vehicle, *others)])
        except FloatingPointError:
            raise CannotSimulate("the soft body diverged: check its size, mass and crush_stiffness") from None
        for party in (vehicle, *others):
            party.keep_damage()
        self._harm.add(self._time, contact, vehicle.live)
        self._playing, self._began = (contact, near), self._time

    def _play(self, contact: SolvedContact, near: list[int], dt: float) -> None:
        """Pass on what the contact does in the next `dt`."""
        rows, times = np.arange(len(contact.spin)), (self._time - self._began + np.array([0, dt])) / SAMPLE

        def ends(values: Array) -> Any:
            return np.interp(times, rows, values).tolist()

        first, last = ends(contact.spin)
        self._body["wz"] += (last - first) / self._body["inertia_z"]
        first, last = ends(contact.kicks[:, 0])
        _add(self._body, "vx", "vy", last - first)
        for column, index in enumerate(near, 1):
            thing, (first, last) = self._things[index], ends(contact.kicks[:, column])
            if abs(last - first) > 1e-9:
                _add(thing, "vx", "vy", last - first)
                first, last = ends(contact.turns[:, column])
                axis = _vector(thing, "axis_x", "axis_y") * last / first
                thing["axis_x"], thing["axis_y"], thing["walking"] = axis.real / abs(axis), axis.imag / abs(axis), 0.0
            if self._gaps[index] <= 0 and index in self._touched:
                self._touched[index] = self._time
        if times[1] >= rows[-1]:
            self._playing, self._is_unfinished = None, contact.seconds >= LONGEST_CONTACT and contact.is_closing
