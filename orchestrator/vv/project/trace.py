"""The trace graph: requirements, verifiers, components, variants and signals, and the links between them."""

from __future__ import annotations

import graphlib
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from vv.base.formatting import some_of
from vv.base.problems import Problems, suggest
from vv.checks.resolve import names_used
from vv.project.architecture.components import Architecture
from vv.project.reading.fields import Ref, note_duplicates
from vv.project.requirements.specification import Requirement, Specification, Verifier, Waiver
from vv.project.requirements.suspects import suspect_warnings
from vv.project.requirements.warnings import RequirementWarning, warn_of

if TYPE_CHECKING:
    import networkx as nx

Item = tuple[str, str]  # its kind and its id; a variant's id is "component/variant"
_MAX_HINTS = 50  # looking for a similar id is slow, and a file with more dangling links has one cause


def trace_graph(specification: Specification, architecture: Architecture | None) -> nx.DiGraph[Item]:
    """An edge leads from an item to one that it depends on, and names its `relation`."""
    import networkx as nx

    graph: nx.DiGraph[Item] = nx.DiGraph()

    def link(source: Item, relation: str, target: Item) -> None:
        graph.add_edge(source, target, relation=relation)

    for requirement in specification.requirements:
        item = ("requirement", requirement.id)
        graph.add_node(item)
        for ref in requirement.parents:
            link(("requirement", ref.id), "refined by", item)
        for ref in requirement.implemented_by:
            link(item, "implemented by", ("component", ref.id))
        for ref in requirement.verified_by:
            link(item, "verified by", ("verifier", ref.id))
        for typed in requirement.links:
            if not graph.has_edge(item, ("requirement", typed.to.id)):
                link(item, f"links ({typed.type}) to", ("requirement", typed.to.id))
    graph.add_nodes_from(("verifier", verifier.id) for verifier in specification.verifiers)
    definitions, units = specification.definitions, architecture.units if architecture else {}
    for name, check in specification.checks.items():
        for signal in names_used(check.text, definitions):
            if signal not in definitions and (architecture is None or signal in units):
                link(("verifier", name), "reads", ("signal", signal))
    for component in architecture.components if architecture else ():
        item = ("component", component.id)
        graph.add_node(item)
        if component.parent:
            link(("component", component.parent), "contains", item)
        for variant in (*(component.variants if component.is_factor else ()), *component.planned):
            link(item, "has variant", ("variant", f"{component.id}/{variant.id}"))
        if component.kind != "subsystem":
            for port in component.inputs:
                link(item, "reads", ("signal", port.signal))
            for port in component.outputs:
                link(("signal", port.signal), "produced by", item)
    return graph


def is_acyclic(edges: Iterable[tuple[str, str]]) -> bool:
    """It spares a sound project the time to import networkx, which is longer than all the rest of a check."""
    order: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for edge in edges:
        order.add(*edge)
    try:
        order.prepare()
    except graphlib.CycleError:
        return False
    return True


def cycles(graph: nx.DiGraph[str]) -> Iterator[list[str]]:
    """One cycle from each knot in a graph, with its first node again at the end."""
    import networkx as nx

    for knot in nx.strongly_connected_components(graph):
        start = min(knot)
        if len(knot) > 1 or graph.has_edge(start, start):
            edges = nx.find_cycle(graph.subgraph(knot), start)
            yield [edges[0][0], *(edge[1] for edge in edges)]


def count_links(requirement: Requirement) -> int:
    return sum(map(len, (requirement.parents, requirement.implemented_by, requirement.verified_by, requirement.links)))


def check_links(
    specification: Specification,
    architecture: Architecture | None,
    problems: Problems,
    may_lack_components: bool = False,
) -> None:
    """Find duplicate ids, dangling links, cycles, gaps in coverage and suspect links.

    A suite `may_lack_components` that its requirements name, since no matrix need cover those.
    """
    components = {c.id: c.where for c in architecture.components} if architecture else {}
    items: tuple[Requirement | Verifier | Waiver, ...] = (
        *specification.requirements,
        *specification.verifiers,
        *specification.waivers,
    )
    note_duplicates([*components.items(), *((item.id, item.where) for item in items)], "id", problems)
    requirements = {requirement.id: requirement for requirement in specification.requirements}
    verifiers = {verifier.id: verifier for verifier in specification.verifiers}
    dangling: list[tuple[str, Ref, str, dict[str, object]]] = []
    known: dict[str, dict[str, object]] = {
        "requirement": dict(requirements),
        "verifier": dict(verifiers),
        "component": dict(components),
    }

    def expect(owner: str, refs: tuple[Ref, ...], kind: str) -> None:
        dangling.extend((owner, ref, kind, known[kind]) for ref in refs if ref.id not in known[kind])

    for requirement in specification.requirements:
        owner = f"requirement {requirement.id}"
        if specification.whole:
            expect(f"{owner} has the parent", requirement.parents, "requirement")
            expect(f"{owner} is verified by", requirement.verified_by, "verifier")
            expect(f"{owner} links to", tuple(link.to for link in requirement.links), "requirement")
            expect(f"{owner} is under", (requirement.under,) if requirement.under else (), "requirement")
        if architecture and not may_lack_components:
            expect(f"{owner} is implemented by", requirement.implemented_by, "component")
    for waiver in specification.waivers if specification.whole else ():
        expect(f"{waiver.id} waives", (waiver.verifier,), "verifier")
    for index, (owner, ref, kind, choices) in enumerate(dangling):
        hint = suggest(ref.id, choices) if index < _MAX_HINTS else ""
        problems.error(ref.where, f'{owner} "{ref.id}", but there is no such {kind}', hint)
    _check_cycles({r.id: r.parents for r in requirements.values()}, "parents", problems)
    _check_cycles({r.id: (r.under,) if r.under else () for r in requirements.values()}, '"under" keys', problems)
    if specification.whole:
        warn_of([*coverage_gaps(specification), *suspect_warnings(specification)], specification, problems)
        _check_verifiers_are_used(specification, problems)
    if loose := specification.loose_links:
        named = some_of([f"{start} to {link.to.id}" for start, link in loose])
        hint = "import the other end and then this file again, or delete them from loose_links"
        problems.warning(loose[0][1].to.where, f"these links have an end that is not in the project: {named}", hint)


def _check_cycles(above: dict[str, tuple[Ref, ...]], what: str, problems: Problems) -> None:
    edges = [(name, ref.id) for name, refs in above.items() for ref in refs]
    if is_acyclic(edges):
        return
    import networkx as nx

    for cycle in cycles(nx.DiGraph(edges)):
        where = next(ref.where for ref in above[cycle[0]] if ref.id == cycle[1])
        problems.error(where, f"{what} form a cycle: {' -> '.join(cycle)}", "remove one of these links")


def coverage_gaps(specification: Specification) -> Iterator[RequirementWarning]:
    parents = {name for names in specification.normative_parents.values() for name in names}
    for r in specification.requirements:
        if r.id in parents or not r.normative:
            continue  # its children cover it, or it needs no cover
        if not r.verified_by:
            hint = "add verified_by, or give it children"
            yield RequirementWarning(r, f"nothing verifies requirement {r.id}", hint, "nothing verifies {}")
        if not r.implemented_by:
            hint = "add implemented_by, with a component's id"
            yield RequirementWarning(r, f"nothing implements requirement {r.id}", hint, "nothing implements {}")


def _check_verifiers_are_used(specification: Specification, problems: Problems) -> None:
    used = {ref.id for requirement in specification.requirements for ref in requirement.verified_by}
    for verifier in specification.verifiers:
        if verifier.id not in used:
            hint = "name it under a requirement's verified_by; it counts in each verdict all the same"
            problems.warning(verifier.where, f"verifier {verifier.id} verifies no requirement", hint)
