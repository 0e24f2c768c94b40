"""Verify autonomous systems against their requirements.

The names in `__all__` are the whole public API. Each is imported when it is first used, so that a simulator
or `vv --help` does not wait for libraries that it does not need.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

from vv.version import __version__ as __version__

if TYPE_CHECKING:
    from vv.base.problems import BadInput
    from vv.protocol.authoring import run_simulator
    from vv.workflows.api import Run, load_matrix, open_run, run_matrix

__all__ = ["BadInput", "Run", "load_matrix", "open_run", "run_matrix", "run_simulator"]

_HOMES = {
    "BadInput": "vv.base.problems",
    "Run": "vv.workflows.api",
    "load_matrix": "vv.workflows.api",
    "open_run": "vv.workflows.api",
    "run_matrix": "vv.workflows.api",
    "run_simulator": "vv.protocol.authoring",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'vv' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)
