"""The reasons for all watches' readings, which follow a timeline in one kernel call, without the trees."""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, cast

import numpy as np

from engine.graph.adjacency import Adjacency
from engine.graph.details import NO_DETAIL_CHANGES, Details, write_detail
from engine.graph.named import NamedGraph
from engine.graph.outage import Outage
from engine.graph.timeline import UNENDED, Step, Timeline, changes_of, new_timeline, take_step
from engine.graph.two_sided_labels import Search
from engine.graph.view import View, whole_view
from engine.primitives.budget import Budget
from engine.primitives.compiled import Records, hot_kernel, record_type
from engine.primitives.compiled.intrinsics import window
from engine.primitives.structures.heap import Heap
from engine.primitives.structures.index_set import add, members, new_index_set, take_last
from engine.primitives.structures.tripwires import with_room
from engine.queries.watches.findings import DISCONNECTED, LOST, Findings, has_room_for_watch, new_findings
from engine.queries.watches.kinds import (
    STATES,
    AnyAlarm,
    LoadSpec,
    PairRows,
    PairSpec,
    ReachRows,
    ReachSpec,
    Spec,
)
from engine.queries.watches.pairs import Pairs, covering_nodes
from engine.queries.watches.reaches import Reaches, fitted, follow_reach
from engine.queries.watches.reasons import find_resting, find_suspects, gain_of, judge, suspect_details
from engine.queries.watches.results import WatchEvent
from engine.queries.watches.standing import Standing
from engine.queries.watches.verdicts import are_present, assess_now

_PLACE = record_type(step=np.int64, stage=np.int64, kept=np.int64, detail=np.int64, lacking=np.int64)
"""Where the kernel resumes. A step's stages are its changes, each reach watch, and then all pairs."""

_DONE, _LACKS_ARCS, _LACKS_WIRES, _LACKS_FINDINGS = range(4)


class Witnesses:
    """Built for one numbering of the nodes, that of `edges`."""

    def __init__(self, edges: NamedGraph, details: Details, standing: Mapping[Hashable, Standing]) -> None:
        self.edges, self._details = edges, details
        self._pairs, self._reaches = PairRows(edges), ReachRows(edges)
        self._rows_of: dict[type[Spec], Any] = {PairSpec: self._pairs, ReachSpec: self._reaches}
        self._findings = new_findings(edges.graph)
        self._watchers: dict[str, dict[Hashable, Spec]] = {}  # by the nodes that they name
        for watch_id, (spec, _, reading) in standing.items():
            if not isinstance(spec, LoadSpec):
                self._add(watch_id, spec, reading)
        if self._reaches.ids:
            self._look(UNENDED)

    @property
    def row_count(self) -> int:
        return sum(len(rows.ids) for rows in self._rows_of.values())

    def judge_new(self, watch_id: Hashable, spec: Spec, budget: Budget) -> AnyAlarm:
        """Add a watch and judge it now, and it alone: the others' moment may not have ended."""
        self._add(watch_id, spec, None)
        alarm, work = self._rows_of[type(spec)].first_alarm(watch_id, self._look(None))
        budget.spend(work)
        return cast(AnyAlarm, alarm)

    def reach_count(self, watch_id: Hashable, lans: frozenset[str]) -> int:
        return self._reaches.count(watch_id, lans)

    def remove(self, watch_id: Hashable, spec: Spec) -> None:
        for name in set(map(str, spec.nodes)):
            del self._watchers[name][watch_id]
            if not self._watchers[name]:
                del self._watchers[name]
        if not isinstance(spec, LoadSpec):
            self._rows_of[type(spec)].remove(watch_id)

    def follow(self, timeline: Timeline, steps: list[Step]) -> list[tuple[int, AnyAlarm]]:
        """Apply the timeline to the graph, and return what changed with the number of its step."""
        for name, node in self.edges.newcomers():
            for watch_id, spec in self._watchers.get(str(name), {}).items():
                self._rows_of[type(spec)].renumber(watch_id, self.edges.graph.adjacency.keys[node], node)
        table, details = self._details.before_log(self.edges)
        return self._follow(timeline, steps, whole_view(table), details, False)

    def foresee(
        self, outage: Outage, view: View, are_apart: Callable[[int, int], bool], budget: Budget
    ) -> Iterator[WatchEvent]:
        """The state in an outage of each pair whose reason that touches."""
        graph, pairs = self.edges.graph, covering_nodes(self._pairs.arrays, self.edges.graph)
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
            yield WatchEvent(self._pairs.ids[row], STATES[state], distance, distance)

    def _add(self, watch_id: Hashable, spec: Spec, reading: object) -> None:
        for name in spec.nodes:
            self._watchers.setdefault(str(name), {})[watch_id] = spec
        self._rows_of[type(spec)].add(watch_id, spec, reading)

    def _look(self, label: object) -> list[AnyAlarm]:
        """Follow a step without changes, for the watches that have just been added."""
        steps: list[Step] = [({}, label)]
        timeline, view = new_timeline(self.edges.graph, steps), whole_view(self._details.table())
        return [alarm for _, alarm in self._follow(timeline, steps, view, NO_DETAIL_CHANGES, True)]

    def _follow(
        self, timeline: Timeline, steps: list[Step], view: View, details: Records, only_newcomers: bool
    ) -> list[tuple[int, AnyAlarm]]:
        graph, count, place = self.edges.graph, len(timeline.changes), np.zeros(1, _PLACE)
        pairs, reaches = self._pairs, self._reaches
        pairs.arrays = covering_nodes(pairs.arrays, graph)
        reaches.arrays = fitted(reaches.arrays, len(reaches.ids), graph, count)
        if len(self._findings.nodes) < 3 * graph.capacity:
            self._findings = new_findings(graph)
        heavier, search = graph.heavier(count), graph.search(count)
        found: list[tuple[int, AnyAlarm]] = []
        while True:
            judged = (
                pairs.arrays._replace(suspects=pairs.arrays.newcomers) if only_newcomers else pairs.arrays
            )
            outcome = _follow_timeline(
                graph.adjacency,
                heavier,
                view,
                search,
                timeline,
                details,
                judged,
                reaches.arrays,
                self._findings,
                place,
            )
            found += self._take_findings(steps)
            if outcome == _DONE:
                return found
            if outcome == _LACKS_ARCS:
                graph.make_room(int(place[0]["lacking"]))
            elif outcome == _LACKS_WIRES:
                pairs.arrays = pairs.arrays._replace(wires=with_room(judged.wires, int(place[0]["lacking"])))

    def _take_findings(self, steps: list[Step]) -> Iterator[tuple[int, AnyAlarm]]:
        entries, nodes, used = self._findings
        if used[0]:
            names, start = self.edges.names_of(nodes[: used[1]]), 0
            for finding in entries[: used[0]].tolist():
                number, _, kind, _, _, count = finding
                rows = self._reaches if kind >= LOST else self._pairs
                yield number, rows.alarm(finding, names[start : (start := start + count)], steps[number][1])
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
            first = place["detail"]
            while place["detail"] < len(details) and details[place["detail"]]["step"] <= number:
                write_detail(view.details, details[place["detail"]])
                place["detail"] += 1
            if place["detail"] > first:
                suspect_details(pairs, window(details, first, place["detail"] - first))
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
