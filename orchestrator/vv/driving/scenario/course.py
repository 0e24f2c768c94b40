"""The way that a scenario means the ego to take, as a road for the twin; and the map as lines to draw."""

from __future__ import annotations

import contextlib
import functools
import math
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.problems import BadInput, Location, Problem
from vv.driving.roads.line import STEP, Array, Line, stations
from vv.driving.roads.opendrive.drive import track_road
from vv.driving.roads.opendrive.geometry import evaluate, poses_along
from vv.driving.roads.road import Road, RoadLayout
from vv.driving.scenario.curves import PlaneCurve, Pose
from vv.driving.scenario.entities import Entity
from vv.driving.scenario.network import Leg, MapRoad, RoadMap

LONGEST = 20_000.0  # m
_USUAL_LANE, _OPEN_GROUND = 3.5, 1000.0
_DRAWN_EVERY = 2.0  # m, on a bend
_X, _Y, _Z, _WIDTH, _LEFT, _RIGHT, _LIMIT, _FRICTION = range(8)


def course_of(ego: Entity, start: Pose, map_name: str) -> Road:
    """From abreast of `start` along its trajectory, or else along its lane and its route."""
    if ego.trajectory and ego.speed >= 0:
        return _road(_along_curve(ego, ego.trajectory, ego.trajectory.nearest(*start[:2], ego.progress)[0]), ())
    if (road := ego.locate()) is None or abs(ego.offset) > 10:
        return _road(_along_curve(ego, PlaneCurve([0.0], [start], [0.0], 2000.0), 0.0), ())
    return _along_legs(tuple(ego.way_ahead(LONGEST)), road.line.nearest(*start[:2], ego.s)[0], map_name, ego.roads)


def _along_curve(ego: Entity, curve: PlaneCurve, start: float) -> Array:
    rows = np.empty((max(math.ceil(min(curve.length - start, LONGEST) / STEP), 8), 8))
    rows[:, :_Z] = [curve.at(start + STEP * index)[:2] for index in range(len(rows))]
    road = ego.locate()
    width = abs(np.subtract(*road.edges(ego.lane, ego.s))) if road else 0.0
    rows[:, _Z:] = 0.0, width or _USUAL_LANE, _OPEN_GROUND, _OPEN_GROUND, math.nan, math.nan
    return rows


def _stepwise(pairs: Any, s: Array, before: Array) -> Array:
    for start, value in pairs:
        before = np.where((s >= start) & (value > 0), value, before)
    return before


@functools.lru_cache(8)
def _along_legs(legs: tuple[Leg, ...], start: float, map_name: str, roads: RoadMap) -> Road:
    junctions = roads.junctions
    parts, unmodelled = [], dict[tuple[int, str], None]()
    for number, leg in enumerate(legs):
        road, track, first, lane = leg.road, leg.road.track, leg.entry if number else start, leg.lane
        s = first + leg.direction * np.arange(
            0, max((leg.exit - first) * leg.direction - STEP / 2, 8 * STEP * (not number)), STEP
        )
        sections = np.maximum(np.searchsorted([own.s for own in track.sections], s, "right") - 1, 0)
        unmodelled |= {(line, f"road {road.id} {text}"): None for line, text in track.unmodelled}
        with contextlib.suppress(BadInput):  # as for a lane that is not for cars, which a scenario may use all the same
            assert roads.document is not None
            alone = track_road(roads.document, Path(map_name), road.id, leg.lane)
            unmodelled |= {(own.where.line, own.message): None for own in alone.warnings}
        junction = junctions.get(track.junction)
        unmodelled |= {
            (line, f"junction {track.junction} {text}"): None
            for line, text in (junction.unmodelled if junction else ())
        }
        for index in dict.fromkeys(sections.tolist()):
            section, at = track.sections[index], s[sections == index]
            lane = lane if section.lane(lane) else road.lane_at(float(at[0]), road.middle(lane, float(at[0])))
            own, lanes = section.lane(lane), [0, *(one.id for one in section.lanes)]
            inner, outer = section.edges(lane, at)
            middle, poses = (inner + outer) / 2, poses_along(track.plan, np.clip(at, 0, road.length))
            beyond, t = at - np.clip(at, 0, road.length), middle + evaluate(track.offsets, at)
            cos, sin = np.cos(poses[:, 2]), np.sin(poses[:, 2])
            sides = [section.edges(max(lanes), at)[1] - middle, middle - section.edges(min(lanes), at)[1]][
                :: leg.direction
            ]
            limit = _stepwise(own.speeds if own else (), at - section.s, _stepwise(track.speeds, at, at * math.nan))
            friction = _stepwise(own.frictions if own else (), at - section.s, at * math.nan)
            places = poses[:, 0] + beyond * cos - t * sin, poses[:, 1] + beyond * sin + t * cos
            parts.append(
                np.column_stack((*places, evaluate(track.elevation, at), abs(outer - inner), *sides, limit, friction))
            )
            unmodelled |= {(line, f"road {road.id} {text}"): None for line, text in (own.unmodelled if own else ())}
            lane = road.continued(lane, section.s, leg.direction) or lane
    return _road(
        np.vstack(parts), tuple(Problem(Location(map_name, line), text, "", "warning") for line, text in unmodelled)
    )


def _road(rows: Array, warnings: tuple[Problem, ...]) -> Road:
    rows = rows[np.diff(stations(rows[:, :_Z]), prepend=-1) > 1e-3]
    s, (x, y, z, width, left, right, limit, friction) = stations(rows[:, :_Z]), rows.T
    heading = np.unwrap(np.arctan2(np.gradient(y, s), np.gradient(x, s)))
    line, surface = Line(s, x, y, z, heading, np.gradient(heading, s), np.gradient(z, s)), ("asphalt",) * len(s)
    layout = RoadLayout(line, width, np.ones(len(s)), np.zeros(len(s)), np.zeros(len(s)), limit, surface)
    return Road(
        "The scenario's road",
        line,
        width,
        left,
        right,
        limit,
        surface,
        layout,
        s[-1],
        warnings=warnings,
        friction=friction,
    )


@functools.lru_cache(4)
def map_lines(roads: RoadMap) -> list[tuple[bool, Array]]:
    """The edges of each road, and within a road that is no junction those of its lanes. True marks an outer edge."""
    return [line for road in roads.roads.values() for line in _lines_of(road)]


def _lines_of(road: MapRoad) -> list[tuple[bool, Array]]:
    found, track = [], road.track
    for section, end in zip(track.sections, [*(own.s for own in track.sections[1:]), road.length], strict=True):
        s = np.linspace(section.s, end, math.ceil((end - section.s) / _DRAWN_EVERY) + 2)
        poses, lanes = poses_along(track.plan, s), [0, *(own.id for own in section.lanes if own.is_for_cars)]
        for lane in dict.fromkeys(lanes):
            if (is_outer := lane in (min(lanes), max(lanes))) or track.junction == "-1":
                t = section.edges(lane, s)[1] + evaluate(track.offsets, s)
                points = np.column_stack((poses[:, 0] - t * np.sin(poses[:, 2]), poses[:, 1] + t * np.cos(poses[:, 2])))
                bends = np.abs(np.diff(points, 2, axis=0)).max(1, initial=0) > 1e-4
                keep = np.concatenate(([True], bends, [True])) | (np.arange(len(s)) % 10 == 0)
                found.append((is_outer and track.junction == "-1", points[keep].round(2)))
    return found
