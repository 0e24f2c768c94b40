"""`vv road`: maps, OpenDRIVE and generated roads."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand

from vv.base.problems import BadInput
from vv.cli.output import AsJson, print_json, say, warn
from vv.driving.roads.credentials import hidden

if TYPE_CHECKING:
    from vv.driving.roads.road import Road

T = TypeVar("T")
File = Annotated[Path, typer.Argument(metavar="FILE")]
Elevation = Annotated[
    Path | None, typer.Option(metavar="FILE", help="SRTM .hgt (also zipped), GeoTIFF, or a folder of them.")
]
Highways = Annotated[
    str | None, typer.Option(metavar="A,B", help="The values of the highway tag to keep. [default: all for cars]")
]
_FROM, _TO = (
    typer.Option(flag, metavar="LAT,LON", help=f"Where the route {verb}.")
    for flag, verb in (("--from", "starts"), ("--to", "ends"))
)
_OVERPASS = "https://overpass-api.de/api/interpreter"
_HEIGHTS = "https://api.opentopodata.org/v1/srtm30m"


def _parsed(flag: str, parse: Callable[[Any], T], value: object) -> T:
    try:
        return parse(value)
    except ValueError as error:
        raise BadInput.at(flag, str(error)) from None


def _highways(text: str | None) -> frozenset[str]:
    from vv.driving.roads.tags import DRIVABLE, parse_highways

    return DRIVABLE if text is None else _parsed("--highways", parse_highways, text)


def _show(facts: dict[str, Any], warnings: tuple[object, ...], as_json: bool = False) -> None:
    for warning in warnings:
        warn(warning)
    if as_json:
        print_json(facts)
        return
    for key, value in facts.items():
        if isinstance(value, float):
            value = f"{value * 100:.1f} %" if key == "max_grade" else f"{value:z,.1f} m"
        elif isinstance(value, bool):
            value = "yes" if value else "no"
        if value not in (None, ""):
            say(f"{key.replace('_', ' ').capitalize() + ':':14}{value}")


def _road(description: dict[str, object]) -> Road:
    from vv.base.problems import SettingError
    from vv.driving.roads.description import build_road

    try:
        return build_road({key: value for key, value in description.items() if value is not None}, Path())
    except SettingError as error:
        raise BadInput.at(f"--{error.path[-1]}", error.message, error.hint) from None


def _road_facts(road: Road, has_heights: bool) -> dict[str, Any]:
    heights = {"start_height": float(road.lane.z[0]), "end_height": float(road.lane.z[-1]), "max_grade": road.max_grade}
    return {"length": road.source_length, **(heights if has_heights else dict.fromkeys(heights)), "credit": road.credit}


def info(
    file: File,
    as_json: AsJson = False,
    picture: Annotated[Path | None, typer.Option(metavar="FILE", help="Draw the roads, as .png or .svg.")] = None,
    highways: Highways = None,
) -> None:
    """Count and measure the roads of a map, an OpenDRIVE file or an SBFT road."""
    from vv.driving.roads.workflows import PICTURES, describe, need_suffix

    if picture:
        need_suffix(picture, PICTURES)
    outcome = describe(file, _highways(highways), picture)
    _show(outcome.facts, outcome.warnings, as_json)


def _unless_none(elevation: Path | None) -> Path | None:
    return None if elevation == Path("none") else elevation


def route(
    file: Annotated[Path, typer.Argument(metavar="MAP")],
    start: Annotated[str, _FROM],
    goal: Annotated[str, _TO],
    elevation: Elevation = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write it as .xodr, .csv, .png or .svg.")] = None,
    as_json: AsJson = False,
    highways: Highways = None,
) -> None:
    """Find the shortest route that obeys one-way rules."""
    from vv.driving.roads.workflows import ROAD_FILES, need_suffix, write_road

    if out:
        need_suffix(out, ROAD_FILES)
    elevation = _unless_none(elevation)
    road = _road({"map": file, "from": start, "to": goal, "elevation": elevation, "highways": highways})
    if out:
        write_road(road, out)
    _show(_road_facts(road, elevation is not None), road.warnings, as_json)


def export(
    file: File,
    out: Annotated[Path, typer.Option(metavar="FILE.xodr", help="The OpenDRIVE file to write.")],
    elevation: Elevation = None,
    start: Annotated[str | None, _FROM] = None,
    goal: Annotated[str | None, _TO] = None,
    highways: Highways = None,
) -> None:
    """Write a map, a route on it, or an SBFT road as OpenDRIVE 1.7."""
    from vv.driving.roads.files import kind_of
    from vv.driving.roads.workflows import export_map, need_suffix, write_road

    need_suffix(out, (".xodr",))
    kind, elevation = kind_of(file), _unless_none(elevation)
    if kind == "opendrive":
        raise BadInput.at(file, "this is OpenDRIVE already")
    if kind == "sbft" or start or goal:
        source = "sbft" if kind == "sbft" else "map"
        road = _road({source: file, "from": start, "to": goal, "elevation": elevation, "highways": highways})
        write_road(road, out)
        _show(_road_facts(road, road.land is not None), road.warnings)
    else:
        outcome = export_map(file, _highways(highways), elevation, out)
        _show(outcome.facts, outcome.warnings)
    say(f"Wrote {out}.")


def check(file: File) -> None:
    """Name each fault of an OpenDRIVE file or an SBFT road, and exit 1 if there is one."""
    from vv.driving.roads.workflows import find_faults

    faults = find_faults(file)
    for fault in faults:
        say(fault)
    say(f"{len(faults) or 'No'} fault{'s' * (len(faults) != 1)}.")
    raise typer.Exit(1 if faults else 0)


def generate(
    out: Annotated[Path, typer.Option(metavar="FILE", help="SBFT .json, or .xodr, .csv, .png or .svg.")],
    seed: Annotated[int, typer.Option(metavar="N")] = 0,
    grade: Annotated[str, typer.Option("--hills", metavar="GRADE", help="The steepest, up to 0.2 or 20%.")] = "0",
) -> None:
    """Write a seeded road that is valid by the SBFT competition's rules."""
    from vv.base.text import save
    from vv.driving.roads.generated import generate_points
    from vv.driving.roads.sbft import Sketch, sketch_json
    from vv.driving.roads.workflows import ROAD_FILES, need_suffix, write_road
    from vv.project.reading.values import typed

    need_suffix(out, (".json", *ROAD_FILES))
    hills = typed(grade)
    road = _road({"seed": seed, "hills": hills})
    if out.suffix.lower() == ".json":
        save(out, sketch_json(Sketch(generate_points(seed), hills, seed)))
    else:
        write_road(road, out)
    _show(_road_facts(road, hills > 0), ())
    say(f"Wrote {out}.")


def fetch(
    area: Annotated[str, typer.Option(metavar="S,W,N,E", help="The area's edges in degrees.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Gets map.json and heights.tif.")],
    overpass: Annotated[str, typer.Option(metavar="URL", envvar="VV_OVERPASS_URL")] = _OVERPASS,
    heights: Annotated[
        str, typer.Option(metavar="URL", envvar="VV_HEIGHTS_URL", help="Open Topo Data, Open-Elevation, or none.")
    ] = _HEIGHTS,
    pause: Annotated[float, typer.Option(min=0, max=60, metavar="SECONDS", help="Between requests.")] = 1.1,
    fresh: Annotated[bool, typer.Option("--fresh", help="Ask again, even where an answer is cached.")] = False,
) -> None:
    """Download an area's map and heights. No other road command uses the network."""
    from vv.base.cache import cache_folder
    from vv.driving.roads.download import Client
    from vv.driving.roads.fetch import fetch_heights, fetch_map, parse_address, parse_area

    edges, overpass = _parsed("--area", parse_area, area), _parsed("--overpass", parse_address, overpass)
    heights = "" if heights == "none" else _parsed("--heights", parse_address, heights)
    cache = cache_folder("roads-1")
    client, map_file, raster = Client(cache, pause, fresh, warn), out / "map.json", out / "heights.tif"
    fetch_map(client, overpass, edges, map_file)
    say(f"Wrote {map_file}. © OpenStreetMap contributors")
    if heights:
        if voids := fetch_heights(client, heights, map_file, raster):
            warn(f"{raster}: warning: the service has no height for {voids:,} points, which are marked as voids")
        say(f"Wrote {raster}.")


class _DiscreetCommand(TyperCommand):
    """A command whose usage errors, which quote the words given, show no password."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words = list(args)
        try:
            return super().parse_args(ctx, args)
        except Exception as error:
            if isinstance(message := getattr(error, "message", None), str):
                for word in words:
                    message = message.replace(word, hidden(word))
                vars(error)["message"] = hidden(message)
            raise


group = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Maps, OpenDRIVE and generated roads.")
for _command in (info, route, export, check, generate):
    group.command()(_command)
group.command(cls=_DiscreetCommand)(fetch)
