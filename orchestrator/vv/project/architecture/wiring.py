"""How signals connect the components, and the order in which they run."""

from __future__ import annotations

import graphlib

from vv.base.problems import Problems, suggest
from vv.base.units import DATA, TEXT, UnitError, parse_unit
from vv.project.architecture.components import Architecture, Component, Port


def _leaves(architecture: Architecture) -> list[Component]:
    return [component for component in architecture.components if component.kind != "subsystem"]


def _feeds(architecture: Architecture) -> list[tuple[str, str, Port]]:
    """Who feeds whom within one step, and at which port. The simulator is left out: it acts between steps."""
    blocks = [component for component in _leaves(architecture) if component.kind == "block"]
    producers = {port.signal: block.id for block in blocks for port in block.outputs}
    return [(producers[p.signal], block.id, p) for block in blocks for p in block.inputs if p.signal in producers]


def running_order(architecture: Architecture) -> list[Component]:
    """The components that hold code, each after those that feed it, and otherwise as written."""
    components = architecture.components
    written = {component.id: index for index, component in enumerate(components)}
    sorter = graphlib.TopologicalSorter[int](dict.fromkeys(written.values(), ()))
    for producer, reader, _ in _feeds(architecture):
        sorter.add(written[reader], written[producer])
    sorter.prepare()
    ready: list[int] = []
    order: list[Component] = []
    while sorter.is_active():
        ready = sorted([*ready, *sorter.get_ready()])
        order.append(components[ready[0]])
        sorter.done(ready.pop(0))
    return [component for component in order if component.kind == "block"]


def check_wiring(architecture: Architecture, problems: Problems) -> None:
    producers: dict[str, tuple[Component, Port]] = {}
    for component in _leaves(architecture):
        for port in component.outputs:
            first, other = producers.setdefault(port.signal, (component, port))
            if first is not component:
                message = f'signal "{port.signal}" has two producers, {first.id} and {component.id}'
                problems.error(port.where, message, f"the other is at {other.where}; rename one")
    for component in architecture.components:
        ports = component.inputs + (component.outputs if component.kind == "subsystem" else ())
        for port in ports:
            if port.signal not in producers:
                message = f'component {component.id} names "{port.signal}", which no component produces'
                hint = "step(t, inputs) gets the time as t" if port.signal == "time" else ""
                problems.error(port.where, message, hint or suggest(port.signal, producers))
            else:
                _check_port(component, port, *producers[port.signal], problems)
    simulators = [component for component in architecture.components if component.kind == "simulator"]
    for extra in simulators[1:]:
        message = f"component {extra.id} is a second simulator, beside {simulators[0].id}"
        problems.error(extra.where, message, "to compare simulators, list them under simulator in the matrix")
    _check_cycles(_feeds(architecture), problems)


def _check_cycles(feeds: list[tuple[str, str, Port]], problems: Problems) -> None:
    from vv.project.trace import cycles, is_acyclic

    if is_acyclic((producer, reader) for producer, reader, _ in feeds):
        return
    import networkx as nx

    graph: nx.DiGraph[str] = nx.DiGraph()
    graph.add_edges_from((producer, reader, {"port": port}) for producer, reader, port in feeds)
    for cycle in cycles(graph):
        closing: Port = graph.edges[cycle[-2], cycle[-1]]["port"]
        message = f"signals form a cycle that avoids the simulator: {' -> '.join(cycle)}"
        problems.error(closing.where, message, "none can run first; merge them, or keep the state inside one")


def _check_port(reader: Component, port: Port, producer: Component, source: Port, problems: Problems) -> None:
    if reader is producer and reader.kind == "simulator":
        message = f'the simulator {reader.id} has "{port.signal}" as both a command and a signal'
        problems.error(port.where, message, "a command must come from another component")
    if port.signal == reader.for_each and source.unit not in (DATA, None):
        message = f'{reader.id} has for_each "{port.signal}", which is in {source.unit} and so has no keys'
        problems.error(port.where, message, "name a signal whose unit is data")
    if port.unit is None or source.unit is None or port.unit == source.unit:
        return
    try:
        if not {DATA, TEXT} & {port.unit, source.unit} and (
            parse_unit(port.unit).dimension == parse_unit(source.unit).dimension
        ):
            return
    except UnitError:
        return  # already reported where the unit was read
    message = (
        f'unit mismatch: {reader.id} takes "{port.signal}" in {port.unit}, but {producer.id} gives it in {source.unit}'
    )
    problems.error(port.where, message, f"use a unit that converts to {source.unit}")


def check_runnable(architecture: Architecture, step: float, problems: Problems) -> None:
    """What a matrix needs of an architecture, beyond its being consistent."""
    for component in architecture.components:
        if component.kind == "target" and component.outputs:
            message = f"component {component.id} has outputs, but nothing implements it"
            problems.error(component.where, message, 'add "use", "variants" or "kind: simulator"')
        if component.kind == "block" and component.period and component.period < step * (1 - 1e-9):
            message = f"component {component.id} asks for {1 / component.period:g} Hz, but runs once a step"
            problems.warning(component.where, message, f"set step to {component.period:g} s, or lower the rate")
    if architecture.simulator is None and architecture.components:
        where = architecture.components[0].where
        problems.error(where, "the architecture has no simulator", 'give one component "kind: simulator"')
