import random
from collections import Counter

import pytest

from engine import Network, Settings
from tests.engine.truth import Forest, grid, network_of
from tests.stream_app.web.test_map import map_of

GRAPHS = {
    "small": grid(6),
    "large": grid(40),
    "star": {(0, leaf): 1 for leaf in range(1, 1000)},
    "islands": {(node, node + 1): 1 for node in range(0, 1000, 2)},
}


def named(edges, depth=1):
    return network_of({(str(u), str(v)): w for (u, v), w in edges.items()}, Settings(depth=depth))


def leaves_reached_by_clicking(network_map, focus=0, skip=0):
    outline, _ = network_map.outline(focus, skip, [])
    assert sum(vertex.kind != "open" for vertex in outline.vertices) <= 361
    for vertex in outline.vertices:
        if vertex.kind == "leaf":
            yield vertex.label
        elif vertex.kind == "folded":
            yield from leaves_reached_by_clicking(network_map, int(vertex.id, 16))
        elif vertex.kind == "more":
            yield from leaves_reached_by_clicking(
                network_map, int(outline.vertices[vertex.parent].id, 16), vertex.skip
            )


@pytest.mark.parametrize("depth", [1, 2])
@pytest.mark.parametrize("name", GRAPHS)
def test_clicks_lead_to_every_node_once(name, depth):
    nodes = {str(node) for edge in GRAPHS[name] for node in edge}
    assert sorted(leaves_reached_by_clicking(map_of(named(GRAPHS[name], depth)).outliner)) == sorted(nodes)


@pytest.mark.parametrize("name", ["small", "large"])
def test_sizes_links_and_route_are_those_of_the_clusters_on_the_rim(name):
    network = named(GRAPHS[name])
    forest, nodes = Forest(network.tree()), random.Random(0).sample(sorted(network.tree_arrays().names), 30)
    outline, stops = map_of(network).outliner.outline(0, 0, [*nodes, "nowhere"])
    rim = {
        v.label if v.kind == "leaf" else v.id: i for i, v in enumerate(outline.vertices) if v.kind != "open"
    }
    place = {
        leaf: next(rim[key] for key in (leaf, *forest.ancestors(leaf)) if key in rim)
        for leaf in forest.leaves
    }
    assert {position: outline.vertices[position].size for position in rim.values()} == Counter(place.values())
    crossing = Counter(
        tuple(sorted((place[u], place[v]))) for u, v, _ in network.edges() if place[u] != place[v]
    )
    assert {(a, b): count for a, b, count in outline.links} == crossing
    assert stops == [*(place[node] for node in nodes), None]
    assert outline.vertices[0].radius == pytest.approx(max(forest.ancestors(nodes[0]).values()))


def test_cluster_that_is_gone_gives_the_whole_tree():
    network_map = map_of(named(GRAPHS["large"])).outliner
    assert network_map.outline(12345, 7, []) == network_map.outline(0, 0, [])


def test_empty_graph():
    outline, _ = map_of(Network()).outliner.outline(0, 0, [])
    assert [(vertex.kind, vertex.size) for vertex in outline.vertices] == [("open", 0)]
