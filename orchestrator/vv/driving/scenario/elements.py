"""The elements of a file, with its parameters filled in. All that is read is noted, so that nothing can be skipped."""

from __future__ import annotations

import functools
import math
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from vv.base.problems import BadInput, Location, Problem, suggest
from vv.base.text import decode, read_bytes
from vv.base.xml import MAX_DEPTH, XmlNode, read_xml
from vv.driving.scenario.expressions import RULES, ExpressionError, Value, evaluate, holds, names_in, spelt

MAX_BYTES = 64 << 20
_LONGEST_CHAIN = 100  # of parameters that are defined by others
_NUMBERS = ("double", "integer", "int", "unsignedInt", "unsignedShort")
_WITHOUT_EFFECT = ("name", "description", "model3d", "model", "role")


class NotPlayable(BadInput):
    """The standard has it, perhaps, and the player does not."""


def load(path: Path) -> XmlNode:
    """The root of an OpenSCENARIO file, which is parsed once for as long as it stays the same."""
    return _parsed(path, read_bytes(path, MAX_BYTES))


@functools.lru_cache(64)
def _parsed(path: Path, content: bytes) -> XmlNode:
    stack = [XmlNode(path, "", {}, 0)]

    def start(tag: str, attributes: dict[str, str], line: int) -> None:
        if len(stack) > MAX_DEPTH:
            raise BadInput.at(Location.of(path, line), f"elements are nested deeper than the limit of {MAX_DEPTH}")
        own = {name: value.strip() for name, value in attributes.items() if ":" not in name and name != "xmlns"}
        stack.append(XmlNode(path, tag.rpartition(":")[2], own, line))
        stack[-2].children.append(stack[-1])

    def end(tag: str) -> None:
        stack.pop()

    read_xml(decode(content, path), path, start, end)
    root = stack[0].children[0]
    if root.tag != "OpenSCENARIO":
        raise BadInput.at(root.where, f"this is not OpenSCENARIO XML: its root is <{root.tag}>")
    for header in root.all("FileHeader"):
        if (version := [header.attributes.get(key, "0") for key in ("revMajor", "revMinor")])[0] != "1" or version[
            1
        ] not in "0123":
            raise BadInput.at(header.where, f"it is of version {'.'.join(version)}, and vv plays 1.0 to 1.3")
    return root


class ParameterScope:
    """The parameters that an element declares, with the values that are assigned to them."""

    def __init__(self, owner: XmlNode, outer: ParameterScope | None, given: Mapping[str, Value]) -> None:
        declarations = owner.all("ParameterDeclarations", "ParameterDeclaration")
        self.declared = {node.attributes.get("name", "").removeprefix("$"): node for node in declarations}
        self._outer, self._given = outer, given
        self._values: dict[str, Value] = {}
        self._asked: list[str] = []

    def __call__(self, name: str) -> Value:
        if name in self._values:
            return self._values[name]
        if (node := self.declared.get(name)) is None:
            if self._outer:
                return self._outer(name)
            raise ExpressionError(f'no parameter "{name}" is declared; {suggest(name, self.declared)}')
        if name in self._asked or len(self._asked) > _LONGEST_CHAIN:
            chain = [*self._asked[self._asked.index(name) :], name] if name in self._asked else [self._asked[0], "…"]
            raise BadInput.at(node.where, f"parameters form a cycle, or too long a chain: {' -> '.join(chain)}")
        self._asked.append(name)
        try:
            given = self._given.get(name, node.attributes.get("value", ""))
            self._values[name] = _typed(evaluate(given, self) if isinstance(given, str) else given, node)
        except ExpressionError as error:
            raise BadInput.at(node.where, f'the parameter "{name}" has no value: {error}') from None
        finally:
            self._asked.pop()
        return self._values[name]

    def depends_on(self, name: str) -> set[str]:
        """The parameters on which its constraints hang, itself included."""
        rules = self.declared[name].all("ConstraintGroup", "ValueConstraint")
        found = [name, *(own for rule in rules for own in names_in(rule.attributes.get("value", "")))]
        for own in found:
            text = self.declared[own].attributes.get("value", "") if own in self.declared else ""
            found += [more for more in names_in(text) if more not in found]
        return set(found)

    def is_allowed(self, name: str) -> bool:
        """One group of its constraints must hold whole."""

        def meets(rule: XmlNode) -> bool:
            own = ScenarioElement(rule, self, set())
            return holds(self(name), own.choice("rule", RULES), own.value("value"))

        groups = self.declared[name].all("ConstraintGroup")
        return not groups or any(all(map(meets, group.all("ValueConstraint"))) for group in groups)


def _typed(value: Value, declaration: XmlNode) -> Value:
    kind = declaration.attributes.get("parameterType", declaration.attributes.get("variableType", "string"))
    if kind == "boolean":
        if spelt(value) not in ("true", "false", "1", "0"):
            raise ExpressionError(f'"{spelt(value)}" is neither true nor false')
        return spelt(value) in ("true", "1")
    if kind not in _NUMBERS:
        return spelt(value)
    try:
        number = float(spelt(value) if isinstance(value, bool) else value)
    except (ValueError, TypeError):
        number = math.nan
    if not math.isfinite(number) or (kind != "double" and abs(number - round(number)) > 1e-9):
        raise ExpressionError(f'"{spelt(value)}" is not {"a number" if kind == "double" else "a whole number"}')
    return number


@dataclass(frozen=True, slots=True)
class ScenarioElement:
    """An element where it is used. Its readers raise BadInput."""

    node: XmlNode
    scope: ParameterScope
    read: set[XmlNode | tuple[XmlNode, str]]  # the elements and attributes of the whole scenario that have been read

    @property
    def tag(self) -> str:
        return self.node.tag

    def fault(self, message: str, hint: str = "") -> BadInput:
        return BadInput.at(self.node.where, f"<{self.tag}> {message}", hint)

    def unsupported(self, what: str = "") -> NotPlayable:
        self.pass_over()
        return NotPlayable(Problem(self.node.where, f"{self.tag}{f' with {what}' if what else ''} is not supported"))

    def pass_over(self) -> None:
        """All of it has no bearing on what is played."""
        waiting = [self.node]
        for node in waiting:
            self.read.update([node, *((node, name) for name in node.attributes)])
            waiting += node.children

    def within(self, node: XmlNode, given: Mapping[str, Value] | None = None) -> ScenarioElement:
        self.read.add(node)
        if not (declarations := node.all("ParameterDeclarations")):
            return ScenarioElement(node, self.scope, self.read)
        ScenarioElement(declarations[0], self.scope, self.read).pass_over()
        return ScenarioElement(node, ParameterScope(node, self.scope, given or {}), self.read)

    def all(self, *tags: str) -> list[ScenarioElement]:
        found = [self]
        for tag in tags:
            found = [parent.within(node) for parent in found for node in parent.node.all(tag)]
        return found

    def find(self, *tags: str) -> ScenarioElement | None:
        found: ScenarioElement | None = self
        for tag in tags:  # a second one stays unread, and is refused
            found = found and next((found.within(node) for node in found.node.all(tag)), None)
        return found

    def need(self, *tags: str) -> ScenarioElement:
        if (found := self.find(*tags)) is None:
            raise self.fault(f"lacks <{'><'.join(tags)}>")
        return found

    def only(self) -> ScenarioElement:
        """The one child, where the standard gives a choice."""
        if len(self.node.children) != 1:
            raise self.fault(f"must hold one element, and holds {len(self.node.children)}")
        return self.within(self.node.children[0])

    def has(self, name: str) -> bool:
        return name in self.node.attributes

    def value(self, name: str, default: Value | None = None) -> Value:
        self.read.add((self.node, name))
        if name not in self.node.attributes:
            if default is None:
                raise self.fault(f'lacks "{name}"')
            return default
        try:
            return evaluate(self.node.attributes[name], self.scope)
        except ExpressionError as error:
            raise self.fault(f'has {name}="{self.node.attributes[name][:80]}": {error}') from None

    def text(self, name: str, default: str | None = None) -> str:
        return spelt(self.value(name, default))

    def number(self, name: str, default: float | None = None, least: float = -1e9) -> float:
        value = self.value(name, default)
        try:
            number = math.nan if isinstance(value, bool) else float(value)
        except ValueError:
            number = math.nan
        if self.has(name) and not least <= number <= 1e9:
            raise self.fault(f'has {name}="{spelt(value)}", which is not a possible number')
        return number

    def flag(self, name: str, default: bool | None = None) -> bool:
        return self.choice(name, ("true", "false", "1", "0"), None if default is None else spelt(default)) in (
            "true",
            "1",
        )

    def choice(self, name: str, choices: Collection[str], default: str | None = None) -> str:
        if (text := self.text(name, default)) not in choices:
            raise self.unsupported(f'{name}="{text}"')
        return text

    def variable(self) -> Value:
        try:
            return _typed(self.value("value"), self.node)
        except ExpressionError as error:
            raise self.fault(f"has no value: {error}") from None

    def unread(self) -> Iterator[Problem]:
        """Within it, the outermost of what no reader has asked for."""
        for name in self.node.attributes:
            if (self.node, name) not in self.read and name not in _WITHOUT_EFFECT:
                yield Problem(self.node.where, f"{self.tag} with {name} is not supported")
        for child in self.node.children:
            if child in self.read:
                yield from ScenarioElement(child, self.scope, self.read).unread()
            else:
                yield Problem(child.where, f"{child.tag} is not supported")
