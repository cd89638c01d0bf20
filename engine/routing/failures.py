"""What can fail by itself: one link, which may be a half each way, or one group of links."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Set
from itertools import zip_longest
from typing import Any, NamedTuple

from engine.graph.bundle import Pair, Slot
from engine.routing.arcs import Arc
from engine.routing.topology import Topology


class Failure(NamedTuple):
    lost: Mapping[Pair, Set[Slot]]
    group: str | None = None

    def as_without(self, topology: Topology) -> dict[str, list[Any]]:
        """What a question would have to suppose, for this to be gone as well."""
        if self.group is not None:
            return {"groups": [self.group]}
        ((pair, slots),) = self.lost.items()
        ends = tuple(topology.names([topology.node_of(end) for end in pair]))
        names = sorted((name for name, _ in slots if name is not None), key=str)
        if len(names) == len(slots):
            return {"links": names}
        if all(arc.slot in slots for arc in topology.arcs_left(pair)):
            return {"links": [ends]}
        return {"unnamed": [ends]} | ({"links": names} if names else {})


def single_failures(topology: Topology) -> list[Failure]:
    """Links in the order of their ends' names, and then groups."""
    links = [
        Failure({pair: slots}) for pair in topology.pairs() for slots in _links(topology.arcs_left(pair))
    ]
    return links + group_failures(topology)


def group_failures(topology: Topology) -> list[Failure]:
    """Of the groups that have a link left."""
    return [
        Failure(lost, group)
        for group, lost in sorted(topology.groups.items())
        if any(not slots.isdisjoint(topology.kept.get(pair, slots)) for pair, slots in lost.items())
    ]


def _links(arcs: list[Arc]) -> Iterator[set[Slot]]:
    """Nothing says which halves belong together, so an area's are matched in the order of weight and name."""
    halves: defaultdict[int, defaultdict[str, list[Arc]]] = defaultdict(lambda: defaultdict(list))
    for arc in sorted(arcs, key=lambda arc: arc.weight):
        if arc.is_half:
            halves[arc.area][arc.tail].append(arc)
        elif arc.tail < arc.head:
            yield {arc.slot}
    for by_tail in halves.values():
        for matched in zip_longest(*by_tail.values()):
            yield {arc.slot for arc in matched if arc}
