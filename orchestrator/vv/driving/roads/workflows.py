"""What the road commands do with any kind of road file: describe, check and export it."""

from __future__ import annotations

import contextlib
import csv
import gc
import io
import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.problems import BadInput, Location, Problem
from vv.base.text import save
from vv.driving.roads.files import kind_of
from vv.driving.roads.line import Array, Line, even, stations
from vv.driving.roads.network import load_network
from vv.driving.roads.picture import RoadPicture, as_png, as_svg, draw
from vv.driving.roads.road import Road

PICTURES = (".png", ".svg")
ROAD_FILES = (".xodr", ".csv", *PICTURES)


@dataclass(frozen=True)
class RoadFacts:
    """What a road command prints."""

    facts: dict[str, Any]
    warnings: tuple[Problem, ...] = ()


def need_suffix(path: Path, suffixes: tuple[str, ...]) -> None:
    if path.suffix.lower() not in suffixes:
        raise BadInput.at(path, "vv cannot write this kind of file", f"end its name in {' or '.join(suffixes)}")


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """A city is a million objects with no cycle among them, and looking for one takes a third of the time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _write_picture(path: Path, picture: RoadPicture) -> None:
    save(path, as_svg(picture) if path.suffix.lower() == ".svg" else as_png(picture))


def describe(path: Path, highways: frozenset[str], picture: Path | None) -> RoadFacts:
    kind = kind_of(path)
    lines: list[Array]
    profile: Line | None = None
    if kind == "opendrive":
        from vv.driving.roads.opendrive.geometry import poses_along
        from vv.driving.roads.opendrive.read import load_document

        document = load_document(path)
        tracks = document.tracks
        facts = {"kind": kind, "roads": len(tracks), "length": sum(track.length for track in tracks)}
        outcome = RoadFacts(facts | {"junctions": len(document.junctions), "credit": document.credit})
        lines = [poses_along(track.plan, even(track.length, 1.0))[:, :2] for track in tracks if picture]
    elif kind == "sbft":
        from vv.driving.roads.generated import sketch_road
        from vv.driving.roads.sbft import curve, distinct, faults_of, read_sketch

        sketch = read_sketch(path)
        faults = faults_of(sketch.points)
        if len(distinct(sketch.points)) < 2:
            raise BadInput.at(path, faults[0].detail)
        lines = [curve(sketch.points)]
        profile = sketch_road(sketch, path.name).lane if picture and not faults else None
        outcome = RoadFacts({"kind": kind, "roads": 1, "length": float(stations(lines[0])[-1]), "valid": not faults})
    else:
        network = load_network(path, highways)
        facts = {"kind": "map", "roads": len(network.ways), "length": float(network.lengths.sum())}
        facts |= {"cut": network.cut, "dropped": network.dropped, "credit": network.credit}
        outcome = RoadFacts(facts, network.warnings)
        lines = list(network.points[network.segments]) if picture else []
    if picture:
        _write_picture(picture, draw(path.name, lines, outcome.facts.get("credit", ""), profile))
    return outcome


@_without_collection()
def find_faults(path: Path) -> list[Problem]:
    from vv.driving.roads.opendrive.check import check_file
    from vv.driving.roads.sbft import faults_of, read_sketch

    kind = kind_of(path)
    if kind == "sbft":
        return [Problem(Location.of(path), fault.detail) for fault in faults_of(read_sketch(path).points)]
    if kind != "opendrive":
        raise BadInput.at(path, "only OpenDRIVE files and SBFT roads can be checked", "for a map, use vv road info")
    return check_file(path)


@_without_collection()
def export_map(path: Path, highways: frozenset[str], elevation: Path | None, out: Path) -> RoadFacts:
    from vv.driving.roads.elevation import load_elevation
    from vv.driving.roads.opendrive.junctions import network_document
    from vv.driving.roads.opendrive.write import document_xml
    from vv.driving.roads.streets import streets_of

    network = load_network(path, highways)
    streets, warnings = streets_of(network, load_elevation(elevation) if elevation else None)
    document = network_document(network, streets)
    save(out, document_xml(document))
    facts = {"roads": len(document.tracks), "junctions": len(document.junctions), "credit": network.credit}
    return RoadFacts(facts, (*network.warnings, *warnings))


def write_road(road: Road, out: Path) -> None:
    """In one of ROAD_FILES, by the file's name."""
    from vv.driving.roads.opendrive.fit import road_document
    from vv.driving.roads.opendrive.write import document_xml

    lane = road.lane
    if out.suffix.lower() in PICTURES:
        _write_picture(out, draw(road.name, [road.layout.centre.points], road.credit, lane))
    elif out.suffix.lower() == ".csv":
        columns = vars(lane) | {"lane_width": road.lane_width, "speed_limit": road.speed_limit}
        text, credits = io.StringIO(), itertools.chain([road.credit], itertools.repeat(""))
        rows = np.column_stack(list(columns.values())).round(5).tolist()
        csv.writer(text).writerows([[*columns, "credit"], *([*row, next(credits)] for row in rows)])
        save(out, text.getvalue())
    else:
        save(out, document_xml(road_document(road)))
