"""What the arcs of a topology carry, ranked and named for a caller."""

import math
from typing import Any, NamedTuple, cast

import numpy as np

from engine.graph.changes import ABSENT
from engine.primitives.arguments import Name
from engine.primitives.compiled import Floats, Ints
from engine.queries.traffic.flows import Carried
from engine.routing.failures import Failure
from engine.routing.topology import Topology


class LinkLoad(NamedTuple):
    """One direction of a link."""

    u: Name
    v: Name
    link: str | None
    load: float
    capacity: float | None

    @property
    def utilisation(self) -> float | None:
        return None if self.capacity is None else self.load / self.capacity


class FailureLoad(NamedTuple):
    """`busiest` is `None` if no link is left."""

    without: dict[str, list[Any]]
    utilisation: float | None
    unrouted: float
    busiest: LinkLoad | None


class Outcome(NamedTuple):
    """What is carried in a topology, with only the busiest arc named, and that only if asked."""

    topology: Topology
    carried: Carried
    failure: Failure | None = None

    def ratios(self) -> Floats:
        """Each arc's utilisation, and -1 for one that has failed or has no capacity."""
        layout = self.topology.layout
        ratios: Floats = np.maximum(self.carried.loads, 0) / layout.capacities
        ratios[np.isnan(ratios) | (layout.weights == ABSENT)] = -1
        return ratios

    def busiest_arcs(self, limit: int) -> Ints:
        """Those without a capacity come last, by their load."""
        ratios, loads = _rounded(self.ratios()), _rounded(self.carried.loads)
        arcs = np.flatnonzero(self.topology.layout.weights != ABSENT)
        if limit < len(arcs):
            arcs = arcs[ratios[arcs] >= np.partition(ratios[arcs], -max(limit, 1))[-max(limit, 1)]]
        ranks, (tails, heads) = self.topology.name_ranks, self.topology.layout.ends()
        return arcs[np.lexsort((ranks[heads[arcs]], ranks[tails[arcs]], -loads[arcs], -ratios[arcs]))][:limit]

    def links(self, limit: int) -> list[LinkLoad]:
        topology, arcs = self.topology, self.busiest_arcs(limit)
        tails, heads = (topology.names(ends[arcs]) for ends in topology.layout.ends())
        loads = _rounded(self.carried.loads)[arcs].tolist()
        capacities = [None if math.isnan(it) else it for it in topology.layout.capacities[arcs].tolist()]
        return list(map(LinkLoad, tails, heads, cast(Any, topology.link_names(arcs)), loads, capacities))

    def unsized_count(self) -> int:
        """The arcs that carry traffic, but have no capacity."""
        is_unsized = np.isnan(self.topology.layout.capacities)
        return int(np.count_nonzero(is_unsized & (_rounded(self.carried.loads) > 0)))

    def summary(self, whole: Topology) -> FailureLoad:
        busiest = next(iter(self.links(1)), None)
        without = self.failure.as_without(whole) if self.failure else {}
        return FailureLoad(without, busiest and busiest.utilisation, self.carried.unrouted, busiest)


def _rounded(values: Floats) -> Floats:
    """To 12 digits, so that the order of a sum neither shows nor breaks a tie. A repair's residue is 0."""
    with np.errstate(all="ignore"):
        scales = 10.0 ** (11 - np.floor(np.log10(values)))
        rounded = np.where(scales >= 1, np.round(values * scales) / scales, values)
    is_left_over = np.abs(values) <= 1e-15 * values.max(initial=0)
    return np.where(is_left_over, 0.0, np.where(scales < 1e22, rounded, values))


def badness(outcome: Outcome) -> tuple[float, float, float]:
    """Lost traffic counts only after the utilisation, or every stub's link would hide the overloads."""
    highest = np.array([outcome.ratios().max(initial=-1), outcome.carried.loads.max(initial=0)])
    ratio, load = (float(f"{it:.11e}") for it in highest)
    return ratio, outcome.carried.unrouted, load
