"""Heights from SRTM tiles and GeoTIFF rasters. Where there is none the answer is NaN, never 0."""

from __future__ import annotations

import functools
import math
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vv.base.extras import need_extra
from vv.base.problems import BadInput
from vv.driving.roads.files import CUT_SHORT, Stamp, stamp, unpacked
from vv.driving.roads.line import Array

DEGREE = 111_195.0  # m on a great circle of the Earth's mean radius
_PLAUSIBLE = (-500.0, 9000.0)  # m: from below the Dead Sea to above Everest; all else marks a void
_LARGEST_TILE = 2 * 3601**2  # bytes, at one arc second
_MOST_CELLS = 250_000_000
_SUFFIXES = (".hgt", ".hgt.zip", ".hgt.gz", ".tif", ".tiff")


@dataclass(frozen=True, eq=False)
class _Raster:
    """One grid of heights."""

    values: NDArray[np.float32]
    locate: Callable[[Array], tuple[Array, Array]]  # places to rows and columns; whole numbers are cell centres
    cell: float  # m


@dataclass(frozen=True, eq=False)
class Elevation:
    """The heights of some rasters together."""

    path: Path
    rasters: tuple[_Raster, ...]

    @property
    def cell(self) -> float:
        return max(raster.cell for raster in self.rasters)

    def sample(self, places: Array) -> tuple[Array, NDArray[np.bool_]]:
        """Bilinear heights at rows of latitude and longitude, and whether each place is inside a raster."""
        heights, covered = np.full(len(places), np.nan), np.zeros(len(places), bool)
        for raster in self.rasters:
            (rows, columns), (high, wide) = raster.locate(places), raster.values.shape
            inside = (np.abs(rows - (high - 1) / 2) <= high / 2) & (np.abs(columns - (wide - 1) / 2) <= wide / 2)
            covered |= inside
            wanted = inside & np.isnan(heights)
            rows, columns = np.clip(rows[wanted], 0, high - 1), np.clip(columns[wanted], 0, wide - 1)
            top, left = np.minimum(rows.astype(int), high - 2), np.minimum(columns.astype(int), wide - 2)
            v, u, grid = rows - top, columns - left, raster.values
            upper, lower = ((1 - u) * grid[row, left] + u * grid[row, left + 1] for row in (top, top + 1))
            heights[wanted] = (1 - v) * upper + v * lower
        return heights, covered

    def heights(self, places: Array) -> Array:
        """NaN in a void. A place outside the rasters is bad input."""
        heights, covered = self.sample(places)
        if not covered.all():
            latitude, longitude = places[covered.argmin()]
            north, east = math.floor(latitude), math.floor(longitude)
            tile = f"{'NS'[north < 0]}{abs(north):02}{'EW'[east < 0]}{abs(east):03}.hgt"
            hint = f"the SRTM tile for it is {tile}; for several tiles, give their folder"
            raise BadInput.at(self.path, f"the road at {latitude:.5f},{longitude:.5f} is outside the raster", hint)
        return heights


def load_elevation(path: Path) -> Elevation:
    """A raster, or a folder of them. Read once in a process, until a file changes."""
    files = sorted(p for p in path.iterdir() if p.name.lower().endswith(_SUFFIXES)) if path.is_dir() else [path]
    if not files:
        raise BadInput.at(path, "the folder holds no elevation file", f"vv reads {', '.join(_SUFFIXES)}")
    return _load(path.absolute(), tuple((file.absolute(), stamp(file)) for file in files))


@functools.lru_cache(maxsize=4)
def _load(path: Path, files: tuple[tuple[Path, Stamp], ...]) -> Elevation:
    return Elevation(path, tuple(raster for file, _ in files for raster in _read(file)))


def _read(path: Path) -> list[_Raster]:
    name = path.name.lower()
    if name.endswith((".hgt", ".hgt.gz")):
        return [_tile(path, name, unpacked(path, _LARGEST_TILE + 1))]
    if not name.endswith(".zip"):
        return [_geotiff(path)]
    tiles = []
    try:
        with zipfile.ZipFile(path) as archive:
            for member in archive.namelist():
                if member.lower().endswith(".hgt") and not Path(member).name.startswith("."):
                    with archive.open(member) as stream:
                        tiles.append(_tile(path, Path(member).name.lower(), stream.read(_LARGEST_TILE + 1)))
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise BadInput.at(path, f"the archive cannot be read: {error}", CUT_SHORT) from None
    if not tiles:
        raise BadInput.at(path, "the archive holds no .hgt tile")
    return tiles


def _with_voids(values: Any) -> NDArray[np.float32]:
    heights = np.asarray(values, np.float32)
    heights[(heights < _PLAUSIBLE[0]) | (heights > _PLAUSIBLE[1])] = np.nan
    return heights


def _tile(path: Path, name: str, data: bytes) -> _Raster:
    if not (corner := re.search(r"([ns])(\d\d)([ew])(\d\d\d)", name)):
        raise BadInput.at(path, "a tile's name must give its south-west corner", "such as N42E001.hgt")
    side = math.isqrt(len(data) // 2)
    if side < 2 or 2 * side**2 != len(data) or 3600 % (side - 1):
        raise BadInput.at(path, f"{len(data):,} bytes are not a whole SRTM tile", CUT_SHORT)
    north = int(corner[2]) * (1 if corner[1] == "n" else -1) + 1
    west = int(corner[4]) * (1 if corner[3] == "e" else -1)
    return _Raster(
        _with_voids(np.frombuffer(data, ">i2").reshape(side, side)),
        lambda places: ((north - places[:, 0]) * (side - 1), (places[:, 1] - west) * (side - 1)),
        DEGREE / (side - 1),
    )


def _geotiff(path: Path) -> _Raster:
    need_extra("roads", "rasterio", "pyproj")
    import pyproj
    import rasterio

    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path, driver="GTiff") as source:
            if not source.crs or source.transform.is_identity:
                raise BadInput.at(path, "the raster does not say where on the Earth it lies", "export it as GeoTIFF")
            if min(source.shape) < 2 or source.width * source.height > _MOST_CELLS:
                raise BadInput.at(path, f"a raster must have between 2 × 2 and {_MOST_CELLS:,} cells")
            if source.count >= 3 and source.dtypes[0] == "uint8":
                raise BadInput.at(path, "this is a colour picture, not a raster of heights", "export the raw data")
            values = source.read(1, masked=True, out_dtype="float32").filled(np.nan)
            values = values * source.scales[0] + source.offsets[0]
            crs, inverse, cell = pyproj.CRS(source.crs.to_wkt()), ~source.transform, source.res[1]
            if (source.units[0] or "").lower().endswith(("ft", "foot", "feet")):
                values *= 0.3048
            elif len(crs.axis_info) == 3:
                values *= crs.axis_info[2].unit_conversion_factor
        project = pyproj.Transformer.from_crs("EPSG:4326", crs.to_2d(), always_xy=True).transform
    except (rasterio.errors.RasterioError, pyproj.exceptions.ProjError) as error:
        raise BadInput.at(path, f"this is not a readable GeoTIFF or SRTM tile: {error}", CUT_SHORT) from None

    def locate(places: Array) -> tuple[Array, Array]:
        x, y = np.nan_to_num(project(places[:, 1].tolist(), places[:, 0].tolist()), posinf=1e15)
        return inverse.d * x + inverse.e * y + inverse.f - 0.5, inverse.a * x + inverse.b * y + inverse.c - 0.5

    metres = DEGREE if crs.is_geographic else crs.axis_info[0].unit_conversion_factor
    return _Raster(_with_voids(values), locate, cell * metres)
