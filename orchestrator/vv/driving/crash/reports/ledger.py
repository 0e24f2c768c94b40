"""What a plan took from the text, what it assumed, and what it left out."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from vv.driving.crash.reports.approaches import manoeuvre_of, wrapped_degrees
from vv.driving.crash.reports.facts import COMPASS, Stated
from vv.driving.crash.reports.openscenario import CLOCKS
from vv.driving.crash.reports.planner import BEGINS, CHANGE, GRIP, LEAD, USUAL_LIMIT, CrashPlan, PlannedActor
from vv.driving.crash.reports.tracks import LANE

_UNITS = {"speed": " km/h", "speed limit": " km/h", "radius": " m"}


def facts_of(plan: CrashPlan) -> list[dict[str, str]]:
    """Each has `about`, `fact`, `value` and `sentence`."""
    account, around = plan.account, plan.account.surroundings
    rows: list[tuple[str, str, Stated[Any] | None]] = [("crash", "impact", account.impact)]
    rows.append(("crash", "directions", account.relation))
    rows += (("road", name, getattr(around, name)) for name in ("lanes", "junction", "bend", "radius", "surface"))
    rows += (("scene", "light", around.light), ("scene", "weather", around.weather))
    for own in account.participants:
        told = {"kind": own.kind, "direction": own.direction or own.lane_direction, "manoeuvre": own.manoeuvre}
        more = {"pace": own.pace, "speed": own.speed, "speed limit": own.limit, "side": own.sides}
        rows += ((own.name, name, fact) for name, fact in (*told.items(), *more.items()))

    def spelt(name: str, value: Any) -> str:
        parts = [
            f"{own:g}" if isinstance(own, float) else str(own)
            for own in (value if isinstance(value, tuple) else [value])
        ]
        return (" to " if name == "speed" else " or ").join(parts) + _UNITS.get(name, "")

    return [
        {"about": about, "fact": name, "value": spelt(name, fact.value), "sentence": fact.sentence}
        for about, name, fact in rows
        if fact
    ]


def _of_movement(actor: PlannedActor) -> Iterator[str]:
    told, way, name = actor.told, actor.approach, actor.told.name
    given = told.direction or told.lane_direction
    course = min(COMPASS, key=lambda point: abs(wrapped_degrees(COMPASS[point] - way.course)))
    if not given or given.value != course:
        why = f'the sides do not fit {given.value}, in "{given.sentence}"' if given else "the text gives no direction"
        yield f"{name} {'faces' if actor.pace == 'standing' else 'travels'} {course}: {why}"
    turned = f"turned {abs(way.turn):g}° to the {'left' if way.turn > 0 else 'right'}"
    skid = f"skids with its body {abs(way.slip):g}° from its course" if way.slip and not actor.is_reversing else ""
    moves = " and ".join(filter(None, (f"has {turned}" if way.turn else "", skid)))
    if way.is_untold:
        yield f"{name} {moves} at the impact: the text gives no such manoeuvre, but the impact needs one"
    elif moves:
        yield f"{name} {moves} at the impact: the text gives no angle"
    elif actor.pace != "standing" and not actor.is_reversing:
        why = (
            f"its {manoeuvre_of(told)[0]} does not show on this path"
            if told.manoeuvre
            else "the text gives no manoeuvre"
        )
        yield f"{name} goes straight on: {why}"
    if not told.sides or told.sides.value[1:]:
        yield f"{name} meets with its {way.side}: the text does not settle the side, and this fits the movements"


def _of_speed(actor: PlannedActor, is_ego: bool) -> Iterator[str]:
    told, name = actor.told, actor.told.name
    if actor.pace == "standing":
        yield f"{name} stands in the other's path from the start"
        return
    levels = ", ".join(f"{own:g}" for own in actor.speeds)
    if not told.speed:
        limit = f"the limit of {told.limit.value:g}" if told.limit else f"an assumed limit of {USUAL_LIMIT:g}"
        yield f"{name}'s speed is not given: it is tried at {levels} km/h, from {limit} km/h and the movements"
    elif set(told.speed.value) != set(actor.speeds):
        yield f"{name} is tried at {levels} km/h alone: at the other end of its range the sides do not meet so"
    if actor.pace in BEGINS:
        change = "slows from that speed to a stop" if actor.pace == "slowing" else "gets from rest up to its speed"
        yield f"{name} {change} in {CHANGE:g} s, from {LEAD - BEGINS[actor.pace]:g} s before the impact"
    elif told.pace and is_ego:
        yield f"{name} begins at a steady speed and not {told.pace.value}, since the design has the pedals"
    if is_ego and actor.approach.slip and not actor.is_reversing:
        yield f"With the design at the wheel {name} follows its path without the skid, so another side may be hit"


def _of_scene(plan: CrashPlan) -> Iterator[str]:
    around, road = plan.account.surroundings, plan.roads[0]
    lanes = road.left + road.right
    if not around.lanes or around.lanes.value != lanes:
        yield f"The road has {lanes} lanes" + (f", where the text has {around.lanes.value}" if around.lanes else "")
    yield f"Roads are level, with lanes of {LANE:g} m and traffic on the right"
    if plan.roads[1:]:
        yield "The second road has one lane each way, and crosses or leaves the first with no junction's markings"
    elif around.junction:
        yield "The junction is not laid, since neither path takes another road"
    if road.curvature and not (around.radius and abs(abs(road.curvature) * around.radius.value - 1) < 1e-9):
        yield f"The bend has a radius of {1 / abs(road.curvature):g} m"
    elif not road.curvature:
        yield "The road is straight" + (", though the text has a bend" if around.bend else "")
    light = around.light.value if around.light else "daylight"
    yield f"The time is {CLOCKS[light]}, for {light}" + ("" if around.light else ": the text gives no light")
    if not around.weather:
        yield "The weather is clear: the text gives none"
    elif around.weather.value in ("rain", "snow", "fog"):
        yield (
            "One can see 150 m in the fog" if around.weather.value == "fog" else f"The {around.weather.value} is heavy"
        )
    if not around.surface:
        yield "The road is dry: the text gives no surface"
    elif around.surface.value != "dry":
        yield f"The {around.surface.value} road has {GRIP[around.surface.value]:g} of a dry one's grip"


def assumptions_of(plan: CrashPlan) -> list[str]:
    found: list[str] = []
    for at, actor in enumerate(plan.actors):
        bulk, name = actor.bulk, actor.told.name
        size = f"{bulk.length:g} by {bulk.width:g} m"
        if actor.told.number is None:
            found.append(f"The {name.lower()} is {size}, is rigid, and stands where the path leads")
            continue
        found += (*_of_movement(actor), *_of_speed(actor, at == plan.ego))
        if not actor.told.kind:
            found.append(f"{name} is a car: the text gives no kind that vv knows")
        if at != plan.ego:
            found.append(f"{name} is {size}, and weighs {bulk.mass:,g} kg")
            continue
        found.append(f"{name} is {size}, weighs {actor.driven_mass:,g} kg, and is the twin's car in all else")
        if actor.driven_mass < bulk.mass:
            found.append(f"{name} is lighter than the {bulk.mass:,g} kg of its kind, so its harm is overstated")
    one, other = (own.approach for own in plan.actors)
    is_head_on = one.side == other.side == "front" and plan.actors[1].told.number is not None
    if is_head_on and not (one.turn or other.turn or plan.roads[1:]):
        found.append(f"{plan.actors[1].told.name} is in {plan.actors[0].told.name}'s lane from the start")
    found.append(f"The impact comes {LEAD:g} s after the start, well clear of the struck side's corners")
    return [own if own.endswith('"') else f"{own}." for own in (*found, *_of_scene(plan))]


def left_out_of(plan: CrashPlan) -> list[str]:
    return [f'{own.value[0].upper()}{own.value[1:]}: "{own.sentence}"' for own in plan.account.left_out]
