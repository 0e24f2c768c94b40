"""The rows of FMUs in the tables of model formats and of simulators."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from vv.base.extras import need_extra
from vv.base.problems import Problems, SettingError
from vv.plugins import BuiltInSimulator, ModelFormat

if TYPE_CHECKING:
    from vv.project.models import ModelUse

MOST_CASES = 200  # in one process: FMUs leak, and some have crashed after a thousand instances


def _check(use: ModelUse, problems: Problems) -> None:
    from vv.adapters.fmi.check import check

    check(use, problems)


def _read_settings(given: dict[str, Any]) -> dict[str, Any]:
    if given.keys() != {"file", "with"}:
        raise SettingError([], "name the file itself", "write simulator: {use: plant.fmu}")
    return given


def _make(settings: dict[str, Any], instances: int) -> object:
    from vv.adapters.fmi.simulator import FmuSimulator

    return FmuSimulator(Path(settings["file"]), settings["with"])


SIMULATOR = BuiltInSimulator(_make, lambda *_: None, _read_settings, extra="fmi", modules=("fmpy",))
FORMAT = ModelFormat("vv.adapters.fmi.component", _check, lambda: need_extra("fmi", "fmpy"), "fmu", MOST_CASES)
