"""A SUMO network's XML, from a grid's settings, an OpenStreetMap file or a network file."""

from __future__ import annotations

import bz2
import gzip
import os
import subprocess
import tempfile
import zlib
from pathlib import Path

from vv.base.extras import need_extra
from vv.base.problems import SettingError
from vv.base.text import missing_hint
from vv.driving.traffic.settings import NetworkSource, StreetGrid

_PATH = ["network", "file"]
# Roads for cars alone, with junctions that lie close together joined, and with fixed-time lights.
_FROM_OSM = (
    "--geometry.remove --ramps.guess --junctions.join --tls.guess-signals --tls.discard-simple --tls.join "
    "--tls.default-type static --keep-edges.by-vclass passenger --no-turnarounds.except-deadend"
)


def network_xml(source: NetworkSource, folder: Path) -> bytes:
    if source.grid:
        return _generated(source.grid)
    content = file_content(source, folder)
    if not is_map(content):
        return content
    with tempfile.NamedTemporaryFile(prefix="vv-map-", suffix=".osm") as file:
        path = Path(file.name)
        if _is_pbf(content):
            _unpack_pbf(content, path)
        else:
            path.write_bytes(content)
        return _made_by("netconvert", ["--osm-files", str(path), *_FROM_OSM.split()])


def file_content(source: NetworkSource, folder: Path) -> bytes:
    path = folder / (source.file or "").replace("\\", "/")
    if not os.path.isfile(path):  # noqa: PTH113 (never raises)
        raise SettingError(_PATH, f'there is no file "{source.file}"', missing_hint(path))
    try:
        content = path.read_bytes()
        unpack = {b"\x1f\x8b": gzip.decompress, b"BZ": bz2.decompress}.get(content[:2])
        return unpack(content) if unpack else content
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise SettingError(_PATH, f'"{source.file}" cannot be read: {error}') from None


def is_map(content: bytes) -> bool:
    return b"<osm" in content[:2000].replace(b"<osm-", b"") or _is_pbf(content)


def _is_pbf(content: bytes) -> bool:
    return b"OSMHeader" in content[:32]


def _unpack_pbf(content: bytes, path: Path) -> None:
    need_extra("roads", "osmium")
    import osmium

    try:
        with osmium.SimpleWriter(str(path), overwrite=True) as writer:
            osmium.apply(osmium.io.Reader(osmium.io.FileBuffer(content, "pbf")), writer)
    except RuntimeError as error:
        raise SettingError(_PATH, f"the map cannot be read: {error}") from None


def _generated(grid: StreetGrid) -> bytes:
    options = {
        "grid.x-number": grid.columns,
        "grid.y-number": grid.rows,
        "grid.length": grid.spacing,
        "default.lanenumber": grid.lanes,
        "default.speed": grid.speed_limit,
        "no-turnarounds": "true",
    }
    if grid.lights:  # where three streets or more meet
        options |= {"tls.guess": "true", "tls.guess.threshold": 2.5 * grid.speed_limit * grid.lanes}
        options |= {"tls.layout": "incoming", "tls.cycle.time": round(grid.cycle), "tls.allred.time": 2}
    return _made_by("netgenerate", ["--grid", *(f"--{name}={value}" for name, value in options.items())])


def _made_by(tool: str, options: list[str]) -> bytes:
    need_extra("traffic", "sumo")
    import sumo

    with tempfile.NamedTemporaryFile(prefix="vv-network-", suffix=".net.xml") as out:
        command = [str(Path(sumo.SUMO_HOME, "bin", tool)), *options, "--xml-validation=never", "-W", "-o", out.name]
        env = os.environ | {"SUMO_HOME": sumo.SUMO_HOME}  # not that of another SUMO on this machine
        done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, env=env)
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("Error: ")
            raise SettingError(["network"], f"SUMO's {tool} failed: {said or f'exit code {done.returncode}'}")
        return out.read()
