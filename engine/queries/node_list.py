"""The nodes that have been described."""

from collections.abc import Iterable

from engine.graph.descriptions import NodeDescription
from engine.graph.links import Links
from engine.graph.outage import Outage, Without, as_without
from engine.primitives.arguments import Name, as_limit, as_name

_LOOK_WORK, _NODE_WORK = 10, 100
"""What looking at a node and listing it cost in Python, in arcs scanned."""


def list_nodes(
    links: Links, named: Iterable[Name] | None, without: Without | None, max_work: int | None
) -> list[NodeDescription]:
    if isinstance(named, str):
        raise TypeError(f"named must be a list, got {named!r}")
    wanted = None if named is None else {str(as_name(name)) for name in named}
    outage = None if without is None else Outage.of(links, *as_without(without))
    budget = links.budget.share(as_limit(max_work, "max_work"), "listing the nodes")
    described = links.descriptions().values
    budget.spend(_LOOK_WORK * len(described))
    found = [name for name, it in described.items() if wanted is None or name in wanted or it.label in wanted]
    budget.spend(_NODE_WORK * len(found))
    return [described[name] for name in sorted(found) if not outage or outage.spares_node(name)]
