"""Light and weather over the time of a case."""

from __future__ import annotations

import math
from typing import NamedTuple

from vv.driving.twin.settings.scenario import Change, Scenario, seconds_of_day

DAY = 86_400.0  # s
# Clear-sky daylight by the model of the Illuminating Engineering Society, in lux.
SOLAR_ILLUMINANCE, CLEAR_EXTINCTION = 127_500.0, 0.21
SKY_AT_SUNSET, SKY_GAIN = 800.0, 15_500.0
TWILIGHT_FADE = math.radians(1.1)  # the sky dims by e over this angle, to 3.4 lx with the sun 6° down
FULL_MOON, STARLIGHT = 0.25, 0.002  # lx
PENUMBRA = math.radians(5)  # the height of the ragged edge of a tree line


class Air(NamedTuple):
    """What one kind of weather does to light and sight."""

    extinction: float  # 1/m: one over light's mean free path
    direct: float  # the share of the sun's or the moon's beam that gets through
    diffuse: float  # skylight, over that of a clear day
    gusts: float  # m/s
    rain: float = 0.0  # how thickly it falls, from 0 to 1
    snow: float = 0.0


# The mean free paths in fog, rain and snow are the AutoDRIVE Simulator's. All else here is assumed.
WEATHER = {
    "clear": Air(1 / 5000, 1.0, 1.0, 0.5),
    "cloudy": Air(1 / 3000, 0.3, 1.3, 1.0),
    "light_fog": Air(1 / 150, 0.6, 1.2, 0.2),
    "fog": Air(1 / 50, 0.3, 1.0, 0.2),
    "light_rain": Air(1 / 200, 0.5, 1.2, 1.5, rain=0.4),
    "rain": Air(1 / 100, 0.3, 1.0, 3.0, rain=1.0),
    "light_snow": Air(1 / 200, 0.5, 1.2, 1.5, snow=0.4),
    "snow": Air(1 / 100, 0.3, 1.0, 3.0, snow=1.0),
}


class Daylight(NamedTuple):
    """What reaches the road, in lux."""

    beam: float  # from the sun and the moon, on a surface that faces them
    sky: float  # from the sky, on level ground
    ground: float  # from both, on level ground

    @property
    def on_object(self) -> float:
        """On the side of a rounded body, which meets half of each."""
        return (self.beam + self.sky) / 2


def sun_elevation(clock: float) -> float:
    """The sun rises at 06:00, passes overhead at noon and sets at 18:00. The moon stands opposite it."""
    return math.asin(math.sin(math.tau * clock / DAY - math.pi / 2))


class Sky:
    """The light and the weather at each moment of a case."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        changes = sorted(scenario.changes, key=lambda change: change.at)
        self._turns = [(c.at, c.over, WEATHER[c.weather]) for c in changes if c.weather]
        self._clocks = [(0.0, seconds_of_day(scenario.time_of_day))]
        self._clocks += [(c.at, seconds_of_day(c.time_of_day)) for c in changes if c.time_of_day is not None]
        self._first = WEATHER[scenario.weather]
        if scenario.visibility:
            self._first = self._first._replace(extinction=1 / scenario.visibility)

    def add(self, change: Change) -> None:
        """One that no setting foresaw."""
        if change.weather:
            self._turns.append((change.at, change.over, WEATHER[change.weather]))
        if change.time_of_day is not None:
            self._clocks.append((change.at, seconds_of_day(change.time_of_day)))

    def clock(self, time: float) -> float:
        """Seconds since midnight."""
        since, clock = self._clocks[0]
        for at, jump in self._clocks:
            if at <= time + 1e-9:
                since, clock = at, jump
        return (clock + (time - since) * self.scenario.time_scale) % DAY

    def air(self, time: float) -> Air:
        air = self._first
        for at, over, target in self._turns:
            if at <= time + 1e-9:
                share = min(max(time - at, 0) / over, 1.0) if over else 1.0
                air = Air(*(old + share * (new - old) for old, new in zip(air, target, strict=True)))
        return air

    def daylight(self, time: float) -> Daylight:
        air, sun, trees = self.air(time), sun_elevation(self.clock(time)), self.scenario.tree_line
        height = math.sin(abs(sun))
        source = SOLAR_ILLUMINANCE if sun > 0 else FULL_MOON * self.scenario.moon / math.exp(-CLEAR_EXTINCTION)
        unshaded = min(max((abs(sun) - trees) / PENUMBRA + 0.5, 0.0), 1.0) if trees else 1.0
        beam = source * math.exp(-CLEAR_EXTINCTION / max(height, 1e-3)) * air.direct * unshaded
        sky = SKY_AT_SUNSET + SKY_GAIN * math.sqrt(height) if sun > 0 else SKY_AT_SUNSET * math.exp(sun / TWILIGHT_FADE)
        sky = (sky + STARLIGHT) * air.diffuse * math.cos(trees) ** 2  # the share of the sky above the trees
        return Daylight(beam, sky, beam * height + sky)
