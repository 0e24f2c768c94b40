"""The ways in which two participants could come to meet on the stated sides, the least assuming first.

Angles are in degrees, anticlockwise from east.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

from vv.driving.crash.reports.facts import COMPASS, CrashAccount, Participant, Unreadable

_FACING = {"front": 0.0, "left": 90.0, "back": 180.0, "right": -90.0}
_ASKEW = 35.0  # the most by which two sides that meet may fail to face each other
_TURNS = (60, 45, 75, 30, 90, 15, 0, 120, 150)  # how far it has turned at the impact, the likeliest first
_DRIFTS = (8, 0, 30, 60, 90)
_DOUBT, _UNTOLD = 4.0, 10.0  # the cost of going against the direction of a lane; of a swerve that the text lacks
_ALONG = ("barrier", "kerb")  # objects that lie along the road


@dataclass(frozen=True, slots=True)
class Approach:
    """How one participant comes to the impact."""

    side: str
    course: float  # at the start
    turn: float = 0.0  # of its course, up to the impact
    slip: float = 0.0  # of its body from its course, at the impact
    is_untold: bool = False  # the text gives no such manoeuvre

    @property
    def heading(self) -> float:
        return self.course + self.turn + self.slip


def wrapped_degrees(angle: float) -> float:
    return (angle + 180) % 360 - 180


def manoeuvre_of(own: Participant) -> tuple[str, tuple[int, ...]]:
    """Its first word, and the signs of the ways that it may go."""
    words = own.manoeuvre.value if own.manoeuvre else "straight"
    return words.split()[0], (1,) if words.endswith("left") else (-1,) if words.endswith("right") else (1, -1)


def is_standing(own: Participant) -> bool:
    return own.number is None or (own.pace is not None and own.pace.value in ("parked", "stopped"))


def _moves(own: Participant) -> Iterator[tuple[float, float, float, bool]]:
    """Each with its cost: a turn, a slip, and whether it is untold."""
    name, signs = manoeuvre_of(own)
    if is_standing(own):
        yield 0, 0, 0, False
        return
    if name == "reversing":
        yield 0, 0, 180, False
        return
    skids = list(itertools.product((20, -20, 0), range(-150, 181, 30)))
    if name == "skidding":
        yield from ((abs(slip) / 180 + (turn <= 0) / 4, turn, slip, False) for turn, slip in skids)
        return
    turns = {"turning": _TURNS, "straight": (0,)}.get(name, _DRIFTS)
    yield from (
        (rank / (4 if name == "turning" else 1.5), sign * turn, 0, False)
        for rank, turn in enumerate(turns)
        for sign in signs
    )
    for turn, sign in itertools.product((8, 30, 60), (1, -1)):
        yield _UNTOLD + turn / 60, sign * turn, 0, True
    yield from ((_UNTOLD + 3, 20, slip, True) for slip in (60, -110))


def _courses(own: Participant) -> list[tuple[float, float]]:
    """Each with its cost."""
    if own.direction and manoeuvre_of(own)[0] != "reversing":
        return [(0.0, COMPASS[own.direction.value])]
    lane = COMPASS[own.lane_direction.value] if own.lane_direction else None
    others = [(_DOUBT * (lane is not None), (lane or 0) % 90 + course) for course in (0.0, 90.0, 180.0, 270.0)]
    return others if lane is None else [(0.0, lane), *others]


def _sides(own: Participant, is_striking: bool) -> list[tuple[float, str]]:
    if own.sides:
        return [(rank / 2, side) for rank, side in enumerate(own.sides.value)]
    if is_striking:
        return [(0.0, "back" if manoeuvre_of(own)[0] == "reversing" else "front")]
    return [(0.0, side) for side in _FACING]


def _refuse_a_guess(account: CrashAccount) -> None:
    """A side that is not given must follow from the directions."""
    first, second = account.participants
    has_directions = account.relation or all(own.direction or own.lane_direction for own in (first, second))
    hint = f'say so, as in "The front of {first.name} struck the left side of {second.name}."'
    if first.pace and first.pace.value == "parked" and not (second.sides and second.sides.value[1:] == ()):
        raise Unreadable(f'it has {first.name} parked, and yet striking: "{account.impact.sentence}"', hint)
    if not (first.sides or second.sides) and account.impact.value == "collision":
        raise Unreadable(f'it gives neither the sides that met, nor who struck whom: "{account.impact.sentence}"', hint)
    is_open = not second.sides or {"left", "right"} <= set(second.sides.value)
    if is_open and not has_directions:
        raise Unreadable(f"it gives neither the side of {second.name} that was struck, nor both directions", hint)
    is_flank = second.sides and second.sides.value[0] in ("left", "right")
    if is_flank and not (first.sides or has_directions or account.surroundings.junction):  # a sideswipe would fit too
        raise Unreadable(f"it gives neither the side with which {first.name} struck, nor both directions", hint)


def _cost_of_pair(account: CrashAccount, one: Approach, other: Approach) -> float | None:
    """None if the two cannot be, or could be only by a manoeuvre that would make it another crash."""
    askew = abs(wrapped_degrees(one.heading + _FACING[one.side] - other.heading - _FACING[other.side] - 180))
    between, sides = abs(wrapped_degrees(one.course - other.course)), {one.side, other.side}
    relation = "same" if between < 20 else "opposite" if between > 160 else "crossing"
    if askew > _ASKEW or (one.is_untold and other.is_untold):
        return None
    cost = askew / 60 + _DOUBT * bool(account.relation and account.relation.value != relation)
    for own, who in zip((one, other), account.participants, strict=True):
        if own.is_untold:
            if (own.slip and relation != "opposite") or not all(part.sides for part in account.participants):
                return None
            if (relation, "back" in sides) == ("opposite", True) or (relation, sides) == ("same", {"front"}):
                return None
            cost += 0.5 * (own.side in ("front", "back") and len(sides) > 1) + 0.1 * (who is account.participants[1])
        cost += 3.0 * (relation == "opposite" and own.turn < 0)  # it would have come along the wrong side
    is_at_junction = account.surroundings.junction is not None
    return cost + 0.3 * ((relation == "crossing") != is_at_junction)


def _to_an_object(vehicle: Participant, kind: str) -> Iterator[tuple[Approach, Approach]]:
    name, signs = manoeuvre_of(vehicle)
    course = min(_courses(vehicle))[1]
    for _, side in _sides(vehicle, True):
        is_scraping = side in ("left", "right") and kind in _ALONG and name != "skidding"
        if name == "reversing" or (name == "straight" and kind == "building"):
            turn = 0.0
        elif is_scraping:
            turn = _FACING[side] / 9
        else:
            turn = signs[-1] * (60.0 if name == "turning" else 15.0)
        slip = 0.0 if is_scraping else -_FACING[side]
        is_untold = bool(turn and name == "straight") or bool(slip and name not in ("skidding", "reversing"))
        facing = course + _FACING[side] if is_scraping else course + turn
        yield Approach(side, course, turn, slip, is_untold), Approach("front", facing + 180)


def approaches(account: CrashAccount) -> list[tuple[Approach, Approach]]:
    """Raises Unreadable."""
    first, second = account.participants
    if second.number is None:
        return list(_to_an_object(first, second.kind.value if second.kind else ""))
    _refuse_a_guess(account)
    options = [
        [
            (sum(own[0] for own in (side, course, move)), Approach(side[1], course[1], *move[1:]))
            for side, course, move in itertools.product(_sides(who, who is first), _courses(who), _moves(who))
        ]
        for who in (first, second)
    ]
    found = [
        (one[0] + other[0] + cost, one[1], other[1])
        for one, other in itertools.product(*options)
        if (cost := _cost_of_pair(account, one[1], other[1])) is not None
    ]
    return [own[1:] for own in sorted(found, key=lambda own: own[0])]
