import networkx as nx
from hypothesis import given, settings
from hypothesis import strategies as st

from vv.base.problems import Problems
from vv.project.architecture.components import read_architecture
from vv.project.architecture.wiring import running_order

FORWARD = [(producer, reader) for reader in range(6) for producer in range(reader)]


@settings(max_examples=40)
@given(st.permutations(range(6)), st.sets(st.sampled_from(FORWARD)))
def test_components_run_after_those_that_feed_them_and_otherwise_as_written(tmp_path, written, feeds):
    lines = ["components:", "  - {id: SIM, kind: simulator, inputs: [s0], outputs: {x: 1}}"]
    for own in written:
        inputs = ["x", *(f"s{producer}" for producer, reader in feeds if reader == own)]
        lines.append(f"  - {{id: C{own}, use: 'a:B', inputs: {inputs}, outputs: {{s{own}: 1}}}}")
    (tmp_path / "a.yaml").write_text("\n".join(lines))
    graph = nx.DiGraph(list(feeds))
    graph.add_nodes_from(written)
    order = running_order(read_architecture(tmp_path / "a.yaml", Problems()))
    assert [part.id for part in order] == [f"C{n}" for n in nx.lexicographical_topological_sort(graph, written.index)]
