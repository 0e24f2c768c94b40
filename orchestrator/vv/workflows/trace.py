"""`vv trace`: what an item depends on, and what a change to it touches."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import networkx as nx

from vv.base.problems import BadInput, Location, suggest
from vv.base.text import save
from vv.plan.expand import plan_cases
from vv.project.matrix.definition import Matrix
from vv.project.trace import Item, trace_graph
from vv.workflows.scopes import Scope, linked_scopes, scopes

_BACKWARDS = {
    "refined by": "refines",
    "implemented by": "implements",
    "verified by": "verifies",
    "reads": "is read by",
    "contains": "is part of",
    "has variant": "is a variant of",
    "produced by": "produces",
}
_KINDS = ("requirement", "verifier", "component", "variant", "signal")


@dataclass(frozen=True, slots=True)
class Trace:
    """One item, with what it depends on and what it touches."""

    kind: str
    id: str
    links: dict[str, list[str]]  # its own, by relation
    depends_on: dict[str, list[str]]  # by kind, near and far
    touches: dict[str, list[str]]
    cases: dict[str, str]  # for each matrix, what a change means for its cases


def _backwards(relation: str) -> str:
    typed = relation.startswith("links (")
    return f"is linked {relation[len('links ') : -len(' to')]} from" if typed else f"is the {relation} of"


def _shown(item: Item) -> str:
    return item[1].partition("/")[2] if item[0] == "variant" else item[1]


def _by_kind(items: Iterable[Item]) -> dict[str, list[str]]:
    listed = list(items)
    groups = {f"{kind}s": list(dict.fromkeys(_shown(item) for item in listed if item[0] == kind)) for kind in _KINDS}
    return {kind: names for kind, names in groups.items() if names}


def trace_item(name: str, path: Path) -> list[Trace]:
    """One for each kind of item that has the id, over all the project's matrices."""
    graphs = [(scope, trace_graph(scope.specification, scope.architecture)) for scope in scopes(path)]
    items = dict.fromkeys(item for _, graph in graphs for item in graph if name in (item[1], _shown(item)))
    if not items:
        known = dict.fromkeys(_shown(item) for _, graph in graphs for item in graph)
        message = f'there is no requirement, verifier, component, variant or signal "{name}"'
        raise BadInput.at(Location.of(path), message, suggest(name, known))
    return [_trace(item, [(scope, graph) for scope, graph in graphs if item in graph]) for item in items]


def write_trace_report(path: Path, out: Path) -> list[str]:
    """Returns what the user should be warned of. Matrices that share their requirements share a chapter."""
    from vv.report.pdf.weasy import NoPango
    from vv.report.traceability import TraceChapter, traceability_report

    if (ending := out.suffix.lower()) not in (".pdf", ".html"):
        raise BadInput.at("--out", f'"{out}" does not end in .pdf or .html')
    by_files = {frozenset(file.resolve() for file in s.specification.files): s for s in reversed(linked_scopes(path))}
    whole = [scope for files, scope in reversed(by_files.items()) if not any(files < other for other in by_files)]
    outlines = [TraceChapter(number, s.specification, s.architecture) for number, s in enumerate(whole, 1)]
    if not any(outline.requirements for outline in outlines):
        raise BadInput.at(path, "there are only headings and notes here", 'list a requirement under "requirements:"')
    try:
        content, warnings = traceability_report(outlines, ending == ".pdf")
    except NoPango:
        raise BadInput.at(
            out, "a PDF needs the Pango library, which is missing", "install it, or write .html"
        ) from None
    save(out, content)
    return warnings


def _trace(item: Item, graphs: list[tuple[Scope, nx.DiGraph[Item]]]) -> Trace:
    links: dict[str, dict[str, None]] = {}
    below: list[Item] = []
    above: list[Item] = []
    for _, graph in graphs:
        for target, edge in graph.succ[item].items():
            links.setdefault(edge["relation"], {})[_shown(target)] = None
        for source, edge in graph.pred[item].items():
            relation = edge["relation"]
            links.setdefault(_BACKWARDS.get(relation) or _backwards(relation), {})[_shown(source)] = None
        needed, touched = nx.descendants(graph, item), nx.ancestors(graph, item)
        if item[0] == "requirement":  # what was written to meet it needs another look too
            refined = [item, *(other for other in needed if other[0] == "requirement")]
            touched |= {target for source in refined for target in graph.successors(source)}
        below += (other for other in graph if other in needed)
        above += (other for other in graph if other in touched and other != item)
    cases = dict(pair for scope, _ in graphs if scope.matrix for pair in _cases(item, scope.matrix))
    listed = {relation: list(names) for relation, names in links.items()}
    return Trace(item[0], _shown(item), listed, _by_kind(below), _by_kind(above), cases)


def _cases(item: Item, matrix: Matrix) -> Iterator[tuple[str, str]]:
    try:
        cases = plan_cases(matrix, run_scripts=False).cases
    except BadInput:  # it has no fixed list of cases
        return
    if not cases:  # only a search chooses them
        return
    file = Location.of(matrix.file).file
    if item[0] in ("requirement", "verifier"):
        yield file, f"all {len(cases)} cases are judged again, and none is simulated"
        return
    component, _, variant = item[1].partition("/")
    own = [case for case in cases if item[0] != "variant" or case.factors.get(component) == variant]
    if own:
        yield file, f"{len(own)} of {len(cases)} cases are simulated again"
