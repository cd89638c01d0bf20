"""Parallel links and halves as the manual describes them, worked out with NetworkX."""

import math
from collections import defaultdict

import networkx as nx

from engine import Link


class Cables:
    """Random updates to a network and to a dictionary of links. Nodes are strings."""

    def __init__(self, network, rng, weight, size):
        self.network, self.rng, self._weight, self.size = network, rng, weight, size
        self._links = {}

    @property
    def links(self):
        return list(self._links.values())

    def pair(self):
        u = self.rng.randrange(self.size)
        return str(u), str((u + self.rng.choice([-4, -1, -1, 1, 1, 2])) % self.size)

    def update(self):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.02:
            self.network.delete_node(node := self.pair()[0])
            self._keep(lambda link: node not in link[:2])
        elif self._links and roll < 0.5 * len(self._links) / (2.6 * self.size):
            self._delete(rng.choice(self.links))
        else:
            (u, v), name = self.pair(), rng.choice([None, f"k{rng.randrange(4 * self.size)}"])
            self._insert(Link(u, v, self._weight(rng), name, one_way := rng.random() < 0.4))
            if one_way and rng.random() < 0.8:
                self._insert(Link(v, u, self._weight(rng), name and name + "'", True))

    def some_without(self):
        rng, links = self.rng, self.rng.sample(self.links, min(len(self._links), self.rng.randrange(4)))
        nodes = [rng.choice(self.links).u for _ in range(rng.choice([0, 0, 1, 2]) if self._links else 0)]
        return {
            "nodes": nodes,
            "links": [it.link if it.link and rng.random() < 0.8 else it[:2] for it in links],
        }

    def _insert(self, link):
        self.network.insert(*link)
        self._links[link.link or (link[:2] if link.one_way else frozenset(link[:2]))] = link

    def _delete(self, gone):
        if gone.link:
            self.network.delete_link(gone.link)
            self._keep(lambda link: link is not gone)
        elif gone.one_way:
            self.network.delete(gone.u, gone.v, one_way=True)
            self._keep(lambda link: not link.one_way or link[:2] != gone[:2])
        else:
            self.network.delete(gone.u, gone.v)
            self._keep(lambda link: {*link[:2]} != {*gone[:2]})

    def _keep(self, stays):
        self._links = {key: link for key, link in self._links.items() if stays(link)}


def less(links, without):
    pairs = [set(link) for link in without["links"] if not isinstance(link, str)]
    return [
        link
        for link in links
        if not {*link[:2]} & {*without["nodes"]}
        and link.link not in without["links"]
        and {*link[:2]} not in pairs
    ]


def arcs_of(links, directed=False):
    """A `DiGraph` whose arcs list their `choices`, lightest first: a weight, and the links that it takes."""
    halves, choices = defaultdict(list), defaultdict(list)
    for link in sorted(links, key=lambda link: link.w):
        if link.one_way:
            halves[link[:2]].append(link)
        else:
            choices[link.u, link.v].append((link.w, [link]))
            choices[link.v, link.u].append((link.w, [link]))
    for (u, v), there in halves.items():
        for out, back in zip(there, halves.get((v, u), ()), strict=False):
            choices[u, v].append((out.w if directed else (out.w + back.w) / 2, [out, back]))
    graph = nx.DiGraph()
    for (u, v), ways in choices.items():
        ways.sort(key=lambda way: way[0])
        graph.add_edge(u, v, weight=ways[0][0], choices=ways)
    return graph


def distance(graph, u, v):
    try:
        return nx.bidirectional_dijkstra(graph, u, v)[0]
    except (nx.NodeNotFound, nx.NetworkXNoPath):
        return math.inf


def lone_bridges(graph):
    return [(u, v) for u, v in nx.bridges(nx.Graph(graph)) if len(graph[u][v]["choices"]) == 1]


def state_of(links, u, v, above, directed, protected):
    graph = arcs_of(links, directed)
    true = distance(graph, u, v)
    if true == math.inf or (above is not None and true > above * (1 + 1e-12)):
        return "disconnected" if true == math.inf else "above", true
    for bridge in lone_bridges(graph) if protected else ():
        if not nx.has_path(nx.restricted_view(graph, [], [bridge, bridge[::-1]]), u, v):
            return "unprotected", true
    return "ok", true


def outside_largest(graph, rest, gone):
    """The surviving nodes of `graph` that are not in the largest piece that `rest` has of their component."""
    pieces, outside = nx.Graph(rest), set()
    pieces.add_nodes_from(graph)
    for component in nx.weakly_connected_components(graph):
        parts = nx.connected_components(pieces.subgraph(component - set(gone)))
        outside.update(*sorted(parts, key=lambda part: (-len(part), min(part)))[1:])
    return sorted(outside)
