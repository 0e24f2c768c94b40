"""Small maps and rasters of our own, laid out in metres east and north of one place."""

from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np
import osmium
import pyproj

ORIGIN = (45.5, 7.5)
_GEOD = pyproj.Geod(ellps="WGS84")


def place(x, y):
    longitude, latitude, _ = _GEOD.fwd(ORIGIN[1], ORIGIN[0], np.degrees(np.arctan2(x, y)), np.hypot(x, y))
    return round(latitude, 7), round(longitude, 7)


def at(x, y):
    return "{},{}".format(*place(x, y))


def way(*points, **tags):
    return points, {"highway": "residential", **tags}


# A block of 300 m by 200 m whose south side is one-way eastwards, with a spur, a footpath and an island.
TOWN = (
    way((0, 0), (150, 0), (300, 0), oneway="yes", lanes="2", maxspeed="30 mph", name='<b>"Süd" & co</b>'),
    way((300, 0), (300, 200), (0, 200), (0, 0), surface="gravel"),
    way((300, 0), (500, 0), highway="primary"),
    way((150, 0), (150, -100), highway="footway"),
    way((0, 600), (100, 600)),
)
TOWN_LENGTH = 300 + 700 + 200 + 100


def numbered(ways, sign=1):
    ids = {}
    listed = [([ids.setdefault(p, sign * (len(ids) + 1)) for p in points], tags) for points, tags in ways]
    return {number: place(*point) for point, number in ids.items()}, listed


def _tags_xml(tags):
    return "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in tags.items())


def write_map(path, ways=TOWN, sign=1, marks=None):
    """`marks` has the tags of nodes, by their points."""
    nodes, listed = numbered(ways, sign)
    marked, lines = {place(*point): tags for point, tags in (marks or {}).items()}, []
    for n, own in nodes.items():
        rest = f">{_tags_xml(marked[own])}</node>" if own in marked else "/>"
        lines.append(f'<node id="{n}" lat="{own[0]}" lon="{own[1]}"{rest}')
    for number, (refs, tags) in enumerate(listed, 1):
        inner = [f'<nd ref="{n}"/>' for n in refs] + [_tags_xml(tags)]
        lines.append(f'<way id="{sign * number}">{"".join(inner)}</way>')
    path.write_text("\n".join(['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">', *lines, "</osm>\n"]))
    return path


def as_pbf(source):
    with osmium.SimpleWriter("town.pbf") as writer:
        for item in osmium.FileProcessor(str(source)):
            writer.add(item)
    return Path("town.pbf").read_bytes()


def overpass_answer(ways=TOWN):
    nodes, listed = numbered(ways)
    elements = [{"type": "way", "id": n, "nodes": refs, "tags": tags} for n, (refs, tags) in enumerate(listed, 1)]
    return {"elements": elements + [{"type": "node", "id": n, "lat": a, "lon": b} for n, (a, b) in nodes.items()]}


def write_raster(path, height, cell=10, bands=1, dtype="float32"):
    """`height(x, y)` from -200 m to 1,200 m each way, in a projected frame."""
    import rasterio

    middles = np.arange(-200, 1200, cell) + cell / 2
    x, y = np.meshgrid(middles, middles[::-1])
    crs = f"+proj=aeqd +lat_0={ORIGIN[0]} +lon_0={ORIGIN[1]} +datum=WGS84"
    transform = rasterio.Affine(cell, 0, -200, 0, -cell, middles[-1] + cell / 2)
    with rasterio.open(path, "w", "GTiff", len(x), len(x), bands, crs, transform, dtype) as raster:
        raster.write(np.stack([height(x, y)] * bands).astype(dtype))
    return path


def slope(x, y):
    return 500 + 0.05 * x + 0.02 * y
