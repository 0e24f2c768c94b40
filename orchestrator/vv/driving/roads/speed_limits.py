"""A car's speed limit on an OpenStreetMap way: by direction, and by the country's law where a tag names a zone."""

from __future__ import annotations

import functools
import re
from collections.abc import Mapping
from typing import NamedTuple

KMH = 1 / 3.6  # m/s
_MPH = 0.44704  # m/s
_UNITS = {"": KMH, "km/h": KMH, "kmh": KMH, "kph": KMH, "kmph": KMH, "mph": _MPH, "knots": 1852 / 3600}
_ZONE_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_NUMBER = re.compile(r"(\d{1,4}(?:[.,]\d+)?)\s*(.*)")
_ZONE = re.compile(r"([a-z]{2})(-[a-z0-9]{1,3})?:(.+)")
_WALK = 7  # km/h
_UNLIMITED = 130  # km/h, as Germany advises

# The general limits for cars, in km/h or else in the unit of _IN_MILES. 0 is for a zone with no single limit.
_KINDS = ("urban", "rural", "trunk", "motorway", "living_street")
_BY_COUNTRY = {
    "at": (50, 100, 100, 130, _WALK),
    "be": (0, 0, 120, 120, 20),
    "be-bru": (30, 70, 0, 0, 0),
    "be-vlg": (50, 70, 0, 0, 0),
    "be-wal": (50, 90, 0, 0, 0),
    "bg": (50, 90, 120, 140, 20),
    "by": (60, 90, 0, 110, 20),
    "ca-bc": (50, 80, 0, 0, 0),
    "ca-mb": (50, 90, 0, 0, 0),
    "ca-on": (50, 80, 0, 0, 0),
    "ch": (50, 80, 100, 120, 20),
    "cz": (50, 90, 110, 130, 20),
    "de": (50, 100, 0, 0, _WALK),
    "dk": (50, 80, 80, 130, 15),
    "ee": (50, 90, 0, 0, 20),
    "es": (50, 90, 90, 120, 20),
    "fi": (50, 80, 0, 0, 20),
    "fr": (50, 80, 110, 130, 20),
    "gb": (30, 60, 0, 70, 0),
    "gb-wls": (20, 0, 0, 0, 0),
    "gr": (50, 90, 110, 130, 0),
    "hr": (50, 90, 110, 130, 0),
    "hu": (50, 90, 110, 130, 20),
    "it": (50, 90, 110, 130, 0),
    "lt": (50, 90, 0, 0, 20),
    "lu": (50, 90, 0, 130, 20),
    "lv": (50, 90, 0, 0, 20),
    "nl": (50, 80, 100, 130, 15),
    "no": (50, 80, 0, 0, 0),
    "nz": (50, 100, 0, 100, 0),
    "pl": (50, 90, 0, 140, 20),
    "pt": (50, 90, 100, 120, 20),
    "ro": (50, 90, 100, 130, 20),
    "rs": (50, 80, 100, 130, 10),
    "ru": (60, 90, 0, 110, 20),
    "se": (50, 70, 0, 110, _WALK),
    "si": (50, 90, 110, 130, 10),
    "sk": (50, 90, 90, 130, 20),
    "tr": (50, 90, 110, 0, 20),
    "ua": (50, 90, 110, 130, 20),
    "za": (60, 100, 0, 120, 0),
}
_ZONES = {
    **{
        f"{country}:{kind}": limit
        for country, limits in _BY_COUNTRY.items()
        for kind, limit in zip(_KINDS, limits, strict=True)
        if limit
    },
    **dict.fromkeys(("at:bicycle_road", "be:cyclestreet", "de:bicycle_road", "gb:nsl_restricted"), 30),
    **dict.fromkeys(("cz:urban_motorway", "cz:urban_trunk"), 80),
    **dict.fromkeys(("cz:pedestrian_zone", "gb-wls:nsl_restricted"), 20),
    "gb:nsl_single": 60,
    "gb:nsl_dual": 70,
    "jp:nsl": 60,
    "jp:express": 100,
    "sk:motorway_urban": 90,
}
_IN_MILES = ("gb", "us")
_VARYING = {  # zones in which a lower limit holds often, with no sign
    "es:urban": "30 km/h on a street with one lane each way",
    "fr:motorway": "110 km/h in rain",
    "fr:trunk": "100 km/h in rain",
    "it:motorway": "110 km/h in rain",
    "it:trunk": "90 km/h in rain",
    "nl:motorway": "100 km/h by day on most",
}
_ANYWHERE = {"urban": 50, "rural": 90, "living_street": 10}  # km/h, assumed where the country's is not known


class SpeedLimit(NamedTuple):
    """What the tags say of one direction."""

    speed: float  # m/s; 0 where they give none
    doubt: str = ""  # what had to be assumed


def limit_of(tags: Mapping[str, str], direction: str) -> SpeedLimit:
    """`direction` is forward or backward. The narrowest tag that gives a figure decides."""
    general = _general_limit(tags, direction)
    if by_lane := tags.get(f"maxspeed:lanes:{direction}") or tags.get("maxspeed:lanes"):
        limits = [_listed(lane) if lane.strip() else general for lane in by_lane.split("|")]
        return _lowest(limits, f'the speed limit differs by lane ("{by_lane[:40]}")')
    return general


def _general_limit(tags: Mapping[str, str], direction: str) -> SpeedLimit:
    keys = (f"maxspeed{who}{where}" for who in (":motorcar", ":motor_vehicle", "") for where in (f":{direction}", ""))
    found = [_listed(tags[key]) for key in keys if tags.get(key, "").strip()]
    stated = SpeedLimit(next((own.speed for own in found if own.speed), 0.0), found[0].doubt if found else "")
    for key in () if stated.speed else _ZONE_KEYS:
        if zone := _ZONE.fullmatch((tags.get(f"{key}:{direction}") or tags.get(key, "")).strip().lower()):
            # A motorway or a living street has its own limit, whether it lies in a town or not.
            is_special = tags["highway"] in ("motorway", "living_street") and zone[3] in ("urban", "rural")
            implied = _listed(f"{zone[1]}{zone[2] or ''}:{tags['highway']}" if is_special else zone[0])
            return SpeedLimit(implied.speed, stated.doubt or implied.doubt)
    return stated


@functools.lru_cache(maxsize=1024)
def _listed(text: str) -> SpeedLimit:
    limits = [_single(part.strip()) for part in re.split("[;|]", text) if part.strip()]
    return _lowest(limits, f'the speed limit "{text[:40]}" has several values') if limits else SpeedLimit(0.0)


def _lowest(limits: list[SpeedLimit], why: str) -> SpeedLimit:
    if len({limit.speed for limit in limits}) == 1:
        return max(limits)
    return SpeedLimit(min(limit.speed for limit in limits if limit.speed), f"{why}, and the lowest is taken")


def _single(text: str) -> SpeedLimit:
    value, quoted = text.lower(), f'the speed limit "{text[:40]}"'
    if (number := _NUMBER.fullmatch(value)) and (size := float(number[1].replace(",", "."))):
        if number[2] in _UNITS:
            return SpeedLimit(size * _UNITS[number[2]])
        unit = next((unit for unit in ("mph", "knots") if unit in value), "km/h")
        return SpeedLimit(size * _UNITS[unit], f"{quoted} is read as {size:g} {unit}")
    zone = _ZONE.fullmatch(value)
    country, region, kind = (zone[1].replace("uk", "gb"), zone[2] or "", zone[3]) if zone else ("", "", value)
    scale = _MPH if country in _IN_MILES else KMH
    if (signed := re.fullmatch(r"(?:zone)?[:_ ]?([1-9]\d{0,2})\s*(mph)?", kind)) is not None:
        return SpeedLimit(int(signed[1]) * (_MPH if signed[2] else scale))
    if limit := _ZONES.get(f"{country}{region}:{kind}") or _ZONES.get(f"{country}:{kind}"):
        lower = _VARYING.get(f"{country}:{kind}")
        return SpeedLimit(limit * scale, f"{quoted} is taken as {limit} km/h, though it is {lower}" if lower else "")
    if kind == "walk":
        return SpeedLimit(_WALK * KMH)
    if kind == "none" or (country, kind) == ("de", "motorway"):
        return SpeedLimit(_UNLIMITED * KMH, f'"{text}" sets no speed limit, and {_UNLIMITED} km/h is assumed')
    if kind in _ANYWHERE:
        return SpeedLimit(_ANYWHERE[kind] * KMH, f"{quoted} is not known, and {_ANYWHERE[kind]} km/h is assumed")
    return SpeedLimit(0.0, f"{quoted} gives no known figure, and one is assumed")
