"""An Environment, as settings of the twin."""

from __future__ import annotations

import math
import re
from typing import Any

from vv.driving.scenario.elements import ScenarioElement

_VISUAL_RANGE = 3.0  # mean free paths, over which contrast falls to 5 %
_NIGHT, _FULL_SUN = 10.0, 100_000.0  # lx of sun
_HEAVY = 2.5  # mm/h, from which rain is no longer light
_CLOUDY = ("fiveOktas", "sixOktas", "sevenOktas", "eightOktas", "nineOktas", "cloudy", "overcast", "rainy")


def read_environment(element: ScenarioElement, warnings: dict[str, None]) -> dict[str, Any]:
    settings: dict[str, Any] = {}
    if clock := element.find("TimeOfDay"):
        if (time := re.search(r"T([01]\d|2[0-3]):([0-5]\d):([0-5]\d)", clock.text("dateTime"))) is None:
            raise clock.fault("has no time of day", "write it like 2031-03-04T13:00:00")
        seconds = float(int(time[1]) * 3600 + int(time[2]) * 60 + int(time[3]))
        settings |= {"time_of_day": seconds, "time_scale": float(clock.flag("animation", False))}
    if road := element.find("RoadCondition"):
        settings["grip"] = road.number("frictionScaleFactor", least=1e-3)
        if settings["grip"] >= 1 and road.text("wetness", "dry") != "dry":
            warnings["The road is wet, and grips as if dry, since its frictionScaleFactor is not below 1."] = None
        road.pass_over()
    if weather := element.find("Weather"):
        settings |= _weather(weather)
        weather.pass_over()  # such as the temperature and the sun's azimuth, which the twin does not have
    return settings


def _clock(sun: ScenarioElement) -> float:
    """The twin's sun rises at 6:00 and passes overhead. It is put no higher than the file's illuminance allows."""
    light = sun.number("illuminance" if sun.has("illuminance") else "intensity", _FULL_SUN, 0)
    elevation = min(math.asin(math.sin(sun.number("elevation"))), math.asin(min(light / _FULL_SUN, 1.0)))
    return 0.0 if light < _NIGHT else 21_600 + elevation / math.tau * 86_400


def _weather(weather: ScenarioElement) -> dict[str, Any]:
    is_cloudy = weather.text("fractionalCloudCover", "") in _CLOUDY or weather.text("cloudState", "") in _CLOUDY
    settings: dict[str, Any] = {"weather": "cloudy" if is_cloudy else "clear"}
    if sun := weather.find("Sun"):
        settings["time_of_day"] = _clock(sun)
    if (fog := weather.find("Fog")) and (reach := fog.number("visualRange", least=0.01)) < 10_000:
        settings["visibility"] = reach / _VISUAL_RANGE
        settings |= {"weather": "fog" if reach < 300 else "light_fog"} if reach < 1000 else {}
    falling = weather.find("Precipitation")
    if falling and (kind := falling.choice("precipitationType", ("dry", "rain", "snow"))) != "dry":
        amount = falling.number("precipitationIntensity", falling.number("intensity", 1.0) * 2 * _HEAVY)
        settings |= {"weather": kind if amount >= _HEAVY else f"light_{kind}"} if amount else {}
    if wind := weather.find("Wind"):
        settings["wind"] = {"speed": wind.number("speed", least=0), "towards": wind.number("direction")}
    return settings
