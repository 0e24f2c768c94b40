"""The row of MATLAB functions in the table of model formats."""

from __future__ import annotations

import os
import shutil

from vv.adapters.matlab.signature import check
from vv.base.problems import BadInput
from vv.plugins import ModelFormat

CHOICE = "VV_MATLAB"


def program() -> str:
    chosen = os.environ.get(CHOICE)
    if found := next(filter(None, map(shutil.which, [chosen] if chosen else ["matlab", "octave-cli", "octave"])), None):
        return found
    cause = f'{CHOICE} names "{chosen}", which is no program' if chosen else "neither matlab nor octave is on the PATH"
    raise BadInput.at("vv", f"a variant is a MATLAB function, but {cause}: install Octave, or set {CHOICE}")


def _need() -> None:
    program()


FORMAT = ModelFormat("vv.adapters.matlab.component", check, _need, is_observed=False)
