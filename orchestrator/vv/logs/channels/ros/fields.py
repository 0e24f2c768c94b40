"""The fields of a decoded message, whether it came as a ROS type, as protobuf or as JSON."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sized
from typing import Any

import numpy as np

from vv.logs.columns import signal_name

Steps = tuple[str | int, ...]  # the way to one field
LENGTH = "length"  # of a list
MOST_LISTED = 36  # elements of an array that are listed one by one; any can be asked for
_SCALARS = (bool, int, float, str, np.generic)
_IMAGES = {"mono8": 1, "8UC1": 1, "rgb8": 3, "bgr8": 3, "rgba8": 4, "bgra8": 4}


def _names(value: Any) -> list[str] | None:
    """Of a message's fields. None for a list or a single value."""
    if dataclasses.is_dataclass(value):
        return [f.name for f in dataclasses.fields(value) if f.default is dataclasses.MISSING]  # others are constants
    if isinstance(value, Mapping):
        return [name for name in value if isinstance(name, str)]
    return [field.name for field in value.DESCRIPTOR.fields] if hasattr(value, "DESCRIPTOR") else None


def is_single(value: Any) -> bool:
    return value is None or isinstance(value, _SCALARS)


def follow(value: Any, steps: Steps) -> Any:
    """None where a list is too short, or an optional field is not there."""
    try:
        for step in steps:
            if isinstance(step, int) or type(value) is dict:
                value = value[step]
            elif step == LENGTH and isinstance(value, Sized):
                value = len(value)
            elif hasattr(value, "DESCRIPTOR") and _is_unset(value, step):
                return None
            else:
                value = getattr(value, step)
    except (LookupError, TypeError, AttributeError):
        return None
    return value


def _is_unset(message: Any, name: str) -> bool:
    """Protobuf answers 0 for what was never set."""
    return bool(message.DESCRIPTOR.fields_by_name[name].has_presence and not message.HasField(name))


def leaves(value: Any, steps: Steps = ()) -> Iterator[tuple[Steps, Any]]:
    if is_single(value):
        yield steps, value
    elif (names := _names(value)) is not None:
        for name in names:
            if (inner := follow(value, (name,))) is not None:
                yield from leaves(inner, (*steps, name))
    else:
        yield (*steps, LENGTH), len(value)
        for index in range(len(value) if len(value) <= MOST_LISTED else 0):
            yield from leaves(value[index], (*steps, index))


def ways_to(value: Any, plain: str, steps: Steps = ()) -> Iterator[Steps]:
    """Each field whose name is `plain`, as a signal spells it."""
    if not plain:
        yield steps
    elif (names := _names(value)) is not None:
        for name in names:
            if f"{plain}_".startswith(own := f"{signal_name(name)}_"):
                yield from ways_to(follow(value, (name,)), plain[len(own) :], (*steps, name))
    elif plain == LENGTH and not is_single(value):
        yield (*steps, LENGTH)
    elif not is_single(value) and (index := re.match(r"(\d+)(?:_|$)", plain)) and int(index[1]) < len(value):
        yield from ways_to(value[int(index[1])], plain[index.end() :], (*steps, int(index[1])))


def spelt(topic: str, steps: Steps) -> str:
    return topic + "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in steps)


def plain_data(value: Any) -> Any:
    """Lists and mappings, as a component takes them. An image becomes rows of pixels, with red first."""
    if is_single(value) or isinstance(value, np.ndarray):
        return value.item() if isinstance(value, np.generic) else value
    if (names := _names(value)) is None:
        return np.frombuffer(value, np.uint8) if isinstance(value, bytes) else [plain_data(own) for own in value]
    fields = {name: plain_data(follow(value, (name,))) for name in names}
    if fields.keys() >= {"height", "width", "step", "data"} and (depth := _IMAGES.get(fields.get("encoding", ""))):
        rows = np.asarray(fields["data"], np.uint8).reshape(fields["height"], fields["step"])
        pixels = rows[:, : fields["width"] * depth].reshape(fields["height"], fields["width"], depth)
        return pixels[..., 0] if depth == 1 else pixels[..., 2::-1] if "bgr" in fields["encoding"] else pixels[..., :3]
    return fields


def stamp_of(message: Any) -> int | None:
    """In nanoseconds."""
    for steps in (("header", "stamp"), ("stamp",), ("timestamp",)):
        stamp = follow(message, steps)
        for whole, part in (("sec", "nanosec"), ("sec", "nsec"), ("seconds", "nanos")):
            if (seconds := follow(stamp, (whole,))) is not None and (rest := follow(stamp, (part,))) is not None:
                return int(seconds) * 10**9 + int(rest)
    return None
