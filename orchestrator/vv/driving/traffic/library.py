"""libsumo, of which a process has one."""

from __future__ import annotations

import os
from typing import Any

os.environ["LIBSUMO_AS_TRACI"] = "quiet"  # or it warns about pyarrow, which its processes never load

import libsumo

sumo: Any = libsumo
vehicle: Any = libsumo.vehicle
