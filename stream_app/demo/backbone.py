"""The demo's network, with the exact answers to compare against."""

import math
import warnings
from collections import defaultdict
from itertools import pairwise

import networkx as nx

from schemas import Delete, Insert, Tunnel
from stream_app.errors import TreewireError

Pair = tuple[str, str]


class Backbone:
    """COST 266, a pan-European fibre network from SNDlib. Lengths are in kilometres."""

    def __init__(self) -> None:
        try:
            import topohub
        except ImportError:
            raise TreewireError("the demo needs the package topohub: pip install topohub") from None
        with warnings.catch_warnings(action="ignore", category=ResourceWarning):
            topology = topohub.get("sndlib/cost266", use_names=True)
        self.lengths = {_pair(edge["source"], edge["target"]): edge["dist"] for edge in topology["edges"]}
        self.traffic: list[tuple[str, str, float]] = [
            (u, v, x) for u, row in topology["graph"]["demands"].items() for v, x in row.items()
        ]
        self.demands = [(u, v, x) for u, v, x in self.traffic if u < v]  # a plan's have no direction
        self.working = nx.Graph()  # the links that are up

    def repair(self, u: str, v: str) -> Insert:
        length = self.lengths[_pair(u, v)]
        self.working.add_edge(u, v, weight=length)
        return Insert(u, v, length)

    def cut(self, u: str, v: str) -> Delete:
        self.working.remove_edge(u, v)
        return Delete(u, v)

    def distance(self, u: str, v: str) -> float:
        try:
            return float(nx.dijkstra_path_length(self.working, u, v))
        except nx.NetworkXNoPath:
            return math.inf

    def simplest_detour(self, tunnels: list[Tunnel], busy: Pair, lost: Pair) -> Tunnel:
        """Of those that take traffic off the busy link, the largest of those with the fewest hops."""
        amounts = {(u, v): amount for u, v, amount in self.traffic}
        routes = dict(nx.all_pairs_dijkstra_path(nx.restricted_view(self.working, [], [lost])))
        detours = [
            it for it in tunnels if busy in pairwise(routes[it.u][it.v]) and busy not in pairwise(it.route)
        ]
        return min(detours, key=lambda it: (len(it.route), -it.share * amounts[it.u, it.v]))

    def cost_on_shortest_paths(self, exponent: float) -> float:
        loads: dict[Pair, float] = defaultdict(float)
        for u, v, amount in self.demands:
            for hop in pairwise(nx.dijkstra_path(self.working, u, v)):
                loads[_pair(*hop)] += amount
        return float(sum(self.lengths[link] * load**exponent for link, load in loads.items()))


def _pair(u: str, v: str) -> Pair:
    return min(u, v), max(u, v)
