"""How long an environment's step is. Gymnasium has no standard name for that."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from vv.protocol.authoring import CannotSimulate

BOX2D_STEP = 1 / 50  # s: FPS is a constant of the modules in gymnasium.envs.box2d, and no attribute
_HINT = 'give the length of its step as "step" under "with"'


def step_length(env: Any) -> float | None:
    """In seconds, by the names of Gymnasium's own environments and highway-env's. None if it has none of them."""
    config = getattr(env.unwrapped, "config", None)
    if isinstance(config, Mapping) and "policy_frequency" in config:
        return _from_frequencies(config)
    for name in ("dt", "tau"):
        with contextlib.suppress(AttributeError):
            if (length := env.get_wrapper_attr(name)) is not None:  # a wrapper that skips frames may have its own
                return _positive(length, name)
    is_box2d = any(kind.__module__.startswith("gymnasium.envs.box2d.") for kind in type(env.unwrapped).__mro__)
    return BOX2D_STEP if is_box2d else None


def _from_frequencies(config: Mapping[str, Any]) -> float:
    """highway-env simulates a whole number of frames in a step, and drops the rest of it."""
    policy = _positive(config["policy_frequency"], "policy_frequency")
    if "simulation_frequency" not in config:
        return 1 / policy
    simulation = _positive(config["simulation_frequency"], "simulation_frequency")
    if simulation < policy:
        raise CannotSimulate("policy_frequency is above simulation_frequency, so nothing would move: lower it")
    return simulation // policy / simulation


def _positive(value: Any, name: str) -> float:
    """A number of any type, or an array that holds one number throughout."""
    with contextlib.suppress(TypeError, ValueError):
        given = np.asarray(value)
        if given.dtype.kind in "iufO":
            (number,) = set(given.astype(np.float64).ravel().tolist())
            if 0 < number < math.inf:
                return float(number)
    raise CannotSimulate(f"the environment's {name} is {value!r:.60}, which is not one positive number: {_HINT}")
