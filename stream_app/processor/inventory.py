"""An origin's links, nodes and demands, in a form in which a worker and a poller can compare theirs."""

import hashlib
from collections.abc import Iterable

from engine import Network
from schemas import Demand, Insert, Node, encode
from schemas.inputs import NODE_FIELDS

Item = Insert | Node | Demand
"""It has no origin and no time. Names are strings, and a whole link has its ends in order."""

Key = tuple[str, str] | tuple[str, str, bool | str]
Inventory = dict[Key, Item]


def inventory_of(items: Iterable[Item]) -> Inventory:
    return {_key(item): item for item in items}


def _key(item: Item) -> Key:
    if isinstance(item, Node):
        return "node", str(item.node)
    if isinstance(item, Demand):
        return str(item.u), str(item.v), "demand"
    return (str(item.u), str(item.v), item.one_way) if item.link is None else ("link", str(item.link))


def links_of(network: Network, origin: str | None, max_work: int | None = None) -> list[Insert]:
    # The sum is a new float. The default weight's own object would be left out of the JSON.
    return [
        Insert(
            *(link.u, link.v, link.w + 0.0, link.link, link.one_way),
            ospf_area=it.ospf_area,
            capacity=it.capacity,
            risk_groups=list(it.risk_groups) or None,
        )
        for link, it in network.list_links(max_work=max_work)
        if it.origin == origin
    ]


def demands_of(network: Network, origin: str | None) -> list[Demand]:
    return [Demand(it.u, it.v, it.amount) for it in network.list_demands() if it.origin == origin]


def nodes_of(network: Network, origin: str, max_work: int) -> list[Node]:
    return [
        Node(it.node, **{name: getattr(it, name) for name in NODE_FIELDS})
        for it in network.list_nodes(max_work=max_work)
        if it.origin == origin
    ]


def digest_of(items: Iterable[Item]) -> str:
    return hashlib.blake2b(b"".join(sorted(map(encode, items))), digest_size=16).hexdigest()


def differences(one: Inventory, other: Inventory) -> set[Key]:
    return {key for key, item in one.items() if other.get(key) != item} | (other.keys() - one.keys())
