"""A road user: its box, where it is, and how it goes on by itself along its lane or its trajectory."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from vv.driving.scenario.curves import PlaneCurve, Pose, beside, wrapped
from vv.driving.scenario.elements import ScenarioElement
from vv.driving.scenario.network import Leg, MapRoad, RoadMap

if TYPE_CHECKING:
    from vv.driving.scenario.storyboard import RunningAction

KINDS = {"Vehicle": "vehicleCategory", "Pedestrian": "pedestrianCategory", "MiscObject": "miscObjectCategory"}
_MASSES = {"car": 1500.0, "van": 2500.0, "truck": 12_000.0, "bus": 12_000.0, "motorbike": 280.0, "bicycle": 90.0}
_SKIDDING = 0.98  # the cosine of the angle to its trajectory, below which it does not move the way that it faces
_ACROSS = 0.5  # the sine of the angle to the road, above which it goes straight on and not along its lane


@dataclass(frozen=True, slots=True)
class MapPlace:
    """A pose, and where that is on a road if it was given so."""

    pose: Pose
    road: MapRoad | None = None
    s: float = 0.0
    t: float = 0.0
    lane: int = 0
    is_turned: bool = False  # the file gives its heading


@dataclass(eq=False, slots=True)
class Entity:
    """Its pose is that of the middle of its rear axle."""

    name: str
    kind: str
    category: str
    size: tuple[float, float, float]  # length, width and height
    centre: tuple[float, float]  # of its box, ahead of its pose and to the left
    mass: float
    limits: tuple[float, float, float]  # of speed, acceleration and deceleration
    has_controller: bool
    roads: RoadMap
    clearance: float = 0.0  # of its box above the road
    is_present: bool = False
    was_deleted: bool = False
    is_driven: bool = False  # from outside, so the player does not move it
    pose: Pose = (0.0, 0.0, 0.0)
    speed: float = 0.0
    acceleration: float = 0.0
    travelled: float = 0.0
    keeps_lane: bool = False
    road: MapRoad | None = None
    s: float = 0.0
    lane: int = 0
    offset: float = 0.0  # from the middle of its lane, towards positive t
    direction: int = 1  # 1 if it faces along s
    route: list[Leg] = field(default_factory=list)
    trajectory: PlaneCurve | None = None
    progress: float = 0.0  # along that
    stride: float | None = None  # how far it goes in this step, where an action has worked that out
    drift: float = 0.0  # how far sideways it goes in this step
    doing: dict[str, RunningAction] = field(default_factory=dict)  # what steers it, and what sets its speed
    touching: set[Entity] = field(default_factory=set)  # as a simulator has found
    lights: dict[str, str] = field(default_factory=dict)
    _is_located: bool = False
    _last_speed: float | None = None

    @property
    def has_appeared(self) -> bool:
        return self.is_present or self.was_deleted

    @property
    def middle(self) -> Pose:
        return beside(self.pose, *self.centre)

    @property
    def velocity(self) -> tuple[float, float]:
        speed, course = self.speed, self.pose[2]
        if self.trajectory and not self.is_driven:
            along = self.trajectory.at(self.progress)[2]
            if math.cos(along - course) * math.copysign(1.0, speed) < _SKIDDING:
                speed, course = abs(speed), along
        return speed * math.cos(course), speed * math.sin(course)

    def corners(self) -> list[tuple[float, float]]:
        middle, (length, width, _) = self.middle, self.size
        return [beside(middle, a * length / 2, b * width / 2)[:2] for a, b in ((1, 1), (-1, 1), (-1, -1), (1, -1))]

    def put(self, place: MapPlace) -> None:
        self.is_present, self.trajectory = True, None
        self.move_to(place.pose)
        if place.road:
            self._settle(place.road, place.s, place.t, place.lane)
        else:
            self.road = None
        self.join_lane()

    def move_to(self, pose: Pose) -> None:
        """Where that is on a road is worked out only if it is asked for."""
        self.pose, self.keeps_lane, self._is_located = pose, False, False

    def locate(self) -> MapRoad | None:
        if not self._is_located:
            found = self.roads.locate(self.pose, (self.road, self.s) if self.road else None, self.route)
            self.road, self._is_located = None, True
            if found:
                self._settle(*found, 0)
        return self.road

    def _settle(self, road: MapRoad, s: float, t: float, lane: int) -> None:
        self.road, self.s, self.lane, self._is_located = road, s, lane or road.lane_at(s, t), True
        self.offset = t - road.middle(self.lane, s)
        self.direction = 1 if math.cos(self.pose[2] - road.line.at(s)[2]) >= 0 else -1

    def join_lane(self) -> None:
        road = self.locate()
        is_on_it = road is not None and -1 <= self.s <= road.length + 1 and abs(self.offset) < 30
        self.keeps_lane = bool(road and is_on_it and abs(math.sin(self.pose[2] - road.line.at(self.s)[2])) < _ACROSS)

    @property
    def t(self) -> float:
        road = self.locate()
        return road.middle(self.lane, self.s) + self.offset if road else 0.0

    def limited(self, speed: float, seconds: float) -> float:
        """The nearest speed that it can reach in that time."""
        top, faster, slower = self.limits
        top = max(top, abs(self.speed))
        most = (faster if abs(speed) > abs(self.speed) else slower) * seconds
        return min(max(speed, self.speed - most, -top), self.speed + most, top)

    def advance(self, seconds: float) -> None:
        stride = self.speed * seconds if self.stride is None else self.stride
        drift, self.stride, self.drift = self.drift, None, 0.0
        self.note_speed(seconds)
        self.travelled += abs(stride)
        if stride or drift:
            self.shift(stride, drift)

    def note_speed(self, seconds: float) -> None:
        before, self._last_speed = self._last_speed, self.speed
        self.acceleration = 0.0 if before is None else (self.speed - before) / seconds

    def shift(self, stride: float, drift: float = 0.0) -> None:
        if self.trajectory:
            self.progress += abs(stride)  # the action that follows it sets the pose
        elif self.keeps_lane and self.road:
            self._along_lane(self.road, stride, drift)
        else:
            self.move_to(beside(self.pose, stride, 0.0))

    def _along_lane(self, road: MapRoad, stride: float, drift: float) -> None:
        ahead = math.copysign(math.sqrt(max(stride * stride - drift * drift, 0.0)), stride)
        before, self.offset = road.middle(self.lane, self.s) + self.offset, self.offset + drift
        change = self.direction * ahead / max(1 - road.line.curvature(self.s) * before, 0.1)
        way, was = 1 if change > 0 else -1, road
        for _ in range(1000):  # of sections and roads that it passes
            index, sections = road.section_at(self.s), road.track.sections
            last = index + 1 == len(sections) if way > 0 else not index
            end = (road.length if way > 0 else 0.0) if last else sections[index + (way > 0)].s
            if (self.s + change - end) * way <= 0 or (self.s - end) * way > 0:
                break
            if not last:
                change, t = change - (end - self.s), road.middle(self.lane, self.s) + self.offset
                linked, self.s = road.continued(self.lane, self.s, way), end + way * 1e-9
                self.lane = linked or road.lane_at(self.s, t)
                self.offset = self.offset if linked else t - road.middle(self.lane, self.s)
            elif leg := self._next_leg(road, way):
                flip, change = leg.direction * way, abs(change - (end - self.s)) * leg.direction
                road, self.s, self.lane, way = leg.road, leg.entry, leg.lane, leg.direction
                self.road, self.direction, self.offset = road, self.direction * flip, self.offset * flip
            else:
                break  # past the end of the map it goes straight on
        self.s += change
        t = road.middle(self.lane, self.s) + self.offset
        x, y, heading = road.pose(self.s, t)
        slant = math.atan((t - before) / (ahead * self.direction)) if ahead and road is was else 0.0
        self.pose = x, y, wrapped(heading + slant + (self.direction < 0) * math.pi)

    def _next_leg(self, road: MapRoad, way: int) -> Leg | None:
        """That of its route, or else the straightest."""
        legs = list(self.roads.onward(road, way, self.lane))
        place = next((i for i, leg in enumerate(self.route[:-1]) if leg.road is road and leg.direction == way), None)
        if place is None:
            return min(legs, key=lambda leg: leg.turn, default=None)
        planned, self.route = self.route[place + 1], self.route[place + 1 :]
        return next((leg for leg in legs if leg.road is planned.road), planned)

    def way_ahead(self, length: float, way: int = 0) -> list[Leg]:
        """The roads that it will take, its own first."""
        if (road := self.locate()) is None:
            return []
        route, lane = self.route, self.lane
        legs = [Leg(road, way or self.direction, self.lane)]
        length -= abs(legs[0].exit - self.s)
        while length > 0 and len(legs) < 100 and (leg := self._next_leg(legs[-1].road, legs[-1].direction)):
            legs.append(leg)
            self.lane, length = leg.last_lane, length - leg.road.length
        self.route, self.lane = route, lane
        return legs


def read_entity(name: str, element: ScenarioElement, has_controller: bool, roads: RoadMap) -> Entity:
    box, performance = element.need("BoundingBox"), element.find("Performance")
    centre, dimensions = box.need("Center"), box.need("Dimensions")
    length, width, height = (dimensions.number(key, least=0) for key in ("length", "width", "height"))
    category = element.text(KINDS[element.tag])
    keys = ("maxSpeed", "maxAcceleration", "maxDeceleration")
    top, faster, slower = (performance.number(key, least=0) if performance else math.inf for key in keys)
    for part in filter(None, (centre, performance, *element.all("Axles"), *element.all("Properties"))):
        part.pass_over()
    mass = element.number("mass", 0.0, 0) or _MASSES.get(category, 1500.0 if element.tag == "Vehicle" else 80.0)
    place = centre.number("x"), centre.number("y")
    return Entity(
        name,
        element.tag,
        category,
        (length, width, height),
        place,
        mass,
        (top, faster, slower),
        has_controller,
        roads,
        centre.number("z", 0.0) - height / 2,
    )
