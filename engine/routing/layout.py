"""A network's arcs as the routing kernels read them.

A *vertex* is a node in one of its areas, so no arc leads from one area into another. Nodes are numbered by
their keys, and vertices and arcs in their order. So ties, and the rounding of sums, have no history.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.graph.adjacency import ARC, NO_NODE, Adjacency
from engine.graph.areas import BACKBONE, area_number
from engine.graph.bundle import Pair
from engine.graph.changes import ABSENT
from engine.graph.descriptions import NodeDescription, is_lan
from engine.graph.graph import Graph
from engine.graph.weights import new_summary
from engine.primitives.compiled import Floats, Ints, Nodes, Records, inline, record_type
from engine.primitives.structures.hashing import key_of
from engine.primitives.structures.rows import new_rows, slots
from engine.routing.arcs import Arc

Flags = NDArray[np.bool_]

_KEYED_ARC = record_type(
    tail=np.int64,
    head=np.int64,
    area=np.int64,
    weight=np.float64,
    capacity=np.float64,
    place=np.int32,
    is_named=np.bool_,
)
_ROUTER = record_type(
    key=np.int64,
    area=np.int64,
    summary_cost=np.float64,
    has_transit=np.bool_,
    stays_border=np.bool_,
    is_lan=np.bool_,
)
_NO_AREA = -1


class Layout(NamedTuple):
    """The row of a vertex in `inward` has the arcs that enter it, and their `head` is where they come from.

    By arc, `weights` is infinite for one that has failed, `capacities` is NaN for one that has none, and
    `places` has its place in `arcs_of` its pair.
    By vertex there are `nodes` and `areas`. The rest is by node: `homes` has the vertex of its address,
    and `summary_costs` is NaN for a router that announces its own cost. A router that `stays_border`
    is one even without a backbone link.
    """

    inward: Adjacency
    weights: Floats
    capacities: Floats
    places: Nodes
    is_named: Flags
    nodes: Nodes
    areas: Ints
    keys: Ints
    first_vertices: Ints
    homes: Nodes
    summary_costs: Floats
    has_transit: Flags
    stays_border: Flags
    is_lan: Flags

    def ends(self) -> tuple[Nodes, Nodes]:
        """The nodes that the arcs leave, and those that they enter."""
        rows = self.inward.arcs
        return self.nodes[rows.pool["head"]], np.repeat(self.nodes, rows.spans["size"])


def packed(pair: Pair, arcs: list[Arc]) -> bytes:
    """A pair without arcs gets an absent one, which says that its edge is no plain link."""
    keys = {spelling: key_of(spelling) for spelling in pair}
    rows = [
        (
            keys[arc.tail],
            keys[arc.head],
            arc.area,
            arc.weight,
            arc.capacity or np.nan,
            at,
            arc.slot[0] is not None,
        )
        for at, arc in enumerate(arcs)
    ]
    return np.array(
        rows or [(keys[pair[0]], keys[pair[1]], BACKBONE, ABSENT, 0.0, 0, False)], _KEYED_ARC
    ).tobytes()


def routers_of(descriptions: Iterable[tuple[str, NodeDescription]]) -> Records:
    rows = [
        (
            key_of(name),
            _NO_AREA if it.ospf_area is None else area_number(it.ospf_area),
            np.nan if it.summary_cost is None else it.summary_cost,
            it.transit,
            it.border or (it.ospf_area is not None and area_number(it.ospf_area) == BACKBONE),
            is_lan(it),
        )
        for name, it in descriptions
    ]
    return np.array(rows, _ROUTER)


def new_layout(graph: Graph, pairs: Iterable[bytes], routers: Records) -> Layout:
    """`pairs` are `packed`. Every other edge of the graph is one plain link of the backbone."""
    listed = np.frombuffer(b"".join(pairs), _KEYED_ARC)
    keys = _union(graph.adjacency.keys[graph.nodes()], listed["tail"][listed["weight"] != ABSENT])
    arcs = _all_arcs(graph, listed[_are_among(listed["tail"], keys) & _are_among(listed["head"], keys)], keys)
    routers = routers[_are_among(routers["key"], keys)]
    described, has_home = np.searchsorted(keys, routers["key"]), routers["area"] != _NO_AREA

    addresses = described[has_home] << 32 | routers["area"][has_home]
    vertices = _union(arcs["head"] << 32 | arcs["area"], addresses)
    firsts = np.searchsorted(vertices, np.arange(len(keys) + 1) << 32)
    tails, heads = (_vertices_at(vertices, firsts, arcs[end], arcs["area"]) for end in ("tail", "head"))
    order = np.argsort(heads << 32 | tails, kind="stable")
    rows = new_rows(len(vertices), len(arcs), ARC)
    rows.pool["head"], rows.spans["size"] = tails[order], np.bincount(heads, minlength=len(vertices))
    rows.spans["start"] = rows.spans["size"].cumsum() - rows.spans["size"]

    def by_node(field: str, default: float | bool) -> Records:
        values = np.full(len(keys), default)
        values[described] = routers[field]
        return values

    homes = np.full(len(keys), NO_NODE, np.int32)
    homes[described[has_home]] = np.searchsorted(vertices, addresses)
    return Layout(
        Adjacency(rows, np.arange(len(vertices)), new_summary()),
        arcs["weight"][order],
        arcs["capacity"][order],
        arcs["place"][order],
        arcs["is_named"][order],
        (vertices >> 32).astype(np.int32),
        vertices & 0xFFFFFFFF,
        keys,
        firsts,
        homes,
        by_node("summary_cost", np.nan),
        by_node("has_transit", True),
        by_node("stays_border", False),
        by_node("is_lan", False),
    )


def _all_arcs(graph: Graph, listed: Records, keys: Ints) -> Records:
    """With nodes in place of their keys, also in `listed`."""
    edges, nodes = graph.edges(), np.searchsorted(keys, graph.adjacency.keys)
    tails, heads = np.searchsorted(keys, listed["tail"]), np.searchsorted(keys, listed["head"])
    listed["tail"], listed["head"] = tails, heads
    us, vs = nodes[edges["u"]], nodes[edges["v"]]
    is_plain = ~_are_among(_pair_numbers(us, vs), _union(_pair_numbers(tails, heads)))
    us, vs, plain = us[is_plain], vs[is_plain], np.zeros((2, np.count_nonzero(is_plain)), _KEYED_ARC)
    plain["tail"], plain["head"], plain["weight"] = (us, vs), (vs, us), edges["after"][is_plain]
    plain["capacity"] = np.nan
    return np.concatenate([listed[listed["weight"] != ABSENT], plain.ravel()])


def _union(*arrays: Ints) -> Ints:
    """Numpy's own hashes the numbers first, which takes ten times as long."""
    numbers = np.sort(np.concatenate(arrays))
    return np.delete(numbers, np.flatnonzero(numbers[1:] == numbers[:-1]))


def _are_among(numbers: Ints, ordered: Ints) -> Flags:
    return np.searchsorted(ordered, numbers) < np.searchsorted(ordered, numbers, "right")


def _vertices_at(vertices: Ints, firsts: Ints, nodes: Ints, areas: Ints) -> Ints:
    """Most nodes have one vertex, so only the others are searched for."""
    found = firsts[nodes]
    others = np.flatnonzero(vertices[found] & 0xFFFFFFFF != areas)
    found[others] = np.searchsorted(vertices, nodes[others] << 32 | areas[others])
    return found


def _pair_numbers(us: Ints, vs: Ints) -> Ints:
    return np.where(us < vs, us << 32 | vs, vs << 32 | us)


@inline
def vertices_of(layout: Layout, node: int) -> range:
    return range(layout.first_vertices[node], layout.first_vertices[node + 1])


@inline
def has_backbone_link(layout: Layout, node: int) -> bool:
    for vertex in vertices_of(layout, node):
        if layout.areas[vertex] == BACKBONE:
            for arc in slots(layout.inward.arcs, vertex):
                if layout.weights[arc] != ABSENT:
                    return True
    return False
