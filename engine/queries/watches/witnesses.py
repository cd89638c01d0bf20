"""The reasons for all watches' states, which follow a timeline in one kernel call, without the trees."""

import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from engine.answers import ReachWatch, State, Watch
from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.islands import covering
from engine.graph.named import NamedGraph
from engine.graph.timeline import UNENDED, Timeline, changes_of, new_timeline, take_step
from engine.graph.two_sided_labels import Search
from engine.ground.arguments import Name
from engine.ground.compiled import Records, kernel, record_type
from engine.ground.compiled.intrinsics import window
from engine.ground.structures.hashing import key_of
from engine.ground.structures.heap import Heap
from engine.ground.structures.index_set import IndexSet, add, new_index_set, take_last
from engine.ground.structures.tripwires import lift, with_room
from engine.queries.watches.findings import LOST, UNJUDGED, Findings, has_room_for_watch, new_findings
from engine.queries.watches.pairs import Pairs, find_suspects, gain_of, judge, new_pairs, with_rows
from engine.queries.watches.reaches import Reaches, fitted, follow_reach, new_reaches, remove_row

STATES: tuple[State, ...] = ("ok", "above", "disconnected")

_MARGIN = 1 + 1e-12
"""Sums of floats depend on their order; within this factor a distance counts as equal to its threshold."""

_PLACE = record_type(step=np.int64, stage=np.int64, kept=np.int64, lacking=np.int64)
"""Where the kernel goes on. Stage 0 makes a step's changes, then each site has one, and then the pairs."""

_DONE, _LACKS_ARCS, _LACKS_WIRES, _LACKS_FINDINGS = range(4)


class Finding(NamedTuple):
    """As in `Findings`, with the watch's id and the nodes' names."""

    step: int
    id: Hashable
    kind: int
    distance: float
    lower: float
    names: list[Name]


class Witnesses:
    """Each watch has a row, among the pairs or among the sites, which holds its nodes' numbers and keys."""

    def __init__(self, edges: NamedGraph) -> None:
        self._edges = edges
        self._pairs, self._reaches = new_pairs(), new_reaches(0, 0)
        self._findings = new_findings(edges.graph)
        self._alone = new_index_set(0)
        self._pair_rows: dict[Hashable, int] = {}
        self._pair_ids: list[Hashable] = []
        self._free_rows: list[int] = []
        self._site_ids: list[Hashable] = []
        self._watchers: dict[str, dict[Hashable, None]] = {}

    @property
    def row_count(self) -> int:
        return len(self._pair_ids) + len(self._site_ids)

    def add_pair(self, watch: Watch, max_work: int) -> None:
        """It is suspect, and has a finding at the next end of a moment unless its state is right."""
        add(self._pairs_with(watch, max_work).suspects, self._pair_rows[watch.id])

    def judge_pair(self, watch: Watch, max_work: int) -> Finding:
        """Add a pair and judge it now, and it alone: the others' moment may not have ended."""
        pairs, row = self._pairs_with(watch, max_work), self._pair_rows[watch.id]
        pairs.rows[row]["state"] = UNJUDGED
        add(self._alone, row)
        (finding,) = self._follow(new_timeline(self._edges.graph, [({}, None)]), self._alone)
        return finding

    def add_site(self, watch: ReachWatch) -> int:
        """Returns how many nodes it reaches."""
        row = len(self._site_ids)
        self._reaches = fitted(self._reaches, row + 1, self._edges.graph, 0)
        self._reaches.sites[row] = key_of(str(watch.node)), self._listen(watch.node, watch.id), NO_NODE
        self._reaches.row_count[0] += 1
        self._site_ids.append(watch.id)
        gained = self._follow(new_timeline(self._edges.graph, [({}, UNENDED)]), self._alone)
        return sum(len(finding.names) for finding in gained)

    def forget(self, watch: Watch | ReachWatch) -> None:
        for name in {str(watch.node)} if isinstance(watch, ReachWatch) else {str(watch.u), str(watch.v)}:
            del self._watchers[name][watch.id]
            if not self._watchers[name]:
                del self._watchers[name]
        if isinstance(watch, ReachWatch):
            remove_row(self._reaches, row := self._site_ids.index(watch.id))
            self._site_ids[row] = self._site_ids[-1]
            self._site_ids.pop()
        else:
            self._free_rows.append(row := self._pair_rows.pop(watch.id))
            self._pairs.rows[row]["max_work"] = -1
            lift(self._pairs.wires, row)

    def follow(self, timeline: Timeline) -> list[Finding]:
        """Apply the timeline to the graph, and judge the suspects at the end of each moment."""
        for name, node in self._edges.newcomers():
            for watch_id in self._watchers.get(str(name), ()):
                self._renumber(watch_id, node)
        return self._follow(timeline, None)

    def _pairs_with(self, watch: Watch, max_work: int) -> Pairs:
        if not self._free_rows:
            self._free_rows.append(len(self._pair_ids))
            self._pair_ids.append(None)
        row = self._pair_rows[watch.id] = self._free_rows.pop()
        self._pair_ids[row] = watch.id
        if row >= len(self._pairs.rows):
            self._pairs, self._alone = with_rows(self._pairs, 2 * row + 2), new_index_set(2 * row + 2)
        threshold = math.inf if watch.above is None else watch.above * _MARGIN
        keys = key_of(str(watch.u)), key_of(str(watch.v))
        nodes = self._listen(watch.u, watch.id), self._listen(watch.v, watch.id)
        self._pairs.rows[row] = threshold, 0.0, max_work, *keys, *nodes, STATES.index(watch.state)
        return self._pairs

    def _listen(self, name: Name, watch_id: Hashable) -> int:
        """The name's number now. The watch hears of every later one."""
        self._watchers.setdefault(str(name), {})[watch_id] = None
        return self._edges.find(name)

    def _renumber(self, watch_id: Hashable, node: int) -> None:
        key = self._edges.graph.adjacency.keys[node]
        if watch_id not in self._pair_rows:
            self._reaches.sites[self._site_ids.index(watch_id)]["node"] = node
            return
        pair = self._pairs.rows[self._pair_rows[watch_id]]
        for end in "uv":
            if pair[f"{end}_key"] == key:
                pair[end] = node

    def _follow(self, timeline: Timeline, suspects: IndexSet | None) -> list[Finding]:
        graph, count, place = self._edges.graph, len(timeline.changes), np.zeros(1, _PLACE)
        self._pairs = self._pairs._replace(islands=covering(self._pairs.islands, graph))
        self._reaches = fitted(self._reaches, len(self._site_ids), graph, count)
        if len(self._findings.nodes) < 2 * graph.capacity:
            self._findings = new_findings(graph)
        heavier, search = graph.heavier(count), graph.search(count)
        found: list[Finding] = []
        while True:
            pairs = self._pairs if suspects is None else self._pairs._replace(suspects=suspects)
            outcome = _follow_timeline(
                graph.adjacency, heavier, search, timeline, pairs, self._reaches, self._findings, place
            )
            found += self._take_findings()
            if outcome == _DONE:
                return found
            if outcome == _LACKS_ARCS:
                graph.make_room(int(place[0]["lacking"]))
            elif outcome == _LACKS_WIRES:
                self._pairs = self._pairs._replace(wires=with_room(pairs.wires, int(place[0]["lacking"])))

    def _take_findings(self) -> Iterator[Finding]:
        entries, nodes, used = self._findings
        if used[0]:
            names, start = self._edges.names_of(nodes[: used[1]]), 0
            for number, row, kind, distance, lower, count in entries[: used[0]].tolist():
                watch_id = self._site_ids[row] if kind >= LOST else self._pair_ids[row]
                yield Finding(
                    number, watch_id, kind, distance, lower, names[start : (start := start + count)]
                )
            used[:] = 0


@kernel
def _follow_timeline(
    graph: Adjacency,
    heavier: Heap,
    search: Search,
    timeline: Timeline,
    pairs: Pairs,
    reaches: Reaches,
    findings: Findings,
    places: Records,
) -> int:
    """Go on from the place, to the end or until something lacks room."""
    place = places[0]
    while place["step"] < len(timeline.is_end):
        number = place["step"]
        changes = changes_of(timeline, number)
        if place["stage"] == 0:
            gain = gain_of(graph, pairs, search, changes)
            place["kept"] = take_step(graph, heavier, timeline, number)
            if place["kept"] < 0:
                place["lacking"] = -place["kept"]
                return _LACKS_ARCS
            find_suspects(graph, pairs, window(changes, 0, place["kept"]), gain)
            place["stage"] = 1
        while place["stage"] <= reaches.row_count[0]:
            if not has_room_for_watch(findings, graph):
                return _LACKS_FINDINGS
            follow_reach(
                graph, reaches, place["stage"] - 1, window(changes, 0, place["kept"]), findings, number
            )
            place["stage"] += 1
        while timeline.is_end[number] and pairs.suspects.size[0] > 0:
            if not has_room_for_watch(findings, graph):
                return _LACKS_FINDINGS
            row = take_last(pairs.suspects)
            if pairs.rows[row]["max_work"] >= 0:  # else its watch has ended
                place["lacking"] = judge(graph, pairs, search, row, findings, number)
                if place["lacking"] > 0:
                    add(pairs.suspects, row)
                    return _LACKS_WIRES
        place["step"], place["stage"] = number + 1, 0
    return _DONE
