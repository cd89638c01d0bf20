"""The kinds of watch: what each asks, and how its rows in the kernels' arrays are kept.

Whatever its kind, a watch is a spec and a *reading*, which is what it last found: a state, or how
many nodes are reached. All that it ever reports is its kind's alarm.
"""

import math
from collections.abc import Hashable, Iterable
from typing import NamedTuple

import numpy as np

from engine.graph.adjacency import NO_NODE
from engine.graph.named import NamedGraph
from engine.primitives.arguments import Name, as_flag, as_limit, as_name, as_number
from engine.primitives.compiled import Record
from engine.primitives.structures.hashing import key_of
from engine.primitives.structures.index_set import add
from engine.primitives.structures.tripwires import lift
from engine.queries.watches.findings import LOST, UNJUDGED
from engine.queries.watches.pairs import new_pairs, with_rows
from engine.queries.watches.reaches import blank_row, fitted, new_reaches, remove_row
from engine.queries.watches.results import Alarm, LoadAlarm, ReachAlarm, State, WatchOptions

STATES: tuple[State, ...] = ("ok", "above", "disconnected", "unprotected")

_MARGIN, _WIDEST_MARGIN = 1e-12, 0.25
"""Sums of floats are rounded, so a distance may pass its threshold by this share, but never by a whole 1."""


class PairSpec(NamedTuple):
    nodes: tuple[Name, Name]
    above: float | None
    options: WatchOptions
    max_work: int


def as_pair_spec(
    u: Name, v: Name, above: float | None, directed: bool, protected: bool, max_work: int | None
) -> PairSpec:
    nodes, threshold = (as_name(u), as_name(v)), None if above is None else as_number(above, "above")
    if threshold is not None and not threshold >= 0:
        raise ValueError(f"above must be a number from 0, got {above!r}")
    options = WatchOptions(as_flag(directed, "directed"), as_flag(protected, "protected"))
    return PairSpec(nodes, threshold, options, as_limit(max_work, "max_work"))


def threshold_of(spec: PairSpec) -> float:
    return math.inf if spec.above is None else spec.above + min(spec.above * _MARGIN, _WIDEST_MARGIN)


class PairRows:
    """A row that is free has a `max_work` of -1."""

    def __init__(self, edges: NamedGraph) -> None:
        self.arrays = new_pairs()
        self.ids: list[Hashable] = []
        self._edges = edges
        self._rows: dict[Hashable, int] = {}
        self._free: list[int] = []

    def add(self, watch_id: Hashable, spec: PairSpec, state: State | None) -> None:
        """Without a state it is judged at once. With one, it is checked at the end of the next moment."""
        if not self._free:
            self._free.append(len(self.ids))
            self.ids.append(None)
        row = self._rows[watch_id] = self._free.pop()
        self.ids[row] = watch_id
        if row >= len(self.arrays.rows):
            self.arrays = with_rows(self.arrays, 2 * row + 2)
        keys, nodes = (key_of(str(name)) for name in spec.nodes), map(self._edges.find, spec.nodes)
        number = UNJUDGED if state is None else STATES.index(state)
        self.arrays.rows[row] = threshold_of(spec), 0.0, spec.max_work, *keys, *nodes, number, *spec.options
        add(self.arrays.newcomers if state is None else self.arrays.suspects, row)

    def remove(self, watch_id: Hashable) -> None:
        self._free.append(row := self._rows.pop(watch_id))
        self.arrays.rows[row]["max_work"] = -1
        lift(self.arrays.wires, row)

    def renumber(self, watch_id: Hashable, key: int, node: int) -> None:
        pair = self.arrays.rows[self._rows[watch_id]]
        for end in "uv":
            if pair[f"{end}_key"] == key:
                pair[end] = node

    def alarm(self, finding: Record, names: list[Name], moment: object) -> Alarm:
        _, row, kind, distance, lower, _ = finding
        return Alarm(self.ids[row], STATES[kind], distance, lower, names or None, moment)

    def first_alarm(self, watch_id: Hashable, found: list[Alarm]) -> tuple[Alarm, int]:
        """From what its first judging found. Also returns the work that this took."""
        return found[0], int(self.arrays.totals[0]["work"])


class ReachSpec(NamedTuple):
    nodes: tuple[Name]
    options: WatchOptions


class ReachRows:
    def __init__(self, edges: NamedGraph) -> None:
        self.arrays = new_reaches(0, 0)
        self.ids: list[Hashable] = []
        self._edges = edges

    def add(self, watch_id: Hashable, spec: ReachSpec, reachable: int | None) -> None:
        """The next step finds that it has gained all that it reaches."""
        row, (name,) = len(self.ids), spec.nodes
        self.arrays = fitted(self.arrays, row + 1, self._edges.graph, 0)
        blank_row(self.arrays, row)
        self.arrays.watched[row] = key_of(str(name)), self._edges.find(name), NO_NODE
        self.arrays.row_count[0] += 1
        self.ids.append(watch_id)

    def remove(self, watch_id: Hashable) -> None:
        remove_row(self.arrays, row := self.ids.index(watch_id))
        self.ids[row] = self.ids[-1]
        self.ids.pop()

    def renumber(self, watch_id: Hashable, key: int, node: int) -> None:
        self.arrays.watched[self.ids.index(watch_id)]["node"] = node

    def alarm(self, finding: Record, names: list[Name], moment: object) -> ReachAlarm:
        """Of one step, and without its count. The alarm of a moment nets those of its steps."""
        _, row, kind, _, _, _ = finding
        lost, gained = (names, []) if kind == LOST else ([], names)
        return ReachAlarm(self.ids[row], 0, lost, gained, moment)

    def first_alarm(self, watch_id: Hashable, found: list[ReachAlarm]) -> tuple[ReachAlarm, int]:
        """Without its count."""
        return ReachAlarm(watch_id, 0, [], [], None), 2 * self._edges.graph.edge_count

    def count(self, watch_id: Hashable, lans: Iterable[str]) -> int:
        is_reached = self.arrays.is_reached[self.ids.index(watch_id)]
        nodes = [node for node in map(self._edges.find, lans) if node != NO_NODE]
        return int(np.count_nonzero(is_reached) - np.count_nonzero(is_reached[nodes]))


class LoadSpec(NamedTuple):
    """The kernels have no row for it."""

    above: float
    options: WatchOptions
    max_work: int
    nodes: tuple[()] = ()


def as_load_spec(above: float, protected: bool, max_work: int | None) -> LoadSpec:
    if not (threshold := as_number(above, "above")) >= 0:
        raise ValueError(f"above must be a number from 0, got {above!r}")
    options = WatchOptions(protected=as_flag(protected, "protected"))
    return LoadSpec(threshold, options, as_limit(max_work, "max_work"))


Spec = PairSpec | ReachSpec | LoadSpec
Reading = State | int
AnyAlarm = Alarm | ReachAlarm | LoadAlarm


def is_directed(spec: Spec) -> bool:
    """Whether areas and drained nodes could matter to it. They cannot between a node and itself."""
    return spec.options.directed and len(set(map(str, spec.nodes))) == len(spec.nodes)


def is_protected(spec: Spec) -> bool:
    """Likewise for risk groups."""
    return isinstance(spec, PairSpec) and spec.options.protected and len(set(map(str, spec.nodes))) == 2


def reading_of(alarm: AnyAlarm) -> Reading:
    return alarm.reachable if isinstance(alarm, ReachAlarm) else alarm.state
