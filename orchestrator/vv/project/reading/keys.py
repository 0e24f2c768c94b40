"""The declaration of a YAML key. Both the reader and the JSON Schema come from it, so they cannot differ."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

Schema = dict[str, Any]

FORMAT = 1
FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
LARGEST = 2**63 - 1
SCALAR = ["string", "number", "boolean", "null"]  # vv reads 1.10 and NO as text, where an editor sees other types


@dataclass(frozen=True, slots=True)
class Key:
    """One key: what it means, the values that it takes, and whether it must be there."""

    description: str
    shape: Schema
    example: str = ""  # for the hint when it is missing
    is_required: bool = False
    choices: tuple[str, ...] = ()
    least: int = 0
    most: int = LARGEST

    def required(self, example: str) -> Key:
        return replace(self, example=example, is_required=True)

    def like(self, example: str) -> Key:
        return replace(self, example=example)

    @property
    def schema(self) -> Schema:
        return {"description": self.description, **self.shape}


class Keys(dict[str, Key]):
    """All the keys of one kind of mapping. One that starts with `x-` is the user's own, and is passed over."""

    def __init__(self, *shared: dict[str, Key], **own: Key) -> None:
        super().__init__({name: key for keys in (*shared, own) for name, key in keys.items()})
        self.required = [name for name, key in self.items() if key.is_required]

    @property
    def schema(self) -> Schema:
        closed = {"patternProperties": {"^x-": {}}, "additionalProperties": False}
        properties = {name: key.schema for name, key in self.items()}
        return {
            "type": "object",
            "properties": properties,
            **closed,
            **({"required": self.required} if self.required else {}),
        }


def text(description: str) -> Key:
    return Key(description, {"type": SCALAR})


def names(description: str) -> Key:
    """One value or a list of them."""
    return Key(description, {"type": [*SCALAR, "array"], "items": {"type": SCALAR}})


def whole(description: str, least: int = 0, most: int = LARGEST) -> Key:
    bounds = {"minimum": least, **({"maximum": most} if most < LARGEST else {})}
    return Key(description, {"type": ["integer", "null"], **bounds}, least=least, most=most)


def choice(description: str, *choices: str) -> Key:
    """One of some words, in any case. The plain list is there so that an editor offers them."""
    spelt = "|".join("".join(f"[{letter}{letter.upper()}]" for letter in word) for word in choices)
    options = [{"enum": [*choices, None]}, {"type": "string", "pattern": f"^({spelt})$"}]
    return Key(description, {"anyOf": options}, choices=choices)


def flag(description: str) -> Key:
    words = choice(description, *FLAGS)
    return replace(words, shape={"anyOf": [{"type": ["boolean", "null"]}, words.shape["anyOf"][1]]})


def free(description: str, values: Schema | None = None) -> Key:
    """A mapping whose keys the user chooses."""
    return Key(description, {"type": ["object", "null"], **({"additionalProperties": values} if values else {})})


def nested(description: str, keys: Keys) -> Key:
    return Key(description, keys.schema | {"type": ["object", "null"]})


def listing(description: str, item: Keys | Key | Schema) -> Key:
    return Key(description, {"type": ["array", "null"], "items": item.schema if isinstance(item, Keys | Key) else item})


def either(description: str, *options: Key) -> Key:
    """The words of the first option that has some are the key's choices."""
    choices = next((option.choices for option in options if option.choices), ())
    return Key(description, {"anyOf": [option.schema for option in options]}, choices=choices)


FILE = Keys(format=Key("The version of the file's format.", {"enum": [FORMAT, None]}))
ID = text("Unique in the project.").required("A1")
NAME, TITLE, TEXT = text("A name for reports."), text("A short title."), text("A description.")
SELECTION = free("Factors and their levels, as in {weather: [fog, rain]}.")
