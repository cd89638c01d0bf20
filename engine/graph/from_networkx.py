"""The edges of a NetworkX graph, as links."""

from collections.abc import Callable, Hashable, Iterator
from typing import TYPE_CHECKING, Any

from engine.primitives.arguments import Name, as_name, as_weight

if TYPE_CHECKING:
    import networkx

Weight = Hashable | Callable[[Any, Any, Any], float | None]


def lightest_edges(graph: "networkx.Graph", weight: Weight) -> list[tuple[Name, Name, float]]:
    """One for each pair: the lightest of its parallel and opposite edges."""
    lightest: dict[frozenset[str], tuple[Name, Name, float]] = {}
    for u, v, given in _weighed(graph, weight):
        u, v, w = as_name(u), as_name(v), as_weight(given, f"the weight between {u!r} and {v!r}")
        if (pair := frozenset((str(u), str(v)))) not in lightest or w < lightest[pair][2]:
            lightest[pair] = u, v, w
    return list(lightest.values())


def _weighed(graph: "networkx.Graph", weight: Weight) -> Iterator[tuple[Any, Any, Any]]:
    edges = graph.edges(data=True)
    if callable(weight):
        # As in NetworkX, a multigraph's function gets the attributes of all parallel edges, by their keys.
        pairs = dict.fromkeys((u, v) for u, v, _ in edges)
        return ((u, v, w) for u, v in pairs if (w := weight(u, v, graph[u][v])) is not None)
    if (
        weight not in (None, "weight")
        and len(edges)
        and not any(weight in attributes for *_, attributes in edges)
    ):
        known = sorted({repr(name) for *_, attributes in edges for name in attributes})
        raise ValueError(
            f"no edge has the attribute {weight!r}: they have {', '.join(known) or 'none'}. "
            "To give every link weight 1, pass weight=None"
        )
    return ((u, v, attributes.get(weight, 1.0)) for u, v, attributes in edges)
