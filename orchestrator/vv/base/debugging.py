"""The debugger, in the processes that run a project's Python."""

from __future__ import annotations

import os
import sys

DEBUG = "VV_DEBUG"  # set by vv debug: to "pdb" if it is to stop at an exception
HINT = "vv debug runs a case in the terminal"


def _refuse(*_: object, **__: object) -> None:
    raise RuntimeError(f"breakpoint() has no terminal in a run; {HINT}")


def refuse_breakpoints() -> None:
    """One would wait for ever, and be taken for a hang. A debugger of the user's own choosing is left alone."""
    if (
        DEBUG not in os.environ
        and "PYTHONBREAKPOINT" not in os.environ
        and sys.breakpointhook is sys.__breakpointhook__
    ):
        sys.breakpointhook = _refuse


def post_mortem(error: BaseException) -> None:
    if os.environ.get(DEBUG) == "pdb" and type(error).__name__ != "BdbQuit":
        import pdb

        pdb.post_mortem(error.__traceback__)
