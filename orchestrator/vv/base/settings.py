"""The one way to read a simulator's settings: typed structs, whose fields state their units and their meanings."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any, TypeVar

import msgspec
from msgspec import inspect

from vv.base.problems import SettingError, suggest

_type_info = functools.cache(inspect.type_info)
_PLAIN = {"float": "a number", "int": "a whole number", "str": "text", "array": "a list", "object": "a mapping"}


class Settings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The base of every group of settings."""


T = TypeVar("T", bound=Settings)


def about(meaning: str, unit: str = "", **inner_units: str) -> msgspec.Meta:
    """Describes a field, as in `mass: Annotated[float, about("With the driver.", "kg")]`.

    A simulator gets plain SI numbers, so vv holds each typed unit against this one before it sends them. A free-form
    mapping names the units of its keys.
    """
    return msgspec.Meta(description=meaning, extra={"unit": unit, "inner_units": inner_units})


def read_as(kind: type[T], given: Any, *path: str, owner: str = "") -> T:
    """A mapping as a struct. `path` is the keys that lead to it, and `owner` who has no setting of an unknown name."""
    try:
        return msgspec.convert(given, kind)
    except msgspec.ValidationError as error:
        message, _, place = str(error).partition(" - at `$")
    inner = re.findall(r"\w+", place)
    found, where = _type_at(kind, inner)[0], [*path, *inner]
    if unknown := re.fullmatch(r"Object contains unknown field `(.*)`", message):
        cause = f"{owner} has no such setting" if owner else "there is no such setting"
        raise SettingError([*where, unknown[1]], cause, suggest(unknown[1], _fields(found)))
    if missing := re.fullmatch(r"Object missing required field `(.*)`", message):
        raise SettingError(where, f'"{missing[1]}" is missing')
    if wrong := re.fullmatch(r"Invalid enum value '(.*)'", message):
        choices = [str(value) for option in _options(found) for value in getattr(option, "values", ())]
        raise SettingError(where, f'"{wrong[1]}" is not known', suggest(wrong[1], choices))
    message = re.sub(r"`([^`]*)`", lambda quoted: _in_plain_words(quoted[1]), message)
    raise SettingError(where, message[0].lower() + message[1:])


def _in_plain_words(types: str) -> str:
    return " or ".join(_PLAIN.get(name, name) for name in types.removesuffix(" | null").split(" | "))


def unit_of(kind: type, path: Sequence[str]) -> str | None:
    """The unit of the setting at some keys, with or without the indices of lists among them."""
    return _type_at(kind, path)[1] or None


def _type_at(kind: type, path: Sequence[str]) -> tuple[inspect.Type, str]:
    found, unit = _type_info(kind), ""
    inner_units: dict[str, str] = {}
    for key in (key for key in path if not key.isdecimal()):
        if key not in _fields(found):
            return inspect.AnyType(), inner_units.get(key, "")
        found = _fields(found)[key]
        extra = getattr(found, "extra", None) or {}
        unit, inner_units = extra.get("unit", ""), extra.get("inner_units", {})
    return found, unit


def _options(kind: inspect.Type) -> list[inspect.Type]:
    """The plain types that a value, or an item of it, may have."""
    if isinstance(kind, inspect.Metadata):
        return _options(kind.type)
    if isinstance(kind, inspect.UnionType):
        return [option for part in kind.types for option in _options(part)]
    return _options(kind.item_type) if isinstance(kind, inspect.ListType) else [kind]


def _fields(kind: inspect.Type) -> dict[str, inspect.Type]:
    return {field.encode_name: field.type for option in _options(kind) for field in getattr(option, "fields", ())}


def refuse_others(names: Iterable[str], usable: Collection[str], why: str, hint: str) -> None:
    """A setting that had no effect would make a pass claim more than was tried."""
    for name in names:
        if name.partition(".")[0] not in usable:
            raise SettingError(name.split("."), why, hint)
