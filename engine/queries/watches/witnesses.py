"""The reasons for all watches' states, which follow a timeline in one kernel call, without the trees."""

import math
from collections.abc import Callable, Hashable, Iterator
from typing import NamedTuple

import numpy as np

from engine.answers import ReachWatch, State, Watch, WatchEvent, WatchOptions
from engine.graph.adjacency import NO_NODE, Adjacency
from engine.graph.details import NO_DETAIL_CHANGES, Details, write_detail
from engine.graph.named import NamedGraph
from engine.graph.outage import Outage
from engine.graph.timeline import UNENDED, Timeline, changes_of, new_timeline, take_step
from engine.graph.two_sided_labels import Search
from engine.graph.view import View, whole_view
from engine.primitives.arguments import Name
from engine.primitives.compiled import Records, hot_kernel, record_type
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.hashing import key_of
from engine.primitives.structures.heap import Heap
from engine.primitives.structures.index_set import IndexSet, add, members, new_index_set, take_last
from engine.primitives.structures.tripwires import lift, with_room
from engine.primitives.work import Budget
from engine.queries.watches.findings import (
    DISCONNECTED,
    LOST,
    UNJUDGED,
    Findings,
    has_room_for_watch,
    new_findings,
)
from engine.queries.watches.pairs import Pairs, covering_nodes, new_pairs, with_rows
from engine.queries.watches.reaches import Reaches, fitted, follow_reach, new_reaches, remove_row
from engine.queries.watches.reasons import find_resting, find_suspects, gain_of, judge, suspect_detail
from engine.queries.watches.verdicts import are_present, assess_now

STATES: tuple[State, ...] = ("ok", "above", "disconnected", "unprotected")

_MARGIN = 1 + 1e-12
"""Sums of floats depend on their order; within this factor a distance counts as equal to its threshold."""

_PLACE = record_type(step=np.int64, stage=np.int64, kept=np.int64, detail=np.int64, lacking=np.int64)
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

    def __init__(self, edges: NamedGraph, details: Details) -> None:
        self._edges, self._details = edges, details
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

    @property
    def last_work(self) -> int:
        """Of the pair that was judged last."""
        return int(self._pairs.totals[0]["work"])

    def add_pair(self, watch: Watch, max_work: int, options: WatchOptions) -> None:
        """It is suspect, and has a finding at the next end of a moment unless its state is right."""
        add(self._pairs_with(watch, max_work, options).suspects, self._pair_rows[watch.id])

    def judge_pair(self, watch: Watch, max_work: int, options: WatchOptions) -> Finding:
        """Add a pair and judge it now, and it alone: the others' moment may not have ended."""
        pairs, row = self._pairs_with(watch, max_work, options), self._pair_rows[watch.id]
        pairs.rows[row]["state"] = UNJUDGED
        add(self._alone, row)
        (finding,) = self._look(None)
        return finding

    def add_site(self, watch: ReachWatch) -> int:
        """Returns how many nodes it reaches."""
        row = len(self._site_ids)
        self._reaches = fitted(self._reaches, row + 1, self._edges.graph, 0)
        self._reaches.sites[row] = key_of(str(watch.node)), self._listen(watch.node, watch.id), NO_NODE
        self._reaches.row_count[0] += 1
        self._site_ids.append(watch.id)
        gained = self._look(UNENDED)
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
        table, details = self._details.before_log(self._edges)
        return self._follow(timeline, whole_view(table), details, None)

    def foresee(
        self, outage: Outage, view: View, are_apart: Callable[[int, int], bool], budget: Budget
    ) -> Iterator[WatchEvent]:
        """The state in an outage of each pair whose reason that touches."""
        graph, pairs = self._edges.graph, covering_nodes(self._pairs, self._edges.graph)
        resting, nodes = new_index_set(len(pairs.rows)), np.empty(2 * graph.size, np.int32)
        find_resting(graph.adjacency, view, np.array(outage.nodes, np.int32), pairs.wires, resting)
        for row in np.union1d(members(resting), members(pairs.suspects)).tolist():
            pair, state, distance = pairs.rows[row], DISCONNECTED, math.inf
            if pair["max_work"] < 0:
                continue
            if are_present(graph.adjacency, pair) and not are_apart(pair["u"], pair["v"]):
                state, distance, work = assess_now(
                    graph.adjacency, view, pairs, graph.search(), row, budget.left, nodes
                )
                budget.spend(work)
            yield WatchEvent(self._pair_ids[row], STATES[state], distance, distance)

    def _pairs_with(self, watch: Watch, max_work: int, options: WatchOptions) -> Pairs:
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
        self._pairs.rows[row] = threshold, 0.0, max_work, *keys, *nodes, STATES.index(watch.state), *options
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

    def _look(self, label: object) -> list[Finding]:
        """Follow a step without changes, for a watch that has just been added."""
        timeline, view = new_timeline(self._edges.graph, [({}, label)]), whole_view(self._details.table())
        return self._follow(timeline, view, NO_DETAIL_CHANGES, self._alone)

    def _follow(
        self, timeline: Timeline, view: View, details: Records, suspects: IndexSet | None
    ) -> list[Finding]:
        graph, count, place = self._edges.graph, len(timeline.changes), np.zeros(1, _PLACE)
        self._pairs = covering_nodes(self._pairs, graph)
        self._reaches = fitted(self._reaches, len(self._site_ids), graph, count)
        if len(self._findings.nodes) < 3 * graph.capacity:
            self._findings = new_findings(graph)
        heavier, search = graph.heavier(count), graph.search(count)
        found: list[Finding] = []
        while True:
            pairs = self._pairs if suspects is None else self._pairs._replace(suspects=suspects)
            outcome = _follow_timeline(
                graph.adjacency,
                heavier,
                view,
                search,
                timeline,
                details,
                pairs,
                self._reaches,
                self._findings,
                place,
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


@hot_kernel
def _follow_timeline(
    graph: Adjacency,
    heavier: Heap,
    view: View,
    search: Search,
    timeline: Timeline,
    details: Records,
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
            gain = gain_of(graph, view, pairs, search, changes)
            place["kept"] = take_step(graph, heavier, timeline, number)
            if place["kept"] < 0:
                place["lacking"] = -place["kept"]
                return _LACKS_ARCS
            find_suspects(graph, pairs, window(changes, 0, place["kept"]), gain)
            while place["detail"] < len(details) and details[place["detail"]]["step"] <= number:
                detail = details[place["detail"]]
                write_detail(view.details, detail)
                suspect_detail(pairs, detail["u"], detail["v"])
                place["detail"] += 1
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
                place["lacking"] = judge(graph, view, pairs, search, row, findings, number)
                if place["lacking"] > 0:
                    add(pairs.suspects, row)
                    return _LACKS_WIRES
        place["step"], place["stage"] = number + 1, 0
    return _DONE
