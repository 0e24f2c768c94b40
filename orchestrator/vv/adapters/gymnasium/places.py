"""Dotted places, such as `observation.0.3`, in what an environment gives and takes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces

from vv.base.problems import suggest
from vv.protocol.authoring import CannotSimulate


def find(value: Any, place: str) -> Any:
    """Follow keys, indices and attributes. Raises LookupError, which says what is there instead."""
    keys = place.split(".")
    for depth, key in enumerate(keys):
        try:
            if isinstance(value, Mapping):
                value = value[int(key) if key not in value and key.isdecimal() else key]
            else:
                value = value[int(key)] if key.isdecimal() else getattr(value, key)
        except (LookupError, TypeError, AttributeError):
            raise LookupError(f'{".".join(keys[:depth])} has no "{key}"; {_instead(value, key)}') from None
    return value


def _instead(value: Any, key: str) -> str:
    if isinstance(value, Mapping):
        return suggest(key, map(str, value))
    if isinstance(value, list | tuple) or np.ndim(value):
        return f"it has {len(value)} items, counted from 0"
    if np.isscalar(value):
        return "it is a single value"
    return suggest(key, (name for name in dir(value) if not name.startswith("_")))


def action_of(space: Any, values: dict[str, Any]) -> Any:
    """An action from the value at each place. All of it must be given, and no value may be left over."""
    left = dict(values)
    action = _build(space, "action", left)
    if left:
        raise CannotSimulate(f"a command goes to {next(iter(left))}, but the action is {space}")
    return action


def _build(space: Any, place: str, left: dict[str, Any]) -> Any:
    if place in left:
        value = left.pop(place)
    elif isinstance(space, spaces.Dict):
        return {key: _build(inner, f"{place}.{key}", left) for key, inner in space.items()}
    elif isinstance(space, spaces.Tuple):
        return tuple(_build(inner, f"{place}.{index}", left) for index, inner in enumerate(space))
    else:
        names = [".".join([place, *map(str, index)]) for index in np.ndindex(space.shape or ())]
        if missing := [name for name in names if name not in left]:
            hint = "map one under commands, and list it among the simulator's inputs"
            raise CannotSimulate(f"no command goes to {missing[0]} of {space}: {hint}")
        value = [left.pop(name) for name in names]
    if space.shape is not None and np.size(value) == np.prod(space.shape):
        numbers = np.asarray(value, np.float64).reshape(space.shape)
        if isinstance(space, spaces.Box):  # an actuator saturates
            numbers = np.clip(numbers, space.low, space.high)
        with np.errstate(invalid="ignore"):
            cast = numbers.astype(space.dtype)
        if space.dtype.kind == "f" or np.array_equal(cast, numbers):
            value = int(cast) if isinstance(space, spaces.Discrete) else cast
    if not space.contains(value):
        raise CannotSimulate(f"{place} cannot be {value!r:.60}: it must lie in {space}")
    return value
