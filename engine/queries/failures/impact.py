"""Who an outage would cut off, and which watches it would set off."""

from engine.answers import Impact, ReachWatch
from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import as_limit
from engine.primitives.work import Budget
from engine.queries.failures.pieces import Pieces
from engine.queries.watches.standing import Watches


def impact(links: Links, watches: Watches, without: Without, max_work: int | None) -> Impact:
    gone, budget = as_without(without), Budget(links.meter, as_limit(max_work, "max_work"), "the impact")
    outage = Outage.of(links, *gone)
    view = outage.view()
    pieces = Pieces(outage, view, budget)
    sites = [
        watch._replace(reachable=reachable)
        for watch in watches.all()
        if isinstance(watch, ReachWatch) and (reachable := pieces.reach_if_less(watch.node)) is not None
    ]
    return Impact(pieces.cut_off(), watches.foresee(outage, view, pieces.are_apart, budget), sites)
