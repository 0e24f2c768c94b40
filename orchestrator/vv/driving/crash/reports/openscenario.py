"""A plan as OpenSCENARIO 1.2, and its roads as OpenDRIVE 1.7."""

from __future__ import annotations

import cmath
import math
from xml.etree import ElementTree as ET

import numpy as np

from vv.driving.crash.reports.facts import Surroundings
from vv.driving.crash.reports.planner import BEGINS, CHANGE, GRIP, LEAD, CrashPlan, PlannedActor
from vv.driving.crash.reports.tracks import LANE, PlannedRoad

ROAD_FILE = "road.xodr"
LAST = LEAD + 8.0  # s, at which the scenario ends if there has been no collision
CLOCKS = {"daylight": "12:00", "twilight": "18:10", "dark": "23:00"}
_AFTER_A_HIT = 1.0  # s
_DATE = "2000-01-01"


def _add(parent: ET.Element, path: str, **attributes: object) -> ET.Element:
    """Nested elements, of which the innermost has the attributes."""
    for tag in path.split("/"):
        parent = ET.SubElement(parent, tag)
    for name, value in attributes.items():
        parent.set(name, f"{round(value, 6) + 0.0:.10g}" if isinstance(value, float) else str(value))
    return parent


def _text(root: ET.Element) -> str:
    ET.indent(root)
    for vertex in root.iter("Vertex"):  # one to a line
        vertex.text = vertex[0].text = vertex[0].tail = vertex[0][0].tail = None
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{ET.tostring(root, "unicode")}\n'


def speed_parameter(actor: PlannedActor) -> str:
    return f"{actor.told.name}_speed_kph"


def _entity(entities: ET.Element, actor: PlannedActor, is_ego: bool) -> None:
    bulk, name = actor.bulk, actor.told.name
    holder = _add(entities, "ScenarioObject", name=name)
    if actor.told.number is None:
        own = _add(holder, "MiscObject", name=name, miscObjectCategory=bulk.category, mass=bulk.mass)
    else:
        own = _add(holder, "Vehicle", name=name, vehicleCategory=bulk.category, mass=bulk.mass)
    box = _add(own, "BoundingBox")
    _add(box, "Center", x=bulk.centre, y=0, z=bulk.height / 2)
    _add(box, "Dimensions", length=bulk.length, width=bulk.width, height=bulk.height)
    if actor.told.number is not None:
        _add(own, "Performance", maxSpeed=70, maxAcceleration=25, maxDeceleration=25)
        axles, wheel = _add(own, "Axles"), {"wheelDiameter": 0.64, "trackWidth": 0.86 * bulk.width, "positionZ": 0.32}
        _add(axles, "FrontAxle", maxSteering=0.6, positionX=2 * bulk.centre, **wheel)
        _add(axles, "RearAxle", maxSteering=0, positionX=0, **wheel)
    _add(own, "Properties")
    if is_ego:
        _add(_add(holder, "ObjectController/Controller", name="Design"), "Properties")


def _environment(actions: ET.Element, around: Surroundings) -> None:
    own = _add(actions, "GlobalAction/EnvironmentAction/Environment", name="As reported")
    clock, sky = (
        CLOCKS[around.light.value if around.light else "daylight"],
        around.weather.value if around.weather else "clear",
    )
    _add(own, "TimeOfDay", animation="false", dateTime=f"{_DATE}T{clock}:00")
    weather = _add(own, "Weather", fractionalCloudCover="zeroOktas" if sky == "clear" else "eightOktas")
    if sky == "fog":
        _add(weather, "Fog", visualRange=150)
    elif sky in ("rain", "snow"):
        _add(weather, "Precipitation", precipitationType=sky, precipitationIntensity=5)
    _add(own, "RoadCondition", frictionScaleFactor=GRIP[around.surface.value if around.surface else "dry"])


def _speed(parent: ET.Element, value: str, seconds: float) -> None:
    action = _add(parent, "PrivateAction/LongitudinalAction/SpeedAction")
    shape = "linear" if seconds else "step"
    _add(action, "SpeedActionDynamics", dynamicsShape=shape, dynamicsDimension="time", value=seconds)
    _add(action, "SpeedActionTarget/AbsoluteTargetSpeed", value=value)


def _full_speed(actor: PlannedActor) -> str:
    return f"${{{'-' * actor.is_reversing}${speed_parameter(actor)} / 3.6}}"


def _start(actions: ET.Element, actor: PlannedActor) -> None:
    own, path = _add(actions, "Private", entityRef=actor.told.name), actor.path

    def place(parent: ET.Element, at: int) -> None:
        point, heading = complex(path.points[at]), float(path.headings[at]) % math.tau
        _add(parent, "Position/WorldPosition", x=round(point.real, 3), y=round(point.imag, 3), h=round(heading, 4))

    if actor.pace == "standing":
        place(_add(own, "PrivateAction/TeleportAction"), int(np.abs(path.s).argmin()))
        _speed(own, "0", 0.0)
        return
    top = 1.5 * actor.speeds[-1] / 3.6  # with room for a higher level
    within = (path.s > -top * LEAD - 20) & (path.s < top * (LAST - LEAD) + 60)
    is_corner = np.abs(np.diff(path.headings, 2, prepend=9, append=9)) + np.abs(np.gradient(path.headings)) > 1e-9
    first, last = np.flatnonzero(within)[[0, -1]]
    offset = f"${{{-path.s[first]:.3f} - ${speed_parameter(actor)} / 3.6 * {actor.lead_seconds:.4f}}}"
    _speed(own, "0" if actor.pace == "starting" else _full_speed(actor), 0.0)
    follow = _add(own, "PrivateAction/RoutingAction/FollowTrajectoryAction", initialDistanceOffset=offset)
    trajectory = _add(follow, "TrajectoryRef/Trajectory", name=f"Path of {actor.told.name}", closed="false")
    line = _add(trajectory, "Shape/Polyline")
    for at in sorted({first, last, *np.flatnonzero(within & is_corner)}):
        place(_add(line, "Vertex"), at)
    _add(follow, "TimeReference/None")
    _add(follow, "TrajectoryFollowingMode", followingMode="position")


def _at_time(trigger: ET.Element, name: str, seconds: float) -> None:
    condition = _add(trigger, "ConditionGroup/Condition", name=name, delay=0, conditionEdge="none")
    _add(
        condition,
        "ByValueCondition/SimulationTimeCondition",
        value=seconds - 1e-6 * bool(seconds),
        rule="greaterOrEqual",
    )


def _change_of_speed(board: ET.Element, actor: PlannedActor) -> None:
    name = f"{actor.told.name} {actor.pace}"
    act = _add(_add(board, "Story", name=name), "Act", name=name)
    group = _add(act, "ManeuverGroup", name=name, maximumExecutionCount=1)
    _add(_add(group, "Actors", selectTriggeringEntities="false"), "EntityRef", entityRef=actor.told.name)
    event = _add(_add(group, "Maneuver", name=name), "Event", name=name, priority="parallel")
    _speed(_add(event, "Action", name=name), _full_speed(actor) if actor.pace == "starting" else "0", CHANGE)
    _at_time(_add(event, "StartTrigger"), name, BEGINS[actor.pace])
    _at_time(_add(act, "StartTrigger"), "At once", 0.0)


def scenario_text(plan: CrashPlan, title: str) -> str:
    root, ego = ET.Element("OpenSCENARIO"), plan.actors[plan.ego]
    _add(root, "FileHeader", revMajor=1, revMinor=2, date=f"{_DATE}T00:00:00", author="vv crash", description=title)
    declared = _add(root, "ParameterDeclarations")
    for actor in plan.actors:
        if actor.pace != "standing":
            _add(
                declared,
                "ParameterDeclaration",
                name=speed_parameter(actor),
                parameterType="double",
                value=actor.speeds[-1],
            )
    _add(root, "CatalogLocations")
    _add(root, "RoadNetwork/LogicFile", filepath=ROAD_FILE)
    entities, board = _add(root, "Entities"), _add(root, "Storyboard")
    actions = _add(board, "Init/Actions")
    _environment(actions, plan.account.surroundings)
    for actor in sorted(plan.actors, key=lambda own: own.told.number or math.inf):
        _entity(entities, actor, actor is ego)
        _start(actions, actor)
        if actor.pace in BEGINS:
            _change_of_speed(board, actor)
    stop = _add(board, "StopTrigger")
    _at_time(stop, "Time is up", LAST)
    hit = _add(
        _add(stop, "ConditionGroup/Condition", name="Hit", delay=_AFTER_A_HIT, conditionEdge="none"),
        "ByEntityCondition",
    )
    _add(_add(hit, "TriggeringEntities", triggeringEntitiesRule="any"), "EntityRef", entityRef=ego.told.name)
    _add(hit, "EntityCondition/CollisionCondition/EntityRef", entityRef=plan.actors[1 - plan.ego].told.name)
    return _text(root)


def _road(root: ET.Element, number: int, road: PlannedRoad) -> None:
    length, k = road.before + road.after, road.curvature
    back = (cmath.exp(-1j * k * road.before) - 1) / (1j * k) if k else complex(-road.before)
    start = road.through + back * cmath.rect(1.0, road.heading)
    own = _add(root, "road", id=number, name=f"Road {number}", length=length, junction=-1)
    line = _add(
        own, "planView/geometry", s=0, x=start.real, y=start.imag, hdg=road.heading - k * road.before, length=length
    )
    if k:
        _add(line, "arc", curvature=f"{k:.12g}")
    else:
        _add(line, "line")
    section = _add(own, "lanes/laneSection", s=0)
    for side, lanes in (("left", range(road.left, 0, -1)), ("center", [0]), ("right", range(-1, -road.right - 1, -1))):
        holder = _add(section, side)
        for lane in lanes:
            element = _add(holder, "lane", id=lane, type="driving" if lane else "none", level="false")
            if lane:
                _add(element, "width", sOffset=0, a=LANE, b=0, c=0, d=0)


def road_text(plan: CrashPlan) -> str:
    root = ET.Element("OpenDRIVE")
    _add(root, "header", revMajor=1, revMinor=7, name="The scene of the crash")
    for number, road in enumerate(plan.roads, 1):
        _road(root, number, road)
    return _text(root)
