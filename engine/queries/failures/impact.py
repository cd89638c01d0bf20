"""Who an outage would cut off, and which watches it would set off."""

from dataclasses import dataclass
from functools import cache

from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import Name, as_flag, as_limit
from engine.queries.examples import example
from engine.queries.failures import routed_pieces
from engine.queries.failures.pieces import Pieces
from engine.queries.watches.results import ReachWatch, WatchEvent
from engine.queries.watches.routed_verdicts import Judge
from engine.queries.watches.watch_set import WatchSet
from engine.routing.maintained_topology import Routing


@dataclass(slots=True)
class Impact:
    """The surviving nodes outside the largest piece of their component, and the watches that would change."""

    cut_off: list[Name]
    watches: list[WatchEvent]
    reach_watches: list[ReachWatch]


@example(lambda network: network.impact({"nodes": [7]}))
@example(lambda network: network.impact({"links": [(5, 6)]}))
def impact(
    routing: Routing, watches: WatchSet, without: Without, directed: bool, max_work: int | None
) -> Impact:
    links, gone, directed = routing.links, as_without(without), as_flag(directed, "directed")
    budget = links.budget.share(as_limit(max_work, "max_work"), "the impact")
    outage = Outage.of(links, *gone)
    view = outage.view()
    pieces = Pieces(outage, view, links.descriptions().lans, budget)

    @cache
    def routed() -> Judge:
        return Judge(routing.topology().during(outage), budget)

    def reach_if_other(watch: ReachWatch) -> int | None:
        if not (links.has_rules and watches.options_of(watch.id).directed):
            return pieces.reach_if_less(watch.node)
        return None if (count := routed().reach(watch.node)[1]) == watch.reachable else count

    reaches = [
        it._replace(reachable=count) for it in watches.reaches() if (count := reach_if_other(it)) is not None
    ]
    cut_off = pieces.cut_off()
    if directed and links.has_rules:
        cut_off = routed_pieces.cut_off(
            routing.topology(), routed().topology, pieces.survivors(), cut_off, budget
        )
    return Impact(cut_off, watches.foresee(outage, view, pieces.are_apart, budget), reaches)
