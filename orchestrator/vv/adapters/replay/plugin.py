"""The row of replay in the table of simulators, and its settings."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Annotated, Any

import msgspec

from vv.base.problems import Problem, SettingError
from vv.base.settings import Settings, about, read_as
from vv.base.text import missing_hint
from vv.plugins import BuiltInSimulator


class ReplaySettings(Settings, frozen=True):
    """The simulator's `with`."""

    signals: Annotated[str | None, about("A signals file, which gives the architecture's names to channels.")] = None
    time: Annotated[str | None, about("The clock, as for `--time`.")] = None
    time_unit: Annotated[str | None, about("Of a time that states none.")] = None
    max_gap: Annotated[float, msgspec.Meta(ge=1), about("No sample is held for more of its signal's steps.")] = 20.0


class Excerpt(Settings, frozen=True):
    """Parameters of the same names take their place."""

    log: Annotated[str, about("The recording.")]
    start: Annotated[float, msgspec.Meta(ge=0), about("How much of it is skipped.", "s")] = 0.0


def read_scenario(scenario: dict[str, Any], parameters: dict[str, Any]) -> Excerpt:
    given = scenario | {name: value for name, value in parameters.items() if name in Excerpt.__struct_fields__}
    if "log" not in given:
        raise SettingError([], "replay needs a recording", "write parameters: {log: [drive.mcap]}")
    return read_as(Excerpt, given)


def path_of(name: str, folder: Path = Path()) -> Path:
    return folder / name.replace("\\", "/")


def _check_case(scenario: Excerpt, folder: Path, signals: Collection[str]) -> Iterator[Problem]:
    if not os.path.exists(path := path_of(scenario.log, folder)):  # noqa: PTH110 (never raises)
        raise SettingError(["log"], f'there is no file "{scenario.log}"', missing_hint(path))
    return iter(())


def _make(settings: ReplaySettings, instances: int) -> object:
    from vv.adapters.replay.simulator import Replay

    return Replay(settings)


SIMULATOR = BuiltInSimulator(
    _make, read_scenario, lambda given: read_as(ReplaySettings, given), _check_case, Excerpt, ReplaySettings
)
