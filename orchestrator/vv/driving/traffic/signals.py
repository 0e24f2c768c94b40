"""The names and units of what the simulator gives and takes."""

from __future__ import annotations

import collections

from vv.base.problems import SettingError
from vv.base.units import DATA
from vv.driving.traffic.settings import TrafficSettings

NO_CONFLICT = 100.0  # s: the time to collision of a vehicle that is not closing in, and the most that is given

OF_FLEET = {
    **dict.fromkeys(("collisions", "teleports", "red_lights", "handovers", "messages"), "1"),
    **dict.fromkeys(("departed", "arrived", "running", "waiting", "remaining"), "1"),
    **dict.fromkeys(("min_ttc", "travel_time", "longest_travel_time"), "s"),
    "throughput": "1/s",
    "mean_speed": "m/s",
    **dict.fromkeys(("sector_map", "fleet", "trajectories", "road_users"), DATA),
}
OF_GROUP = {"count": "1", "collisions": "1", "min_gap": "m", "min_ttc": "s"}
OF_WATCHED = {"x": "m", "y": "m", "distance": "m", "speed": "m/s", "accel": "m/s^2", "gap": "m", "ttc": "s"}
TO_GROUP = ("accel", "lane_change", "send")
_RESERVED = ("time", "done", "warnings")


def commands_of(settings: TrafficSettings) -> dict[str, str]:
    return {f"{group}_{name}": DATA for group in settings.groups for name in TO_GROUP}


def signals_of(settings: TrafficSettings) -> dict[str, str]:
    signals = [*OF_FLEET.items(), *((group, DATA) for group in settings.groups)]
    signals += ((f"{group}_{name}", unit) for group in settings.groups for name, unit in OF_GROUP.items())
    signals += ((f"{vehicle}_{name}", unit) for vehicle in settings.watch for name, unit in OF_WATCHED.items())
    names = collections.Counter([*(name for name, _ in signals), *commands_of(settings), *_RESERVED])
    if twice := [name for name, times in names.items() if times > 1]:
        raise SettingError(["groups"], f'two signals would be called "{twice[0]}"', "rename a group or a vehicle")
    return dict(signals)


def time_to_collision(gap: float, closing: float) -> float:
    return 0.0 if gap <= 0 else min(gap / closing, NO_CONFLICT) if closing > 0 else NO_CONFLICT
