"""A document of cubics as OpenDRIVE 1.7."""

from __future__ import annotations

import functools
import math
import re
from collections.abc import Iterator
from xml.sax.saxutils import escape, quoteattr

from vv.driving.roads.opendrive.document import ENDS, Document, Lane, Section, Track
from vv.driving.roads.opendrive.geometry import Cubic

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_FRICTION = 1.0  # the schema demands one; a map gives none, so the simulator's own is left unscaled


def _text(text: str) -> str:
    return quoteattr(_NOT_XML.sub("\ufffd", text))


def _cubic(cubic: Cubic, axis: str = "") -> str:
    a, b, c, d = cubic
    return f'a{axis}="{a:.12g}" b{axis}="{b:.12g}" c{axis}="{c:.12g}" d{axis}="{d:.12g}"'


def document_xml(document: Document) -> str:
    return "\n".join(_lines(document)) + "\n"


def _lines(document: Document) -> Iterator[str]:
    yield '<?xml version="1.0" encoding="UTF-8"?>\n<OpenDRIVE>'
    yield f' <header revMajor="1" revMinor="7" name={_text(document.name)} vendor="vv">'
    if document.geo_reference:
        yield f"  <geoReference>{escape(document.geo_reference)}</geoReference>"
    if document.credit:
        yield f'  <userData code="credit" value={_text(document.credit)}/>'
    yield " </header>"
    for track in document.tracks:
        yield "\n".join(_track(track))
    for junction in document.junctions:
        yield f' <junction id="{junction.id}" name="">'
        for number, c in enumerate(junction.connections):
            roads = f'incomingRoad="{c.incoming}" connectingRoad="{c.connecting}"'
            yield f'  <connection id="{number}" {roads} contactPoint="{c.contact}">'
            yield from (f'   <laneLink from="{source}" to="{target}"/>' for source, target in c.lanes)
            yield "  </connection>"
        yield " </junction>"
    yield "</OpenDRIVE>"


def _track(track: Track) -> Iterator[str]:
    rest = f'junction="{track.junction}" rule="{"LHT" if track.keeps_left else "RHT"}"'
    yield f' <road id="{track.id}" name={_text(track.name)} length="{track.length:.12g}" {rest}>\n  <link>'
    for end, link in zip(ENDS, track.links, strict=True):
        if link:
            contact = f' contactPoint="{link.contact}"' if link.contact else ""
            yield f'   <{end} elementType="{link.kind}" elementId="{link.id}"{contact}/>'
    yield "  </link>"
    for s, speed in track.speeds:
        limit = "" if math.isnan(speed) else f'<speed max="{speed * 3.6:.6g}" unit="km/h"/>'
        yield f'  <type s="{s:.12g}" type="unknown">{limit}</type>'
    yield "  <planView>"
    for g in track.plan:
        pose = f'x="{g.x:.12g}" y="{g.y:.12g}" hdg="{g.heading:.12g}"'
        yield f'   <geometry s="{g.s:.12g}" {pose} length="{g.length:.12g}">'
        is_straight = not g.u or (max(map(abs, g.v)) < 1e-7 and abs(sum(g.u) - g.length) < 1e-6)
        yield (
            "    <line/>"
            if is_straight
            else f'    <paramPoly3 {_cubic(g.u, "U")} {_cubic(g.v, "V")} pRange="normalized"/>'
        )
        yield "   </geometry>"
    yield "  </planView>\n  <elevationProfile>"
    yield from (f'   <elevation s="{piece.s:.12g}" {_cubic(piece.cubic)}/>' for piece in track.elevation)
    yield "  </elevationProfile>\n  <lanes>"
    yield from (f'   <laneOffset s="{piece.s:.12g}" {_cubic(piece.cubic)}/>' for piece in track.offsets)
    for section in track.sections:
        yield _section_xml(section, track.junction == "-1")
    yield "  </lanes>\n </road>"


def _mark(kind: str) -> str:
    return f'<roadMark sOffset="0" type="{kind}" color="standard" width="0.12"/>'


@functools.lru_cache(maxsize=1024)
def _section_xml(section: Section, is_marked: bool) -> str:
    """A city has few different cross-sections."""
    return "\n".join(_section(section, is_marked))


def _section(section: Section, is_marked: bool) -> Iterator[str]:
    yield f'   <laneSection s="{section.s:.12g}">'
    lanes = sorted(section.lanes, key=lambda lane: -lane.id)
    for side, sign in (("left", 1), ("center", 0), ("right", -1)):
        if not sign:
            mark = _mark("broken" if lanes[0].id * lanes[-1].id < 0 else "solid") if is_marked else ""
            yield f'    <center><lane id="0" type="none" level="false">{mark}</lane></center>'
        elif chosen := [lane for lane in lanes if lane.id * sign > 0]:
            yield f"    <{side}>"
            for lane in chosen:
                yield from _lane(lane, _mark("solid" if abs(lane.id) == len(chosen) else "broken") if is_marked else "")
            yield f"    </{side}>"
    yield "   </laneSection>"


def _lane(lane: Lane, mark: str) -> Iterator[str]:
    yield f'     <lane id="{lane.id}" type="{lane.kind}" level="false">'
    if links := "".join(f'<{end} id="{n}"/>' for end, numbers in zip(ENDS, lane.links, strict=True) for n in numbers):
        yield f"      <link>{links}</link>"
    yield from (f'      <width sOffset="{piece.s:.12g}" {_cubic(piece.cubic)}/>' for piece in lane.widths)
    if mark:
        yield f"      {mark}"
    for s, surface in lane.surfaces:
        yield f'      <material sOffset="{s:.12g}" surface={_text(surface)} friction="{_FRICTION:g}"/>'
    yield from (f'      <speed sOffset="{s:.12g}" max="{speed * 3.6:.6g}" unit="km/h"/>' for s, speed in lane.speeds)
    yield "     </lane>"
