import json
import random

import networkx as nx
import pytest

WRITERS = {
    "gml": lambda graph: "\n".join(nx.generate_gml(graph)),
    "graphml": lambda graph: "\n".join(nx.generate_graphml(graph)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="edges"), indent=1),
    "edges": lambda graph: "\n".join(nx.generate_edgelist(graph)),
    "dimacs": lambda graph: f"c roads\np sp 9 {graph.size()}\n" + rows(graph, "a "),
    "mtx": lambda graph: f"%%MatrixMarket matrix coordinate real general\n9 9 {graph.size()}\n" + rows(graph),
}
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="k" for="edge" attr.name="delay" attr.type="double"><default>7</default></key>{}</graphml>"""
GML = 'Creator "yEd"\ngraph [ node [ id 1 label "ams" ] node [ id 2 label "{}" ] {} ]'


def rows(graph, tag=""):
    return "".join(f"{tag}{u} {v} {weight}\n" for u, v, weight in graph.edges(data="weight"))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", WRITERS)
def test_the_format_is_recognised_and_the_lightest_edge_counts(read, kind, seed):
    rng = random.Random(seed)
    graph = nx.MultiDiGraph()
    graph.add_weighted_edges_from((*rng.choices(range(1, 10), k=2), rng.random()) for _ in range(60))
    expected = {}
    for u, v, weight in sorted(graph.edges(data="weight"), key=lambda edge: -edge[2]):
        if u != v:
            expected[str(min(u, v)), str(max(u, v))] = weight

    reading = read(WRITERS[kind](graph))
    summary, loops = reading.summary, nx.number_of_selfloops(graph)
    assert reading.weights == expected
    assert (summary.format, summary.rows, summary.skipped) == (kind, 60, loops)
    assert summary.merged == 60 - loops - len(expected)


@pytest.mark.parametrize(
    ("content", "weights"),
    [
        ("p edge 2 2\ne 01 2\n", {("1", "2"): 1}),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n% note\n2 2 1\n2 1\n", {("1", "2"): 1}),
        (GML.format("fra", "edge [ source 1 target 2 weight 1e-05 ]"), {("ams", "fra"): 1e-5}),
        (GML.format("graph [ 1e5", "edge [ source 1 target 2 ]"), {("ams", "graph [ 1e5"): 1}),
        (GML.format("ams", "edge [ source 1 target 2 key 0 ] " * 2), {("1", "2"): 1}),
        (
            GRAPHML.format(
                '<graph><edge id="e" source="a" target="b"><data key="k">3</data></edge>'
                '<edge id="e" source="a" target="b"/><edge source="b" target="c"/></graph>'
            ),
            {("a", "b"): 3, ("b", "c"): 7},
        ),
        ('{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1}]}', {("a", "b"): 1}),
        ('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 0, "target": 1}]}', {("a", "b"): 1}),
        ('{"nodes": [{"id": 2}, {"id": 1}, {"id": 0}], "links": [{"from": 0, "to": 1}]}', {("0", "1"): 1}),
        ('[{"source": "a", "target": "b", "cost": "2.5"}]', {("a", "b"): 2.5}),
    ],
)
def test_quirks(read, content, weights):
    assert read(content).weights == weights


def test_the_user_chooses_names_and_weights(read, refusal):
    content = GML.format("fra", "edge [ source 1 target 2 price 4 ]")
    assert "--weight-column could be 'price'" in str(read(content).summary)
    assert read(content, node_label="id", weight_column="price").weights == {("1", "2"): 4}
    assert "'city'" in refusal(content, node_label="city").cause


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("p sp 2 2\na 1 2 5\n", 2, "declares 2 edges but has 1"),
        ("p sp 2 1\na 1 3 5\n", 2, "from 1 to 2"),
        ("p sp 2 1\na 1 2\n", 2, "expected 'a NODE NODE WEIGHT'"),
        ("p max 2 1\na 1 2 5\n", 1, "expected 'p sp"),
        ("%%MatrixMarket matrix array real general\n1 1\n5\n", 1, "coordinate"),
        ("%%MatrixMarket matrix coordinate real general\n2 3 1\n1 2 5\n", 2, "not square"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 -5\n", 3, "from 0 to 1e15"),
        ("graph [\n node [ id 1 ]\n ? ]", 3, "invalid GML"),
        (GML.format("fra", "edge [ source 1 target 3 ]"), None, "undefined target"),
        ("<graphml>\n<graph>\n</graphml>", 3, "invalid XML"),
        (GRAPHML.format('<graph><edge source="a" target="b"/></graph>' * 2), None, "several graphs"),
        ('{"links": [{"source": 1, "target": 2, "km": 3}, {"source": 2, "target": 3}]}', None, "missing"),
        ('{"links": [{"source": 1, "target": 2, "weight": true}]}', None, "not a number"),
        ('{"links": [{"source": 1, "target": 2}, {"source": 2}]}', None, "link 2 lacks"),
        ("a b {}\nb c\n", 2, "expected"),
        ("*Vertices 2\n*Edges\n1 2\n", None, "Pajek"),
        ("graph G {\na -- b\n}\n", None, "Graphviz"),
    ],
)
def test_faults(refusal, content, line, cause):
    error = refusal(content)
    assert error.line == line
    assert cause in error.cause
