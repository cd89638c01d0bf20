"""The groups of links whose failure alone splits a component."""

from engine.graph.links import Links
from engine.graph.outage import Outage
from engine.primitives.budget import Budget
from engine.queries.failures.pieces import Pieces

_GROUP_WORK = 10_000


def weak_groups(links: Links, outage: Outage, budget: Budget) -> list[tuple[str, int]]:
    """Each with the number of nodes that would lie outside the largest piece, worst first."""
    found, before, lans = [], outage.view(), links.descriptions().lans
    budget.spend(_GROUP_WORK * len(links.groups))
    for group in links.groups:
        worse = outage.and_group(group)
        if count := len(Pieces(worse, worse.view(), lans, budget, before).cut_off()):
            found.append((group, count))
    return sorted(found, key=lambda it: (-it[1], it[0]))
