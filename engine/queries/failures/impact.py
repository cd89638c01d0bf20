"""Who an outage would cut off, and which watches it would set off."""

from dataclasses import dataclass

from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import Name, as_limit
from engine.queries.examples import example
from engine.queries.failures.pieces import Pieces
from engine.queries.watches.results import ReachWatch, WatchEvent
from engine.queries.watches.watch_set import WatchSet


@dataclass(slots=True)
class Impact:
    """The surviving nodes outside the largest piece of their component, and the watches that would change."""

    cut_off: list[Name]
    watches: list[WatchEvent]
    reach_watches: list[ReachWatch]


@example(lambda network: network.impact({"nodes": [7]}))
@example(lambda network: network.impact({"links": [(5, 6)]}))
def impact(links: Links, watches: WatchSet, without: Without, max_work: int | None) -> Impact:
    gone, budget = as_without(without), links.budget.share(as_limit(max_work, "max_work"), "the impact")
    outage = Outage.of(links, *gone)
    view = outage.view()
    pieces = Pieces(outage, view, budget)
    reaches = [
        watch._replace(reachable=reachable)
        for watch in watches.reaches()
        if (reachable := pieces.reach_if_less(watch.node)) is not None
    ]
    return Impact(pieces.cut_off(), watches.foresee(outage, view, pieces.are_apart, budget), reaches)
