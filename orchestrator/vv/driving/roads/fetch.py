"""An area's map from Overpass, and its heights from Open Topo Data or Open-Elevation."""

from __future__ import annotations

import functools
import json
import math
import urllib.parse
from pathlib import Path
from typing import Any

import numpy as np

from vv.base.extras import need_extra
from vv.base.problems import BadInput
from vv.base.text import save
from vv.driving.roads.credentials import hidden
from vv.driving.roads.download import DAILY_REQUESTS, Client, Unusable
from vv.driving.roads.elevation import DEGREE
from vv.driving.roads.line import Array
from vv.driving.roads.network import load_network
from vv.driving.roads.osm import CREDIT
from vv.driving.roads.routing import parse_place

Area = tuple[float, float, float, float]  # south, west, north, east
_CELL = 30.0  # m, as SRTM's
_BORDER = 2  # cells around the roads


def parse_area(text: str) -> Area:
    parts = hidden(text).split(",")
    if len(parts) == 4:
        (south, west), (north, east) = parse_place(parts[:2]), parse_place(parts[2:])
        if south < north and west < east:
            return south, west, north, east
    raise ValueError(f'"{hidden(text)}" is not SOUTH,WEST,NORTH,EAST in degrees, such as 42.50,1.51,42.52,1.54')


def parse_address(text: str) -> str:
    """No message quotes the text, which may hold a password."""
    escape = "in a password, write / ? # @ [ ] and a space as %2F %3F %23 %40 %5B %5D and %20"
    try:
        parts = urllib.parse.urlsplit(text := text.strip())
        port = parts.port
        text.encode()
    except ValueError:
        raise ValueError(f"the address cannot be read: check its host and port; {escape}") from None
    if parts.scheme not in ("http", "https") or not parts.hostname or port == 0:
        raise ValueError("expected an address that starts with http:// or https://")
    # In user:12/34@host, the start of the password would pass for a port, and the rest for a path.
    if ":" in parts.netloc and "@" in parts.path + parts.query + parts.fragment:
        raise ValueError(f"it is unclear where the host begins: write a later @ as %40; {escape}")
    return text


def _map(answer: Any) -> dict[str, Any]:
    if not isinstance(answer, dict) or not isinstance(answer.get("elements"), list):
        raise Unusable("its answer is not a map")
    if "error" in str(answer.get("remark", "")).lower():
        raise Unusable(f"it gave only part of the map: {answer['remark']}")
    return answer


def fetch_map(client: Client, url: str, area: Area, out: Path) -> None:
    """Nodes outside the area are left out, so that the heights cover every road."""
    need_extra("roads", "pyproj", "osmium", "rasterio")
    box = ",".join(f"{degrees:.7f}" for degrees in area)
    wanted = f'.w;node(w.w)({box});rel(bw.w)["type"~"^restriction"];'
    query = f'[out:json][timeout:180];way["highway"]({box})->.w;({wanted});out body;'
    answer = client.get(url, urllib.parse.urlencode({"data": query}).encode(), _map)
    if not answer["elements"]:
        raise BadInput.at("--area", "there is no road in this area", "the order is south, west, north, east")
    save(out, json.dumps({"credit": CREDIT, "elements": [], **answer}))


def _heights(count: int, answer: Any) -> list[float]:
    try:
        heights = [math.nan if r["elevation"] is None else float(r["elevation"]) for r in answer["results"]]
    except (KeyError, TypeError, ValueError):
        raise Unusable("its answer holds no heights") from None
    if len(heights) != count:
        raise Unusable(f"it gave {len(heights)} heights for {count} points")
    # Open-Elevation, whose answers have no status, says 0 where it has no data.
    return heights if "status" in answer else [height or math.nan for height in heights]


def fetch_heights(client: Client, url: str, map_file: Path, out: Path) -> int:
    """Write a GeoTIFF that covers the map's roads, and return how many of its cells are voids."""
    import rasterio

    network = load_network(map_file)
    places = network.frame.to_degrees(network.points)
    step = _CELL / DEGREE * np.array([1, 1 / math.cos(math.radians(network.frame.latitude))])
    low = places.min(0) - _BORDER * step
    rows, columns = np.ceil((places.max(0) - low) / step).astype(int) + _BORDER + 1
    # Open-Elevation takes at most 1,024 bytes in a request line.
    batch = 40 if urllib.parse.urlsplit(url).path.endswith("/lookup") else 100
    if (requests := math.ceil(rows * columns / batch)) > DAILY_REQUESTS:
        message = f"the heights would take {requests:,} requests, and the limit is {DAILY_REQUESTS:,} a day"
        raise BadInput.at("--area", message, "the map is written; choose a smaller area, or use an SRTM tile")
    grid: Array = low + step * np.indices((rows, columns))[:, ::-1].reshape(2, -1).T
    heights: list[float] = []
    for number in range(requests):
        if not number % 20:
            client.tell(f"Heights: request {number + 1} of {requests}")
        asked = grid[number * batch : (number + 1) * batch]
        query = "locations=" + "%7C".join(f"{latitude:.6f},{longitude:.6f}" for latitude, longitude in asked)
        heights += client.get(url + "?&"["?" in url] + query, None, functools.partial(_heights, len(asked)))
    values = np.array(heights, np.float32).reshape(rows, columns)
    if np.isnan(values).all():
        raise BadInput.at("--heights", "the service has no heights for this area", "the map is written")
    transform = rasterio.Affine(step[1], 0, low[1] - step[1] / 2, 0, -step[0], low[0] + (rows - 0.5) * step[0])
    shape = {"width": columns, "height": rows, "count": 1, "dtype": "float32", "nodata": math.nan}
    with rasterio.MemoryFile() as memory:
        with memory.open(driver="GTiff", crs="EPSG:4326", transform=transform, **shape) as raster:
            raster.write(values, 1)
        save(out, memory.read())
    return int(np.isnan(values).sum())
