"""Which of a moment's changed pairs put a watch into trouble, or took it out.

It starts from the side of the moment on which the watch was better off. Of the changes on the watch's paths
it makes the most harmful, and looks again, until the watch is as badly off as on the other side.
"""

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import Bundle, Link, Pair, Weights, slot_of
from engine.graph.changes import ABSENT
from engine.graph.link_changes import LinkChange
from engine.graph.links import Links
from engine.graph.view import ALTERED, ALTERED_ARC, whole_view
from engine.primitives.compiled import Ints, Records
from engine.primitives.structures.hashing import key_of
from engine.queries.watches.kinds import STATES, PairRows, PairSpec
from engine.queries.watches.pairs import covering_nodes
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, State
from engine.queries.watches.verdicts import assess_now

_LEAST_WORK, _WORK_AN_EDGE, _WORK_A_SEARCH = 2_000_000, 40, 200


class Culprits:
    """Works on a copy of the graph as the moment left it, with the edges put back that it removed.

    All watches share one amount of work. When that is spent, the rest get the pairs found for the others.
    """

    def __init__(self, links: Links, changes: dict[Pair, list[LinkChange]]) -> None:
        self._graph = graph = links.edges.graph.copy()
        self._numbers = {name: links.edges.find(name) for pair in changes for name in pair}
        gone = [name for name, node in self._numbers.items() if node == NO_NODE]
        self._numbers.update(zip(gone, range(graph.size, graph.size + len(gone)), strict=True))
        graph.set_keys(np.array([*self._numbers.values()]), np.array([*map(key_of, self._numbers)]))
        arcs, lightest = [], []
        for pair, own in changes.items():
            (u, v), sides = map(self._numbers.__getitem__, pair), _before_and_after(links, pair, own)
            arcs.append((pair, *((u << 32 | v, it.undirected, it.there, it.has_spare) for it in sides)))
            arcs.append((pair, *((v << 32 | u, it.undirected, it.back, it.has_spare) for it in sides)))
            lightest.append((u, v, min(weight for side in sides for weight in side[:3])))
        graph.apply(*zip(*lightest, strict=True))
        self._pairs, *columns = zip(*sorted(arcs, key=lambda arc: arc[1][0]), strict=True)
        self._before, self._after = (np.array(list(side), ALTERED_ARC) for side in columns)
        marks = np.zeros(graph.size, np.uint8)
        marks[[*self._numbers.values()]] = ALTERED
        self._view = whole_view(links.details.table())._replace(marks=marks)
        self._rows, self._nodes = PairRows(links.edges), np.empty(2 * graph.size + 1, np.int32)
        self._work_left = _LEAST_WORK + _WORK_AN_EDGE * graph.edge_count
        self._found: dict[bool, dict[Pair, None]] = {False: {}, True: {}}

    def of(self, spec: PairSpec, before: State, after: State) -> list[Pair]:
        is_worse = SEVERITY[after] > SEVERITY[before]
        if self._work_left <= 0:
            return list(self._found[is_worse])[:MOST_CAUSES]
        good, bad = (self._before, self._after) if is_worse else (self._after, self._before)
        self._rows.add(None, spec, None)
        self._rows.arrays = covering_nodes(self._rows.arrays, self._graph)
        for name in self._numbers.keys() & map(str, spec.nodes):
            self._rows.renumber(None, key_of(name), self._numbers[name])
        found = self._search(spec, good.copy(), bad, after if is_worse else before)
        self._rows.remove(None)
        self._found[is_worse].update(found)
        return list(found)

    def _search(self, spec: PairSpec, arcs: Records, bad: Records, trouble: State) -> dict[Pair, None]:
        found: dict[Pair, None] = {}
        while len(found) < MOST_CAUSES and len(hops := self._changed_hops(spec, arcs, trouble)):
            field = "directed" if spec.options.directed else "undirected"
            harm = bad[field][hops] - arcs[field][hops]
            if trouble == "unprotected":
                harm[arcs["has_spare"][hops] & ~bad["has_spare"][hops]] = np.inf
            if not harm.max() > 0:
                break
            for hop in hops[harm == harm.max()].tolist():
                found[pair := self._pairs[hop]] = None
                u, v = map(self._numbers.__getitem__, pair)
                both = np.searchsorted(arcs["arc"], [u << 32 | v, v << 32 | u])
                arcs[both] = bad[both]
        return found

    def _changed_hops(self, spec: PairSpec, arcs: Records, trouble: State) -> Ints:
        """The positions in `arcs` of those on the watch's paths. None, if it is in that trouble already."""
        graph, nodes, view = self._graph, self._nodes, self._view._replace(altered=arcs)
        state, distance, work = assess_now(
            graph.adjacency, view, self._rows.arrays, graph.search(), 0, spec.max_work, nodes
        )
        self._work_left -= work + _WORK_A_SEARCH + len(arcs) // 8
        if SEVERITY[STATES[state]] >= SEVERITY[trouble] or distance == np.inf:
            return np.empty(0, np.int64)
        end, paths = (
            self._rows.arrays.rows[0]["v"],
            2 if spec.options.protected and STATES[state] == "ok" else 1,
        )
        stops = _first_places(nodes, end, paths)
        steps = nodes[: stops[-1]].astype(np.int64) << 32 | nodes[1 : stops[-1] + 1]
        steps = np.delete(steps, stops[:-1])
        places = np.searchsorted(arcs["arc"], steps) % len(arcs)
        hops: Ints = places[arcs["arc"][places] == steps]
        return hops


def _first_places(nodes: Records, node: int, count: int) -> Ints:
    """The rest of `nodes` is left over from earlier searches, and only its start is read."""
    length = 64
    while len(places := np.flatnonzero(nodes[:length] == node)) < count and length < len(nodes):
        length *= 8
    return places[:count]


def _before_and_after(links: Links, pair: Pair, changes: list[LinkChange]) -> tuple[Weights, Weights]:
    if bundle := links.bundle(pair):
        rest = Bundle(pair, bundle.links.values())
    else:
        weight = links.edges.weight(*pair)
        rest = Bundle(pair, [] if weight == ABSENT else [Link(*pair, weight)])
    after = rest.weights()
    for u, v, name, one_way, before, _ in changes:
        link = Link(u, v, before, name, one_way)  # type: ignore[arg-type]
        rest.discard(slot_of(link)) if before is None else rest.put(link)
    return rest.weights(), after
