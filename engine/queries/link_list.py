"""Every link with its properties, in an order that does not depend on the graph's history."""

from engine.graph.bundle import Link
from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.graph.properties import LinkProperties
from engine.primitives.arguments import as_limit

_LINK_WORK = 100
"""What listing a link costs in Python, in arcs scanned."""


def list_links(
    links: Links, without: Without | None, max_work: int | None
) -> list[tuple[Link, LinkProperties]]:
    outage = Outage.of(links, *as_without(without))
    budget = links.budget.share(as_limit(max_work, "max_work"), "listing the links")
    budget.spend(_LINK_WORK * links.count())
    ordered = sorted(
        map(_with_ends_in_order, links.all() if without is None else filter(outage.spares, links.all())),
        key=_spelling,
    )
    return [(link, links.properties_of(link)) for link in ordered]


def _with_ends_in_order(link: Link) -> Link:
    return link if link.one_way or str(link.u) < str(link.v) else Link(link.v, link.u, link.w, link.link)


def _spelling(link: Link) -> tuple[str, str, bool, str, bool]:
    return str(link.u), str(link.v), link.link is not None, str(link.link), link.one_way
