"""Links in, tree changes out: the half of `Network` that takes updates."""

import sys
from collections.abc import Iterator

from engine.graph.adjacency import MAX_WEIGHT, NO_NODE, Graph
from engine.graph.links import Link, ParallelLinks
from engine.graph.named import Name, NamedGraph
from engine.ground.scale import NEGLIGIBLE
from engine.queries.distances.oracle import Oracle
from engine.queries.watches.watches import Watches
from engine.settings import Settings
from engine.trees.bootstrap.induction import embedding_of_depth
from engine.trees.embedding import Embedding
from engine.trees.forest import NO_EDGES, ForestChange
from engine.trees.spanner import SpannerEmbedding
from engine.trees.tree_log import TreeArrays, TreeChange, TreeLog, in_arrays, in_names

_DEFAULTS = Settings()


class EmbeddedGraph:
    """Updates wait until something needs the trees, and are then repaired together."""

    def __init__(self, settings: Settings = _DEFAULTS, *, max_nodes: int | None = None) -> None:
        self._settings = settings
        self._edges = NamedGraph()
        self._parallel = ParallelLinks(self._edges)
        self._watches = Watches(self._edges.number_of)
        self._tree_log = TreeLog()
        self._built: Oracle | None = None
        self.max_nodes = max_nodes

    @property
    def settings(self) -> Settings:
        return self._settings

    def configure(self, settings: Settings) -> None:
        """Draw new trees over the same links."""
        if settings != self._settings:
            if self._built is not None:
                self._collect_tree_change()
                self._tree_log.record(ForestChange(self._built.embedding.published.edges(), NO_EDGES))
            self._settings, self._built = settings, None

    @property
    def max_nodes(self) -> int | None:
        """An insert that would make more nodes than this raises `LimitError`."""
        return None if self._edges.max_nodes == sys.maxsize else self._edges.max_nodes

    @max_nodes.setter
    def max_nodes(self, limit: int | None) -> None:
        self._edges.max_nodes = sys.maxsize if limit is None else limit

    def insert(
        self, u: Name, v: Name, w: float = 1.0, link: str | None = None, one_way: bool = False
    ) -> None:
        """Add a link or set its weight. A self-loop changes nothing.

        `link` names one of several parallel links, of which the lightest counts; a name that is in use moves
        here. `one_way` halves count while the pair has one in each direction, at the mean of the lightest.
        """
        if not NEGLIGIBLE <= w <= MAX_WEIGHT:
            if not 0 <= w <= MAX_WEIGHT:
                raise ValueError(f"w must be a number from 0 to 1e15, got {w!r}")
            w = 0.0
        if link is None and not one_way and not self._parallel.bundles:
            self._edges.set_weight(u, v, w)
        else:
            self._parallel.insert(Link(u, v, float(w), link, one_way))

    def delete(self, u: Name, v: Name, one_way: bool = False) -> None:
        """Remove all links between two nodes, or with `one_way` only the halves from `u` to `v`."""
        if one_way or self._parallel.bundles:
            self._parallel.delete(u, v, one_way=one_way)
        else:
            self._edges.remove(u, v)

    def delete_link(self, link: str) -> None:
        self._parallel.delete_link(link)

    def delete_node(self, node: Name) -> None:
        self._parallel.delete_node(node)

    def refresh(self) -> None:
        """Repair the trees now, and not when they are next needed."""
        self._oracle()

    def __contains__(self, node: Name) -> bool:
        return self._edges.number_of(node) != NO_NODE

    @property
    def node_count(self) -> int:
        self._edges.flush()
        return self._edges.graph.node_count

    @property
    def link_count(self) -> int:
        """Each parallel link and each half counts."""
        self._edges.flush()
        return self._edges.graph.edge_count + self._parallel.surplus

    @property
    def component_count(self) -> int:
        self._collect_tree_change()
        return self._tree_log.root_count

    def neighbours(self, node: Name) -> dict[Name, float]:
        """The weight that counts toward each neighbour."""
        return self._edges.neighbours(node)

    def edges(self) -> Iterator[tuple[Name, Name, float]]:
        """Each connected pair, with the weight that counts."""
        self._edges.flush()
        edges, names_of = self._edges.graph.edges(), self._edges.names_of
        return zip(names_of(edges["u"]), names_of(edges["v"]), edges["after"].tolist(), strict=True)

    def links(self) -> Iterator[Link]:
        """Every link. Inserting them into an empty network gives this one."""
        yield from (Link(u, v, w) for u, v, w in self.edges() if not self._parallel.covers(u, v))
        yield from self._parallel

    def tree(self) -> TreeChange:
        """All of the first tree, which has one root for each component."""
        self._collect_tree_change()
        return in_names(self._oracle().embedding.published.edges(), NO_EDGES, self._edges.names_of)

    def tree_arrays(self) -> TreeArrays:
        """`tree` without a Python object for each vertex, and with the graph's edges."""
        self._collect_tree_change()
        return in_arrays(self._oracle().embedding.published.edges(), self._edges.graph, self._edges.names_of)

    def tree_change(self) -> TreeChange:
        """The first tree's net change since the last call, or since `follow_tree`; at first, all of it."""
        if not self._tree_log.followed:
            self.follow_tree()
            return self.tree()
        self._collect_tree_change()
        removed, added = self._tree_log.take()
        change = in_names(added, removed, self._edges.names_of)
        self._edges.release_idle()
        return change

    def follow_tree(self) -> None:
        """Count the tree's changes from now. They take memory until `tree_change` is called."""
        self._collect_tree_change()
        self._tree_log.follow()
        self._edges.release_idle()

    @property
    def tree_checksum(self) -> int:
        """64 bits that tell trees apart."""
        self._collect_tree_change()
        return self._tree_log.checksum

    def _collect_tree_change(self) -> None:
        self._tree_log.record(self._oracle().embedding.publish())

    def _oracle(self) -> Oracle:
        """The oracle over trees that are up to date."""
        if self._edges.is_stale:
            if len(changes := self._edges.take_changes()):
                self._watches.note(changes)
                if self._built is not None:
                    self._built.embedding.apply(changes)
            if not self._tree_log.followed:  # else the next tree change still needs their names
                self._edges.release_idle()
        if self._built is None:
            self._built = _build(self._edges.graph, self._settings)
        return self._built


def _build(graph: Graph, settings: Settings) -> Oracle:
    def embed(embedded: Graph) -> Embedding:
        return embedding_of_depth(embedded, settings.depth, settings.trees, str(settings.seed))

    return Oracle(
        graph, SpannerEmbedding(graph, str(settings.seed), embed) if settings.spanner else embed(graph)
    )
