"""The architecture: components, their signals and their variants."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from vv.base.problems import Location, Problems, suggest
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.project.architecture.keys import ARCHITECTURE_FILE, COMPONENT, USE, VARIANT
from vv.project.code import Code, Program, model_format, read_code, read_model, read_program
from vv.project.reading.document import Mapping, Node, Scalar
from vv.project.reading.fields import Fields, note_duplicates
from vv.project.reading.values import as_typed, free_form, scalars, warn_of_false_friends

Kind = Literal["block", "simulator", "subsystem", "target"]

_CODE = ("use", "command", "url")  # the ways to name an implementation


@dataclass(frozen=True, slots=True)
class Port:
    """A signal that a component reads or gives."""

    signal: str
    unit: str | None  # None on an input that takes the producer's unit
    where: Location


@dataclass(frozen=True, slots=True)
class Variant:
    """One implementation of a component."""

    id: str
    name: str
    text: str
    code: Code | Program | None  # None if it is only planned, or in an architecture that has errors
    settings: dict[str, Any]
    typed_settings: dict[str, str]  # the same, as they were typed
    where: Location
    written: tuple[tuple[list[str], str, Location], ...] = ()  # each value that a model file is given


@dataclass(frozen=True, slots=True)
class Component:
    """A part of the system. A `block` has code, and a `target` only stands for what implements a requirement."""

    id: str
    name: str
    text: str
    kind: Kind
    parent: str | None
    period: float | None  # seconds between runs; None for every step
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    variants: tuple[Variant, ...]  # a lone implementation is a variant with the component's id
    is_factor: bool
    where: Location
    planned: tuple[Variant, ...] = ()  # those that have no code yet
    for_each: str = ""  # the signal for each of whose keys there is an instance


@dataclass(frozen=True, slots=True)
class Architecture:
    """The components of one file."""

    name: str
    components: tuple[Component, ...]  # each subsystem comes before its parts
    file: Path

    @property
    def simulator(self) -> Component | None:
        return next((component for component in self.components if component.kind == "simulator"), None)

    @property
    def units(self) -> dict[str, str]:
        """Each signal's unit."""
        leaves = [component for component in self.components if component.kind != "subsystem"]
        return {port.signal: port.unit or "1" for component in leaves for port in component.outputs}


def read_architecture(path: Path, problems: Problems) -> Architecture | None:
    top = Fields.of_file(path, "the architecture", ARCHITECTURE_FILE, problems)
    if top is None or not top.is_complete:
        return None
    components = tuple(part for node in top.items("components") for part in _components(top, node, None))
    note_duplicates(((component.id, component.where) for component in components), "id", problems)
    return Architecture(top.text("name"), components, path)


def _components(above: Fields, node: Node, parent: Component | None) -> Iterator[Component]:
    fields = above.nested(node, "component", COMPONENT)
    name = fields.id()
    if not name:
        return
    roles = [key for key in ("kind", *_CODE, "variants", "components") if key in fields]
    if len(roles) > 1:
        hint = "a component is a simulator, has one implementation, has variants, or is a subsystem"
        fields.error(roles[1], f'has both "{roles[0]}" and "{roles[1]}"', hint)
    if "kind" in fields:
        fields.choice("kind", "simulator")
        if "rate" in fields:
            fields.error("rate", "is the simulator, which has no rate", "the matrix's step sets its pace")
    if "with" in fields and not any(key in fields for key in (*_CODE, "variants")):
        fields.error("with", 'has "with" but no "use"', f"add a line such as use: {USE}")
    kinds: dict[str, Kind] = {"kind": "simulator", "components": "subsystem"}
    variants, planned = _variants(fields, name)
    is_planned = bool(planned) and not variants
    component = Component(
        name,
        fields.text("name"),
        fields.text("text"),
        kinds.get(roles[0], "block") if roles and not is_planned else "target",
        parent.id if parent else None,
        fields.seconds("rate", 0.0, frequency=True) or (parent.period if parent else None),
        _ports(fields, "inputs"),
        _ports(fields, "outputs"),
        variants,
        "variants" in fields and not is_planned,
        fields.at("id"),
        planned,
        fields.text("for_each"),
    )
    if "for_each" in fields:
        _check_for_each(fields, component)
    yield component
    for child in fields.items("components"):
        yield from _components(fields, child, component)


def _check_for_each(fields: Fields, component: Component) -> None:
    signal = component.for_each
    if component.kind in ("simulator", "subsystem"):
        fields.error("for_each", f'is a {component.kind}, which has no "for_each"', "put it on a component with code")
    elif signal not in (inputs := [port.signal for port in component.inputs]):
        hint = f"add it to inputs; {suggest(signal, inputs)}" if inputs else "add it to inputs"
        fields.error("for_each", f'has for_each "{signal}", which is not among its inputs', hint)
    elif any(isinstance(variant.code, Program) and variant.code.model for variant in component.variants):
        fields.error("for_each", 'has "for_each", which a model file cannot serve', "use a class or a program")
    else:
        for port in (port for port in component.outputs if port.unit not in (DATA, None)):
            message = f'{component.id} has for_each, so its output "{port.signal}" is a mapping by key'
            fields.problems.error(port.where, message, f"write {port.signal}: data")


def _variants(fields: Fields, component: str) -> tuple[tuple[Variant, ...], tuple[Variant, ...]]:
    """Those that can be run, and those that are only planned."""
    shared = {name.id: node for name, node in fields.entries("with")}

    def variant(own: Fields, name: str, title: str, text: str) -> Variant:
        nodes = shared | {key.id: node for key, node in own.entries("with")}
        if isinstance(mine := nodes.get("fmi"), Mapping) and isinstance(theirs := shared.get("fmi"), Mapping):
            nodes["fmi"] = replace(mine, values=theirs.values | mine.values, keys=theirs.keys | mine.keys)
        settings = {key: free_form(node) for key, node in nodes.items()}
        for node in nodes.values():
            warn_of_false_friends(node, fields.problems)
        typed = {key: as_typed(node) for key, node in nodes.items()}
        is_program = "command" in own or "url" in own
        code: Code | Program | None
        if kind := None if is_program else model_format(own.text("use")):
            code = read_model(own, kind)
        else:
            code = read_program(own, "[node, hold.js]") if is_program else read_code(own, "use", USE)
        written = tuple(scalar for key, node in nodes.items() for scalar in scalars(node, [key])) if kind else ()
        return Variant(name, title, text, code, settings, typed, own.at("id"), written)

    if any(key in fields for key in _CODE):
        return (variant(fields, component, "", ""),), ()
    variants, planned = [], []
    for node in fields.items("variants"):
        own = fields.nested(node, "variant", VARIANT)
        given = [key for key in _CODE if key in own]
        if own.flag("planned", False) and not given:
            planned.append(Variant(own.id(), own.text("name"), own.text("text"), None, {}, {}, own.at("id")))
            continue
        if not given:
            own.require("use")
        elif given[1:]:
            own.error(given[1], f'has both "{given[0]}" and "{given[1]}"', "make it two variants")
        variants.append(variant(own, own.id(), own.text("name"), own.text("text")))
    if "variants" in fields and not variants and not planned:
        fields.error("variants", "has no variant in its list", f"add one: - {{id: A, use: {USE}}}")
    note_duplicates(((v.id, v.where) for v in (*variants, *planned)), "variant id", fields.problems)
    return tuple(variants), tuple(planned)


def _ports(fields: Fields, key: str) -> tuple[Port, ...]:
    if key == "inputs" and not isinstance(fields.node(key), Mapping):
        return tuple(Port(ref.id, None, ref.where) for ref in fields.refs(key))
    ports = []
    for name, node in fields.entries(key):
        unit: str | None = as_typed(node).strip()
        if name.id == "time":
            fields.problems.error(name.where, '"time" is reserved for the clock', "give the signal another name")
            continue
        if isinstance(node, Scalar) and node.is_null:
            unit = None
            if key == "outputs":
                hint = "give a unit, 1 for a plain number, text for words, or data for lists and images"
                fields.problems.error(name.where, f'the output "{name.id}" has no unit', hint)
        elif unit not in (DATA, TEXT):
            try:
                parse_unit(unit or "")
            except UnitError as error:
                hint = "give a unit such as m/s^2, 1 for a plain number, text for words, or data for lists and images"
                fields.problems.error(node.where, f'signal "{name.id}" of {fields.owner}: {error}', hint)
        ports.append(Port(name.id, unit, name.where))
    return tuple(ports)
