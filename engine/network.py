"""The engine's front door: one changing network, and the questions it answers."""

import math
from collections.abc import Hashable, Iterable
from typing import TYPE_CHECKING, Self

import numpy as np

from engine.answers import Distance, Distances, Plan
from engine.embedded_graph import EmbeddedGraph
from engine.graph.adjacency import NO_NODE
from engine.graph.named import Name, spelled
from engine.queries.distances.bidirectional_search import UNLIMITED
from engine.queries.plans.buy_at_bulk import Instance
from engine.queries.plans.prices import Price, check_price
from engine.queries.watches.watches import Watch, WatchEvent
from engine.settings import Settings
from engine.trees.embedding import BOUNDS

if TYPE_CHECKING:
    import networkx

Demand = tuple[Name, Name, float]

DEFAULT_EFFORT = 10_000_000


class Network(EmbeddedGraph):
    """An undirected network with low-stretch random trees, which follow it as its links change.

    Nodes are strings or integers, and exist while they have a link. Work is counted in links scanned.
    Use it from one thread at a time.

    >>> network = Network()
    >>> network.insert("ams", "fra", 6.5)
    >>> network.insert("fra", "mil", 9)
    >>> network.distance("ams", "mil", route=True).route
    ['ams', 'fra', 'mil']
    """

    @classmethod
    def from_networkx(
        cls, graph: "networkx.Graph", settings: Settings | None = None, *, weight: str | None = "weight"
    ) -> Self:
        """An edge without the attribute weighs 1. Of parallel and opposite edges the lightest counts."""
        lightest: dict[frozenset[str], tuple[Name, Name, float]] = {}
        for u, v, attributes in graph.edges(data=True):
            pair, w = frozenset((spelled(u), spelled(v))), attributes.get(weight, 1.0)
            if pair not in lightest or not w >= lightest[pair][2]:
                lightest[pair] = u, v, w
        network = cls(settings or Settings())
        for edge in lightest.values():
            network.insert(*edge)
        return network

    def to_networkx(self, *, weight: str = "weight") -> "networkx.Graph":
        """A graph with one edge for each linked pair."""
        import networkx

        graph = networkx.Graph()
        graph.add_weighted_edges_from(self.edges(), weight=weight)
        return graph

    def distance(
        self,
        u: Name,
        v: Name,
        *,
        route: bool = False,
        max_stretch: float | None = None,
        max_work: int | None = None,
    ) -> Distance:
        """Bounds on a distance, from the trees in microseconds.

        `max_stretch` guarantees `distance <= max_stretch * true distance`, by a search if the bounds do not
        prove it; 1 is exact. A search that needs more than `max_work` raises `LimitError`.
        """
        _check_stretch(max_stretch)
        oracle, a, b = self._oracle(), self._edges.number_of(u), self._edges.number_of(v)
        if a == NO_NODE or b == NO_NODE:
            unknown = {spelled(name): name for name, node in ((u, a), (v, b)) if node == NO_NODE}
            return Distance(False, math.inf, math.inf, math.inf, None, tuple(unknown.values()))
        limit, names = UNLIMITED if max_work is None else max_work, None
        if route:
            bounds, path, _ = oracle.path(a, b, max_stretch, max_work=limit)
            lower, upper, tree = bounds.item()
            names = None if path is None else self._edges.names_of(path)
        else:
            lower, upper, tree = oracle.pair_bounds(a, b, max_stretch, limit)
        return Distance(upper < math.inf, upper, lower, max(tree, upper), names)

    def distances(
        self,
        us: Iterable[Name],
        vs: Iterable[Name],
        *,
        max_stretch: float | None = None,
        max_work: int | None = None,
    ) -> Distances:
        """`distance` for each pair of `us` and `vs`, in one call."""
        _check_stretch(max_stretch)
        oracle = self._oracle()
        a, b = (self._edges.numbers_of(_listed(names)) for names in (us, vs))
        if len(a) != len(b):
            raise ValueError(f"us and vs must be equally long, got {len(a)} and {len(b)}")
        known = (a != NO_NODE) & (b != NO_NODE)
        limit = UNLIMITED if max_work is None else max_work
        if known.all():
            bounds = oracle.bounds(a, b, max_stretch, limit)
        else:
            bounds = np.full(len(a), np.inf, BOUNDS)
            bounds[known] = oracle.bounds(a[known], b[known], max_stretch, limit)
        upper = bounds["upper"]
        return Distances(upper < np.inf, upper, bounds["lower"], np.maximum(bounds["tree"], upper))

    def tree_cost(self, demands: Iterable[Demand], price: Price) -> float:
        """The paper's buy-at-bulk estimate: the least cost of (u, v, amount) demands on one of the trees."""
        return self._instance(list(demands), price)[0].tree_cost()

    def unroutable(self, demands: Iterable[Demand]) -> list[int]:
        """The positions of the demands that have no path."""
        demands = list(demands)
        connected = self.distances([u for u, _, _ in demands], [v for _, v, _ in demands]).connected
        return list(np.flatnonzero(~connected).tolist())

    def buy_at_bulk(
        self,
        demands: Iterable[Demand],
        price: Price,
        *,
        effort: int | None = None,
        max_work: int | None = None,
    ) -> Plan:
        """Cheap routes for (u, v, amount) demands, where a link costs its weight times `price(load)`.

        `effort`, up to `max_work`, is spent on improving them. If the first routes need more than
        `max_work`, that raises `LimitError`. A price that is seen to fall, or not to be subadditive, raises
        `ValueError`.
        """
        demands, names_of = list(demands), self._edges.names_of
        instance, unroutable = self._instance(demands, price)
        limit = UNLIMITED if max_work is None else max_work
        paths, bought = instance.plan(DEFAULT_EFFORT if effort is None else effort, limit)
        found, missing = iter(paths), set(unroutable)
        routes = [None if index in missing else names_of(next(found)) for index in range(len(demands))]
        capacities = [
            (u, v, load) if str(u) < str(v) else (v, u, load)
            for u, v, load in zip(
                names_of(bought.us), names_of(bought.vs), bought.loads.tolist(), strict=True
            )
        ]
        capacities.sort(key=lambda link: (str(link[0]), str(link[1])))
        return Plan(instance.tree_cost(), bought.cost, routes, capacities, unroutable)

    def watch(self, id: Hashable, u: Name, v: Name, above: float | None = None) -> WatchEvent:
        """Set or replace a watch on whether two nodes are connected and at most `above` apart."""
        if above is not None and not above >= 0:
            raise ValueError(f"above must be a number from 0, got {above!r}")
        spelled(u), spelled(v)
        return self._watches.add(self._oracle(), id, u, v, above)

    def unwatch(self, id: Hashable) -> None:
        self._watches.remove(id)

    def has_watch(self, id: Hashable) -> bool:
        return id in self._watches

    @property
    def watch_count(self) -> int:
        return len(self._watches)

    def watches(self) -> list[Watch]:
        return self._watches.all()

    def watch_events(self) -> list[WatchEvent]:
        """The watches whose state, by the true distance, is no longer the one last reported."""
        return self._watches.events(self._oracle())

    def _instance(self, demands: list[Demand], price: Price) -> tuple[Instance, list[int]]:
        for position, (_, _, amount) in enumerate(demands):
            if not 0 <= amount < math.inf:
                raise ValueError(f"demand {position} must have a finite amount from 0, got {amount!r}")
        check_price(price, np.array([amount for _, _, amount in demands], np.float64))
        unroutable = self.unroutable(demands)
        missing, number_of = set(unroutable), self._edges.number_of
        routable = [
            (number_of(u), number_of(v), float(amount))
            for position, (u, v, amount) in enumerate(demands)
            if position not in missing
        ]
        return Instance(self._oracle(), routable, price), unroutable


def _check_stretch(max_stretch: float | None) -> None:
    if max_stretch is not None and not 1 <= max_stretch < math.inf:
        raise ValueError(f"max_stretch must be a finite number from 1, got {max_stretch!r}")


def _listed(names: Iterable[Name]) -> list[Name]:
    return names.tolist() if isinstance(names, np.ndarray) else list(names)
