"""Routing tables as the manual describes them, worked out from each router's own side with NetworkX."""

import math
from collections import Counter, defaultdict
from functools import cache

import networkx as nx

from engine import Link

BACKBONE = 0


class Lab:
    """Random updates to a network of routers, and to plain dictionaries."""

    def __init__(self, network, rng, size=8, areas=(0, 0, 1, 2), weights=range(1, 5)):
        self.network, self.rng, self.areas, self.weights = network, rng, areas, weights
        self.names = [f"r{number}" for number in range(size)]
        self.links, self.nodes = {}, {}  # (link, area) by a key, and fields by name

    def truth(self):
        return Routers(self.links.values(), self.nodes)

    def update(self):
        rng, roll = self.rng, self.rng.random()
        if roll < 0.15:
            self._describe(rng.choice(self.names))
        elif roll < 0.17:
            self.network.delete_node(node := rng.choice(self.names))
            self.links = {key: it for key, it in self.links.items() if node not in it[0][:2]}
        elif self.links and roll < 0.3:
            link, area = rng.choice(list(self.links.values()))
            self._insert(link._replace(w=rng.choice(self.weights)), rng.choice([None, None, *self.areas]))
        elif self.links and roll < 0.3 + 0.13 * len(self.links) / len(self.names):
            self._delete(rng.choice(list(self.links.values()))[0])
        else:
            (u, v), area = rng.sample(self.names, 2), rng.choice([None, *self.areas, *self.areas])
            name, is_half = rng.choice([None, f"k{rng.randrange(60)}"]), rng.random() < 0.5
            self._insert(Link(u, v, rng.choice(self.weights), name, is_half), area)
            if is_half and rng.random() < 0.9:
                self._insert(Link(v, u, rng.choice(self.weights), name and name + "'", True), area)

    def some_without(self):
        links = [it for it, _ in self.rng.sample(list(self.links.values()), min(len(self.links), 2))]
        nodes = [it.u for it in links[: self.rng.random() < 0.3]]
        return {"nodes": nodes, "links": [it.link or it[:2] for it in links[len(nodes) :]]}

    def insert_plain(self, u, v):
        self._insert(Link(u, v, 3), 0)

    def _describe(self, node):
        rng = self.rng
        if rng.random() < 0.2:
            self.network.forget_node(node)
            self.nodes.pop(node, None)
            return
        fields = rng.choice(
            [
                {"transit": rng.random() < 0.5},
                {"ospf_area": rng.choice([None, *self.areas])},
                {"kind": rng.choice([None, "lan"])},
                {"summary_cost": rng.choice([None, 20])},
                {"border": rng.random() < 0.5},
                {"label": rng.choice("ab")},
            ]
        )
        self.network.describe_node(node, **fields)
        self.nodes[node] = self.nodes.get(node, {}) | fields

    def _insert(self, link, area):
        self.network.insert(*link, ospf_area=area)
        key = link.link or (link[:2] if link.one_way else frozenset(link[:2]))
        self.links[key] = link, self.links.get(key, (None, BACKBONE))[1] if area is None else area

    def _delete(self, gone):
        if gone.link:
            self.network.delete_link(gone.link)
            del self.links[gone.link]
            return
        self.network.delete(gone.u, gone.v, gone.one_way)
        for key, (link, _) in list(self.links.items()):
            if (link.one_way and link[:2] == gone[:2]) if gone.one_way else {*link[:2]} == {*gone[:2]}:
                del self.links[key]


class Routers:
    def __init__(self, links, nodes):
        self.links, self.nodes = list(links), dict(nodes)
        self.lans = {name for name, it in nodes.items() if it.get("kind") == "lan"}
        self.drained = {name for name, it in nodes.items() if it.get("transit") is False}
        halves = {(link.u, link.v, area) for link, area in self.links if link.one_way}
        self.arcs = [
            (u, v, area, link)
            for link, area in self.links
            for u, v in ([link[:2]] if link.one_way else [link[:2], link[1::-1]])
            if not link.one_way or (v, u, area) in halves
        ]
        self.attached, self._graphs = defaultdict(set), defaultdict(nx.MultiDiGraph)
        for u, v, area, link in self.arcs:
            self.attached[u].add(area)
            self._graphs[area].add_edge(u, v, weight=link.w)
        self.choice, self._within = cache(self._choice), cache(self._search)

    def without(self, without):
        pairs = [set(it) for it in without["links"] if not isinstance(it, str)]
        left = [
            (link, area)
            for link, area in self.links
            if not {*link[:2]} & {*without["nodes"]}
            and link.link not in without["links"]
            and {*link[:2]} not in pairs
        ]
        return Routers(left, self.nodes)

    def without_circuit(self, u, v, area, link):
        back = [it for *arc, it in self.arcs if arc == [v, u, area] and it.one_way and link.one_way]
        gone = [link, *sorted(back, key=lambda it: it.w)[:1]]
        return Routers([it for it in self.links if it[0] not in gone], self.nodes)

    def cost(self, u, v):
        return min((cost for cost, _, _ in self.choice(u, v)), default=math.inf)

    def reach(self, node):
        return {
            it for it in list(self.attached) if it != node and self.choice(it, node) and self.choice(node, it)
        }

    def state(self, u, v, above, protected):
        if (cost := self.cost(u, v)) > (math.inf if above is None else above):
            return "disconnected" if cost == math.inf else "above"
        if cost == math.inf:
            return "disconnected"
        is_weak = protected and any(not self.without_circuit(*arc).choice(u, v) for arc in self.arcs)
        return "unprotected" if is_weak else "ok"

    def shares(self, u, v):
        found = Counter()
        for (tail, head, link), share in self.link_shares(u, v).items():
            found[tail, head, link.link] += share
        return found

    def link_shares(self, u, v):
        """Every weight must be positive."""
        found = Counter()

        def send(node, amount):
            hops = {
                (head, link)
                for _, area, exit in (self.choice(node, v) if node != v else ())
                for tail, head, arc_area, link in self.arcs
                if (tail, arc_area) == (node, area)
                and (head == v or head not in self.drained)
                and link.w + self._path(area, head, exit) == self._path(area, node, exit)
            }
            for head, link in hops:
                found[node, head, link] += amount / len(hops)
                send(head, amount / len(hops))

        send(u, 1.0)
        return found

    def _choice(self, u, v):
        """The best (cost, area, end of the path within that area), as in RFC 2328, section 16."""
        return _best(self._own_area(u, v) or self._by_borders(u, v))

    def _own_area(self, u, v):
        areas = self.attached[v] if self._home(v) is None else [self._home(v)]
        if u == v:
            return [(0, None, v)]
        return [(cost, area, v) for area in areas if (cost := self._path(area, u, v)) < math.inf]

    def _by_borders(self, u, v):
        is_on_backbone, found = BACKBONE in self.attached[u], []
        for border in list(self.attached):
            if (border in self.drained and border != v) or border == u:
                continue
            is_said_to_be = self.nodes.get(border, {}).get("border")
            if BACKBONE not in (*self.attached[border], self._home(border)) and not is_said_to_be:
                continue
            announced = self._own_area(border, v)
            if not announced and not is_on_backbone and BACKBONE in self.attached[border]:
                announced = self._by_borders(border, v)
            for area in [BACKBONE] if is_on_backbone else self.attached[u]:
                for cost, _, _ in _best(announced)[:1]:
                    cost = self.nodes.get(border, {}).get("summary_cost") or cost
                    found.append((self._path(area, u, border) + cost, area, border))
        return [it for it in found if it[0] < math.inf]

    def _home(self, node):
        return self.nodes.get(node, {}).get("ospf_area")

    def _path(self, area, u, v):
        return self._within(area, u).get(v, math.inf)

    def _search(self, area, source):
        if source not in self._graphs[area]:
            return {}

        def weight(tail, head, parallel):
            is_open = tail == source or tail not in self.drained
            return min(it["weight"] for it in parallel.values()) if is_open else None

        return nx.single_source_dijkstra_path_length(self._graphs[area], source, weight=weight)


def _best(choices):
    return [it for it in choices if it[0] == min(cost for cost, _, _ in choices)]
