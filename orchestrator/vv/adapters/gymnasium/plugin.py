"""Gymnasium's row in the table of simulators."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from vv.adapters.gymnasium.settings import GymnasiumSettings, read_scenario, read_settings
from vv.plugins import BuiltInSimulator


def _make(settings: GymnasiumSettings, instances: int) -> object:
    os.environ.setdefault("SDL_VIDEODRIVER", "dummy")  # rendering needs no screen
    os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
    from vv.adapters.gymnasium.simulator import Environment

    sys.dont_write_bytecode = True  # Python's cache misses an edit that keeps a file's size and second
    here = Path.cwd()
    sys.path += map(str, [here, here.parent] if here.name == "testmatrix" else [here])
    return Environment(settings)


SIMULATOR = BuiltInSimulator(_make, read_scenario, read_settings, settings_type=GymnasiumSettings, extra="gymnasium")
