"""The load of each link when the routers carry the demands, and the busiest after each failure."""

from dataclasses import dataclass
from typing import Any, cast

from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import as_flag, as_limit
from engine.primitives.budget import Budget
from engine.queries.examples import example
from engine.queries.traffic.assignment import Assignment
from engine.queries.traffic.outcome import FailureLoad, LinkLoad, badness
from engine.routing.failures import Failure
from engine.routing.maintained_topology import Routing

_LINK_WORK = 100
"""What listing a link costs in Python, in arcs."""


@dataclass(slots=True)
class Loads:
    """`utilisation` is the highest, or `None` if no link has a capacity. The lists have the worst first.

    `disconnecting` has the failures that leave more traffic without a route. The counts ignore the limit.
    `unsized_count` counts the directions of links that carry traffic, but have no capacity.
    """

    utilisation: float | None
    unrouted: float
    links: list[LinkLoad]
    failures: list[FailureLoad] | None = None
    failure_count: int | None = None
    disconnecting_count: int | None = None
    disconnecting: list[FailureLoad] | None = None
    unsized_count: int = 0


def _example(network: Any) -> None:
    network.demand(0, 6, 1)
    network.loads(each_failure=True)


@example(_example)
def loads(
    routing: Routing, each_failure: bool, limit: int | None, without: Without | None, max_work: int | None
) -> Loads:
    each_failure, limit, gone = (
        as_flag(each_failure, "each_failure"),
        as_limit(limit, "limit"),
        as_without(without),
    )
    budget = routing.links.budget.share(as_limit(max_work, "max_work"), "routing the demands")
    topology = routing.topology().during(Outage.of(routing.links, *gone))
    budget.spend(_LINK_WORK * min(limit, len(topology.layout.weights)))
    assignment = Assignment(routing, topology)
    if each_failure:
        assignment.check_size(budget, tries_failures=True)
    now = assignment.route(budget)
    links = now.links(max(limit, 1))
    answer = Loads(links[0].utilisation if links else None, now.carried.unrouted, links[:limit])
    answer.unsized_count = now.unsized_count()
    if each_failure:
        ranked = [(badness(it), cast(Failure, it.failure)) for it in assignment.each_failure(budget)]
        ranked.sort(key=lambda it: it[0], reverse=True)
        cutting = sorted((it for it in ranked if it[0][1] > now.carried.unrouted), key=lambda it: -it[0][1])
        answer.failure_count, answer.disconnecting_count = len(ranked), len(cutting)
        answer.failures, answer.disconnecting = (
            [assignment.after(failure, Budget()).summary(topology) for _, failure in listed[:limit]]
            for listed in (ranked, cutting)
        )
    return answer
