"""From what a narrative says to paths and speeds that meet as it says."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from vv.driving.crash.reports.approaches import Approach, approaches, is_standing, manoeuvre_of
from vv.driving.crash.reports.boxes import MovingBox, first_contact
from vv.driving.crash.reports.facts import CrashAccount, Participant, Stated, Unreadable
from vv.driving.crash.reports.tracks import BULKS, Bulk, PlannedPath, PlannedRoad, bulk_of, lay_out
from vv.driving.crash.solver.body import Array

LEAD = 4.0  # s from the start to the impact
CHANGE = 3.0  # s that it takes to stop, or to get up to speed
BEGINS = {"slowing": LEAD - 2.5, "starting": LEAD - CHANGE}
USUAL_LIMIT = 50.0  # km/h
GRIP = {"dry": 1.0, "wet": 0.7, "snowy": 0.35, "icy": 0.2}  # as a share of a dry road's; assumed
_CORNERING = 5.0  # m/s² on a dry road, at the most
_MOST_TRIED, _ON_TIME = 60, 0.3  # approaches; s
_TIMES = np.arange(0, LEAD + _ON_TIME, 0.005)


def way_by(time: Array, pace: str) -> Array:
    """How far it has come, for each m/s of its speed."""
    since = np.maximum(time - BEGINS.get(pace, 0.0), 0.0)
    gained = np.minimum(since, CHANGE) ** 2 / 2 / CHANGE + np.maximum(since - CHANGE, 0.0)
    way: Array = {"steady": time, "slowing": time - gained, "starting": gained}.get(pace, 0 * time)
    return way


@dataclass(frozen=True, slots=True)
class PlannedActor:
    """Whichever of its speeds it has, it is at the place of the impact after `LEAD`."""

    told: Participant
    approach: Approach
    path: PlannedPath
    pace: str  # standing, steady, slowing or starting
    speeds: tuple[float, ...]  # km/h, rising

    @property
    def bulk(self) -> Bulk:
        return bulk_of(self.told)

    @property
    def driven_mass(self) -> float:
        """With the design at the wheel. The twin's car has no brakes for more, and more would understate the harm."""
        return min(self.bulk.mass, BULKS["car"].mass)

    @property
    def is_reversing(self) -> bool:
        return self.pace != "standing" and manoeuvre_of(self.told)[0] == "reversing"

    @property
    def lead_seconds(self) -> float:
        return float(way_by(np.array(LEAD), self.pace))

    def box(self, speed: float) -> MovingBox:
        s, path = speed / 3.6 * (way_by(_TIMES, self.pace) - self.lead_seconds), self.path
        heading = np.exp(1j * np.interp(s, path.s, path.headings))
        middle = np.interp(s, path.s, path.points) + self.bulk.centre * heading
        return MovingBox(middle, heading, self.bulk.length, self.bulk.width)


@dataclass(frozen=True, slots=True)
class CrashPlan:
    """The design takes the place of the actor that `ego` indexes."""

    account: CrashAccount
    actors: tuple[PlannedActor, PlannedActor]
    roads: list[PlannedRoad]
    ego: int


def _shares(speed: float, *shares: float) -> tuple[float, ...]:
    return tuple(sorted({float(max(math.floor(speed * share + 1e-9), 1)) for share in shares}))


def _speeds(actor: PlannedActor, is_ego: bool, grip: float) -> tuple[float, ...]:
    told, way = actor.told, actor.approach
    if actor.pace == "standing":
        return (0.0,)
    if told.speed:
        return tuple(sorted(set(told.speed.value)))
    top = told.limit.value if told.limit else USUAL_LIMIT
    if way.turn and manoeuvre_of(told)[0] != "skidding":
        top = min(top, 3.6 * math.sqrt(_CORNERING * (grip if is_ego else 1.0) * actor.path.radius))
    if told.pace and told.pace.value == "starting":
        top = min(top, 25.0)
    top = min(top, 10.0) if actor.is_reversing else top
    return _shares(top, 0.6, 0.8, 1.0) if is_ego else _shares(top, 0.6, 1.0)


def _catching_up(actors: list[PlannedActor]) -> list[PlannedActor]:
    """One whose back is struck must be the slower."""
    for at, (leader, follower) in enumerate((actors, actors[::-1])):
        if leader.approach.side != "back" or leader.approach.slip or "standing" in (leader.pace, follower.pace):
            continue
        if not leader.told.speed:
            top = min(follower.speeds[0] * (1.0 if leader.pace == "slowing" else 0.7), leader.speeds[-1])
            actors[at] = replace(leader, speeds=_shares(top, 0.6, 1.0))
        elif not follower.told.speed and follower.speeds[-1] <= leader.speeds[-1]:
            actors[1 - at] = replace(follower, speeds=(leader.speeds[-1] + 10, leader.speeds[-1] + 20))
    return actors


def _that_meet(one: PlannedActor, other: PlannedActor) -> tuple[PlannedActor, PlannedActor] | None:
    """With the most speeds of which every pair meets on time, and on the right sides."""

    def meets(speeds: tuple[float, float]) -> bool:
        found = first_contact(one.box(speeds[0]), other.box(speeds[1]))
        if not found or abs(_TIMES[found[0]] - LEAD) > _ON_TIME:
            return False
        return found[1] == one.approach.side and (found[2] == other.approach.side or other.told.number is None)

    good = set(filter(meets, itertools.product(one.speeds, other.speeds)))
    subsets = (
        [some for count in (3, 2, 1) for some in itertools.combinations(own.speeds, count)] for own in (one, other)
    )
    whole = [pair for pair in itertools.product(*subsets) if good.issuperset(itertools.product(*pair))]
    if not whole:
        return None
    best = max(whole, key=lambda pair: (len(pair[0]) * len(pair[1]), sum(pair[0]) + sum(pair[1])))
    return replace(one, speeds=best[0]), replace(other, speeds=best[1])


def _ego(account: CrashAccount, ways: tuple[Approach, Approach], wanted: int | None) -> int:
    """By default the driver who can best try: one who is moving, in control, and has the other ahead."""
    numbers = [own.number for own in account.participants]
    if wanted is not None:
        if wanted not in numbers:
            names = " or ".join(str(own) for own in numbers if own is not None)
            raise Unreadable(f"V{wanted} has no part in its first impact", f"give --ego {names}")
        return numbers.index(wanted)

    def unfitness(at: int) -> tuple[bool, ...]:
        own, way = account.participants[at], ways[at]
        return is_standing(own), bool(way.slip), way.side != "front", bool(way.turn), bulk_of(own).category != "car"

    return min((0, 1), key=unfitness)


def _with_a_mover(account: CrashAccount) -> CrashAccount:
    """One that had stopped, and then strikes something, has moved off."""
    first, second = account.participants
    has_front = not first.sides or "front" in first.sides.value
    is_pushed = second.sides and second.sides.value == ("front",) and not has_front
    is_leading = is_standing(second) or (has_front and account.impact.value == "strike" and not is_pushed)
    if first.pace and first.pace.value == "stopped" and is_leading:
        first = replace(first, pace=Stated("starting", account.impact.sentence))
    return replace(account, participants=(first, second))


def _pace(own: Participant, is_ego: bool) -> str:
    """The design has the pedals, so its vehicle begins at the speed with which it is to meet the other."""
    return "standing" if is_standing(own) else own.pace.value if own.pace and not is_ego else "steady"


def plan_crash(account: CrashAccount, ego: int | None = None) -> CrashPlan:
    """`ego` is a vehicle's number. Raises Unreadable."""
    account = _with_a_mover(account)
    surface = account.surroundings.surface
    for ways in approaches(account)[:_MOST_TRIED]:
        (paths, roads), at = lay_out(account, ways), _ego(account, ways, ego)
        actors = []
        for index, (told, way, path) in enumerate(zip(account.participants, ways, paths, strict=True)):
            actor = PlannedActor(told, way, path, _pace(told, index == at), ())
            actors.append(replace(actor, speeds=_speeds(actor, index == at, GRIP[surface.value if surface else "dry"])))
        if met := _that_meet(*_catching_up(actors)):
            return CrashPlan(account, met, roads, at)
    told_of = "; ".join(
        f"{own.name}: "
        + ", ".join(
            [
                *(fact.value for fact in (own.direction, own.manoeuvre, own.pace) if fact),
                *([f"{own.speed.value[-1]:g} km/h"] if own.speed else []),
                f"on its {' or '.join(own.sides.value)}" if own.sides else "no side",
            ]
        )
        for own in account.participants
        if own.number is not None
    )
    raise Unreadable(f"no paths meet as it says ({told_of})", "check the directions, turns, speeds and sides in it")
