"""How AutoDRIVE is reached, and what it can take of the twin's scenario."""

from __future__ import annotations

from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta

from vv.base.posix import command_words
from vv.base.problems import SettingError
from vv.base.settings import Settings, about, read_as, refuse_others
from vv.driving.twin.settings import scenario as twin

SENT = ("name", "time_of_day", "time_scale", "weather", "changes")
# These cannot change AutoDRIVE's scene, but may describe it: for the distance to collision, and for a sibling.
DESCRIBED = ("objects", "vehicle", "sensors", "slope", "terrain", "scenery", "tree_line")


class AutoDriveSettings(Settings, frozen=True):
    """The simulator's `with`."""

    command: Annotated[
        str | list[str | int | float],
        about("What starts AutoDRIVE, anew for each case. Leave it out if you start it yourself."),
    ] = msgspec.field(default_factory=list)
    port: Annotated[
        Annotated[int, Meta(ge=1, le=65_000)] | None,
        about("Where vv listens, on loopback. By default any free port, or 4567 without `command`."),
    ] = None
    start: Annotated[
        tuple[float, float] | None,
        about("The vehicle's x and y on the map when the scene has loaded. Needed without `command`.", "m"),
    ] = None
    patience: Annotated[float, Meta(gt=0, le=280), about("The longest wait for AutoDRIVE to dial.", "s")] = 60.0
    settle: Annotated[
        float,
        Meta(ge=0, le=600),
        about("How long the vehicle stands braked before a case, while the light and the weather turn.", "s"),
    ] = 1.0
    acceleration: Annotated[
        Literal["body_frame", "inertial"],
        about("What this build sends: the change of the velocity in the body's frame, or the true acceleration."),
    ] = "body_frame"
    lidar_point_bytes: Annotated[
        Literal[12, 24, 48] | None,
        about("The bytes of each point in this scene's LIDAR scans. Needed unless they can only be 12."),
    ] = None

    @property
    def words(self) -> list[str]:
        return command_words(self.command) if isinstance(self.command, str) else list(map(str, self.command))


def read_settings(given: dict[str, Any]) -> AutoDriveSettings:
    settings = read_as(AutoDriveSettings, given)
    try:
        by_hand = not settings.words
    except ValueError:
        raise SettingError(["command"], "it cannot be split into words", "write it as a list") from None
    if by_hand and settings.start is None:
        message = 'it needs a "command" that starts AutoDRIVE or, if you start that yourself, a "start"'
        raise SettingError([], message, "start: [x, y] is the vehicle's position when the scene has just loaded")
    return settings


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> twin.Scenario:
    result = twin.read_scenario(scenario, parameters)
    refuse_others(scenario, SENT + DESCRIBED, "AutoDRIVE cannot be given this setting", "leave it out, or use the twin")
    refuse_others(
        parameters, SENT, "AutoDRIVE's scene is fixed, so this cannot be a parameter", "leave it out, or use the twin"
    )
    for index, thing in enumerate(result.objects):
        if thing.speed:
            raise SettingError(["objects", str(index), "speed"], "AutoDRIVE does not say where an object has moved")
    for index, change in enumerate(result.changes):
        if change.over:
            raise SettingError(["changes", str(index), "over"], "AutoDRIVE's weather can only be switched")
    return result
