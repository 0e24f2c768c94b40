"""Optional dependencies."""

from __future__ import annotations

import importlib.util

from vv.base.problems import BadInput


def need_extra(extra: str, *modules: str) -> None:
    """Raise one line that says what to install, unless all the modules are there."""
    for module in modules:
        try:
            found = importlib.util.find_spec(module) is not None
        except (ImportError, ValueError):
            found = False
        if not found:
            install = f"pip install '.[{extra}]' in vv's folder"
            raise BadInput.at("vv", f'this needs {module}, from the "{extra}" extra: {install}')
