"""A lane of an OpenDRIVE road, as a drivable road."""

from __future__ import annotations

import functools
import math
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d

from vv.base.problems import BadInput, Location, Problem, suggest
from vv.driving.roads.line import Array, even, spline_line
from vv.driving.roads.opendrive.check import shape_faults
from vv.driving.roads.opendrive.document import Document, Track
from vv.driving.roads.opendrive.geometry import evaluate, poses_along
from vv.driving.roads.road import Road, RoadLayout, road_on


def _lane_numbers(track: Track, number: int | None, where: Location) -> list[int]:
    """The lane's id in each section, by its links. It is named as in the section where driving begins."""
    side = 1 if track.keeps_left else -1
    if number is None:
        ahead = [lane.id for lane in track.sections[0].lanes if lane.kind == "driving" and lane.id * side > 0]
        against = [lane.id for lane in track.sections[-1].lanes if lane.kind == "driving" and lane.id * side < 0]
        number = max(ahead or against or [side], key=abs)
    end, numbers = int(number * side > 0), []
    for section in track.sections[:: 1 if end else -1]:
        if (lane := section.lane(number)) is None or lane.kind not in ("driving", "bidirectional"):
            choices = ", ".join(str(lane.id) for lane in section.lanes if lane.kind == "driving") or "none"
            message = f"road {track.id} has no driving lane {number} at s = {section.s:g}"
            raise BadInput.at(where, message, f"driving lanes there: {choices}")
        numbers.append(number)
        number = next(iter(lane.links[end]), number)
    return numbers[:: 1 if end else -1]


@functools.lru_cache(maxsize=16)
def track_road(document: Document, path: Path, name: str | None, number: int | None) -> Road:
    """By default the longest road, in its outermost driving lane."""
    tracks = {track.id: track for track in document.tracks}
    if name is not None and name not in tracks:
        raise BadInput.at(path, f'there is no road "{name}"', suggest(name, tracks))
    track = max(document.tracks, key=lambda t: t.length) if name is None else tracks[name]
    if faults := [Problem(Location.of(path, line), f"road {track.id}: {text}") for line, text in shape_faults(track)]:
        raise BadInput(*faults)
    where = Location.of(path, track.line)
    numbers, s = _lane_numbers(track, number, where), even(track.length)
    across, limits, surfaces = np.zeros((5, len(s))), np.full(len(s), math.nan), np.full(len(s), "asphalt", object)
    for start, speed in track.speeds:
        limits[s >= start] = speed
    owner = np.maximum(np.searchsorted([section.s for section in track.sections], s, "right") - 1, 0)
    for index, (section, lane_id) in enumerate(zip(track.sections, numbers, strict=True)):
        here, lane = owner == index, section.lane(lane_id)
        assert lane
        edges = np.vstack([section.edges(o.id, s[here]) for o in section.lanes if o.kind == "driving" or o is lane])
        inner, outer = section.edges(lane_id, s[here])
        own_side = np.abs(edges.max(0) if lane_id > 0 else edges.min(0)) - np.abs(edges * (edges * lane_id > 0)).min(0)
        across[:, here] = edges.min(0), edges.max(0), (inner + outer) / 2, np.abs(outer - inner), own_side
        for start, speed in lane.speeds:
            limits[here & (s >= section.s + start)] = speed
        for start, surface in lane.surfaces:
            surfaces[here & (s >= section.s + start)] = surface or "asphalt"
    across[:3] += evaluate(track.offsets, s)
    if across[3].min() < 1:
        message = f"the lane of road {track.id} is under 1 m wide at s = {s[across[3].argmin()]:.1f}"
        raise BadInput.at(where, message, "choose another lane")
    right, left, middle, width, own_side = gaussian_filter1d(across, 4, mode="nearest")
    x, y, heading = poses_along(track.plan, s).T
    t, way = (left + right) / 2, 1 if (numbers[0] > 0) == track.keeps_left else -1
    points = np.column_stack((x - t * np.sin(heading), y + t * np.cos(heading)))
    centre, at = spline_line(points[::way], evaluate(track.elevation, s)[::way])

    def sampled(values: Array) -> Array:
        return np.interp(at, np.arange(len(s)), values[::way])

    lanes, nearest = (left - right) / width, np.rint(at).astype(int)
    forward = np.clip(own_side / width, 1, np.maximum(lanes, 1))
    arrays = map(sampled, (width, forward, np.maximum(lanes - forward, 0), (middle - t) * way))
    width, forward, backward, offset = arrays
    layout = RoadLayout(
        centre, width, forward, backward, offset, limits[::way][nearest], list(surfaces[::way][nearest])
    )
    banked = Problem(where, f"road {track.id} is banked, and is driven as level across", severity="warning")
    return road_on(
        layout,
        f"{path.name}, road {track.id}",
        track.length,
        credit=document.credit,
        geo_reference=document.geo_reference,
        warnings=(banked,) if track.is_banked else (),
    )
