"""Which of a moment's changes put a watch into trouble, or took it out.

It starts from the side of the moment on which the watch was better off. Of the changes on the watch's paths
it makes the most harmful, and looks again, until the watch is as badly off as on the other side.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.bundle import Bundle, Link, Pair, Weights, slot_of
from engine.graph.changes import ABSENT
from engine.graph.link_changes import Changed, LinkChange
from engine.graph.links import Links
from engine.graph.view import ALTERED, ALTERED_ARC, whole_view
from engine.primitives.compiled import Floats, Ints, Records
from engine.primitives.structures.hashing import key_of
from engine.queries.watches.kinds import STATES, PairRows, PairSpec
from engine.queries.watches.pairs import covering_nodes
from engine.queries.watches.results import MOST_CAUSES, SEVERITY, State
from engine.queries.watches.verdicts import assess_now

_WORK_AN_EDGE, _WORK_AN_ALARM = 40, 50_000


class _Question(NamedTuple):
    """`trouble` is the worse of the two states. It came after the moment if `is_worse`."""

    trouble: State
    is_worse: bool
    is_directed: bool


class Culprits:
    """Works on a copy of the graph as the moment left it, with the edges put back that it removed.

    The searches for all of the moment's alarms share one amount of work.
    """

    def __init__(self, links: Links, changes: list[Changed]) -> None:
        self._links, self._graph = links, links.edges.graph.copy()
        self._changes: defaultdict[Pair, list[Changed]] = defaultdict(list)
        for changed in changes:
            self._changes[changed[0]].append(changed)
        self._numbers = self._number_ends()
        self._pairs, self._before, self._after = self._list_arcs()
        marks = np.zeros(self._graph.size, np.uint8)
        marks[[*self._numbers.values()]] = ALTERED
        self._view = whole_view(links.details.table())._replace(marks=marks)
        self._rows, self._nodes = PairRows(links.edges), np.empty(2 * self._graph.size + 1, np.int32)
        self._work_left = _WORK_AN_EDGE * self._graph.edge_count
        self._suspects: dict[_Question, Ints] = {}

    def of(self, spec: PairSpec, before: State, after: State) -> list[LinkChange]:
        """As they are reported. There are none if it would take a search, and the work is spent."""
        is_worse = SEVERITY[after] > SEVERITY[before]
        question = _Question(after if is_worse else before, is_worse, spec.options.directed)
        good, bad = (self._before, self._after) if is_worse else (self._after, self._before)
        if question not in self._suspects:
            harm = _harm(good, bad, question)
            self._suspects[question] = np.flatnonzero(
                harm > 0 if question.trouble == "above" else harm == np.inf
            )
        suspects, self._work_left = self._suspects[question], self._work_left + _WORK_AN_ALARM
        is_one_pair = len(suspects) == 2 and self._pairs[suspects[0]] == self._pairs[suspects[1]]
        if is_one_pair and not (question.is_directed and question.trouble == "above"):
            hops = [int(suspects[0])]
        else:
            hops = self._search(spec, good, bad, question) if self._work_left > 0 else []
        return [told for hop in hops for told in self._harmful_links(hop, question)]

    def _number_ends(self) -> dict[str, int]:
        numbers = {name: self._links.edges.find(name) for pair in self._changes for name in pair}
        gone, size = [name for name, node in numbers.items() if node == NO_NODE], self._graph.size
        numbers.update(zip(gone, range(size, size + len(gone)), strict=True))
        self._graph.set_keys(np.array([*numbers.values()]), np.array([*map(key_of, numbers)]))
        return numbers

    def _list_arcs(self) -> tuple[tuple[Pair, ...], Records, Records]:
        """The pair of each changed arc, and the arcs before and after. The copy gets an edge for each."""
        arcs, edges = [], []
        for pair in self._changes:
            u, v = map(self._numbers.__getitem__, pair)
            sides = [self._bundle(pair, is_before).weights() for is_before in (True, False)]
            arcs.append((pair, *((u << 32 | v, it.undirected, it.there, it.has_spare) for it in sides)))
            arcs.append((pair, *((v << 32 | u, it.undirected, it.back, it.has_spare) for it in sides)))
            edges.append((u, v, min(weight for side in sides for weight in side[:3])))
        self._graph.apply(*zip(*edges, strict=True))
        pairs, before, after = zip(*sorted(arcs, key=lambda arc: arc[1][0]), strict=True)
        return pairs, np.array(list(before), ALTERED_ARC), np.array(list(after), ALTERED_ARC)

    def _search(self, spec: PairSpec, good: Records, bad: Records, question: _Question) -> list[int]:
        """The positions of the arcs that are to blame. `good` is left as it was."""
        self._rows.add(None, spec, None)
        self._rows.arrays = covering_nodes(self._rows.arrays, self._graph)
        for name in self._numbers.keys() & map(str, spec.nodes):
            self._rows.renumber(None, key_of(name), self._numbers[name])
        found: list[int] = []
        replaced = []
        while len(found) < MOST_CAUSES and len(hops := self._changed_hops(spec, good, question.trouble)):
            harm = _harm(good[hops], bad[hops], question)
            if not harm.max() > 0:
                break
            for hop in hops[harm == harm.max()].tolist():
                u, v = map(self._numbers.__getitem__, self._pairs[hop])
                both = np.searchsorted(good["arc"], [u << 32 | v, v << 32 | u])
                found.append(hop)
                replaced.append((both, good[both]))
                good[both] = bad[both]
        for both, arcs in reversed(replaced):
            good[both] = arcs
        self._rows.remove(None)
        return found

    def _changed_hops(self, spec: PairSpec, arcs: Records, trouble: State) -> Ints:
        """The positions in `arcs` of those on the watch's paths. None, if it is in that trouble already."""
        graph, nodes, view = self._graph, self._nodes, self._view._replace(altered=arcs)
        state, distance, work = assess_now(
            graph.adjacency, view, self._rows.arrays, graph.search(), 0, spec.max_work, nodes
        )
        self._work_left -= work
        if SEVERITY[STATES[state]] >= SEVERITY[trouble] or distance == np.inf:
            return np.empty(0, np.int64)
        ends = _first_places(nodes, self._rows.arrays.rows[0]["v"], 2 if trouble == "unprotected" else 1)
        steps = np.delete(nodes[: ends[-1]].astype(np.int64) << 32 | nodes[1 : ends[-1] + 1], ends[:-1])
        places = np.searchsorted(arcs["arc"], steps) % len(arcs)
        hops: Ints = places[arcs["arc"][places] == steps]
        return hops

    def _harmful_links(self, hop: int, question: _Question) -> list[LinkChange]:
        """Of an arc's parallel links and halves, those that harm it alone, or after the lighter ones have."""
        changes = self._changes[pair := self._pairs[hop]]
        if len(changes) == 1:
            return [changes[0][2]]
        is_there = self._before["arc"][hop] >> 32 == self._numbers[pair[0]]

        def badness(weights: Weights) -> tuple[float, bool]:
            weight = (
                (weights.there if is_there else weights.back) if question.is_directed else weights.undirected
            )
            return weight, question.trouble == "unprotected" and not weights.has_spare

        was_before = question.is_worse
        alone, in_turn, harmful = self._bundle(pair, was_before), self._bundle(pair, was_before), []
        at_first = so_far = badness(alone.weights())
        for _, change, told in sorted(changes, key=lambda it: _link(it[1], was_before).w):
            good, bad = _link(change, was_before), _link(change, not was_before)
            if bad.w > good.w:
                _set(alone, bad)
                _set(in_turn, bad)
                before, so_far = so_far, badness(in_turn.weights())
                harmful += [told] * (so_far > before or badness(alone.weights()) > at_first)
                _set(alone, good)
        return harmful

    def _bundle(self, pair: Pair, is_before: bool) -> Bundle:
        if now := self._links.bundle(pair):
            bundle = Bundle(pair, now.links.values())
        else:
            _set(bundle := Bundle(pair), Link(*pair, self._links.edges.weight(*pair)))
        for _, change, _ in self._changes[pair] if is_before else ():
            _set(bundle, _link(change, is_before))
        return bundle


def _harm(good: Records, bad: Records, question: _Question) -> Floats:
    """By how much each arc gets heavier. The loss of a spare counts as a failure, where it matters."""
    field = "directed" if question.is_directed else "undirected"
    harm: Floats = np.subtract(bad[field], good[field], out=np.zeros(len(good)), where=good[field] < np.inf)
    if question.trouble == "unprotected":
        harm[good["has_spare"] & ~bad["has_spare"]] = np.inf
    return harm


def _first_places(nodes: Records, node: int, count: int) -> Ints:
    """The rest of `nodes` is left over from earlier searches, and only its start is read."""
    length = 64
    while len(places := np.flatnonzero(nodes[:length] == node)) < count and length < len(nodes):
        length *= 8
    return places[:count]


def _link(change: LinkChange, is_before: bool) -> Link:
    weight = change.before if is_before else change.after
    return Link(change.u, str(change.v), ABSENT if weight is None else weight, change.link, change.one_way)


def _set(bundle: Bundle, link: Link) -> None:
    if link.w == ABSENT:
        bundle.discard(slot_of(link))
    else:
        bundle.put(link)
