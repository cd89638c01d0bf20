"""A network's trees: repaired when next needed, and followed by whoever holds a copy of the first."""

from functools import partial
from typing import NamedTuple

from engine.graph.graph import Graph
from engine.graph.links import Links
from engine.graph.named import NamedGraph
from engine.primitives.compiled import Records
from engine.primitives.memory import return_free_memory
from engine.primitives.undo import Undo
from engine.settings import Settings
from engine.trees.bootstrap.induction import embedding_of_depth
from engine.trees.costs import build_work
from engine.trees.embedding import Embedding
from engine.trees.forest import NO_EDGES, ForestChange, PublishedForest
from engine.trees.named_tree import TreeChange, in_names
from engine.trees.spanner import SpannerEmbedding

_WORTH_TRIMMING = 20_000
"""In edges."""


class TreesState(NamedTuple):
    settings: Settings
    told: Records | None
    """The tree that the follower holds, if there is one."""


class Trees:
    """While anything works on the embedding, it is taken out of its place.

    So an exception leaves no half repaired trees behind, but none, and the next call builds new ones.
    """

    def __init__(self, links: Links, state: TreesState) -> None:
        self.settings = state.settings
        self.revision = 0
        """Grows whenever the graph or the trees may have changed."""
        self._links = links
        self._embedding: Embedding | None = None
        self._most_edges = 0  # since the last build
        self._forest = PublishedForest() if state.told is None else PublishedForest.followed_from(state.told)

    def state(self) -> TreesState:
        return TreesState(self.settings, self._forest.told())

    def configure(self, settings: Settings) -> None:
        if settings != self.settings:
            self._embedding = None
            self.settings = settings

    def embedding(self) -> Embedding:
        """Up to date. Until the next update, so are `edges` and the numbers in them."""
        if self._embedding is None or self._links.edges.is_stale:
            return self._catch_up()
        return self._embedding

    def edges(self) -> NamedGraph:
        if self._embedding is None or self._links.edges.is_stale:
            self._catch_up()
        return self._links.edges

    def first(self) -> PublishedForest:
        """The first tree, up to date."""
        embedding, self._embedding = self.embedding(), None
        embedding.publish(self._forest)
        self._embedding = embedding
        return self._forest

    def whole(self) -> TreeChange:
        return in_names(ForestChange(NO_EDGES, self.first().edges()), self.edges().names_of, {})

    def take_change(self, undo: Undo) -> TreeChange:
        forest, edges = self.first(), self.edges()
        is_followed = forest.log is not None
        change = (
            in_names(forest.change(), edges.names_of, edges.departed or {}) if is_followed else self.whole()
        )
        self.follow(undo)
        return change

    def follow(self, undo: Undo) -> None:
        """Take it that the follower holds the first tree as it is now."""
        forest, edges = self.first(), self.edges()
        log, departed = forest.log, edges.departed

        def put_back() -> None:
            forest.log, edges.departed = log, departed

        undo.append(put_back)
        forest.log, edges.departed = [], {}

    def _catch_up(self) -> Embedding:
        embedding, self._embedding = self._embedding, None
        self.revision += 1
        edges = self._links.settled()
        changes = edges.take_changes()
        if embedding is None or changes is None:
            self._links.meter.total += 0 if embedding is None else build_work(self.settings, edges.graph)
            del embedding  # before its successor is built
            self._forest.withdraw()
            embedding = self._build(edges.graph)
        elif len(changes):
            self._links.meter.total += int(embedding.apply(changes) * build_work(self.settings, edges.graph))
        self._most_edges = max(self._most_edges, edges.graph.edge_count)
        edges.release_idle()
        self._embedding = embedding
        return embedding

    def _build(self, graph: Graph) -> Embedding:
        if self._most_edges > _WORTH_TRIMMING:
            return_free_memory()
        self._most_edges, settings, seed = 0, self.settings, str(self.settings.seed)
        embed = partial(embedding_of_depth, depth=settings.depth, trees=settings.trees, seed=seed)
        return SpannerEmbedding(graph, seed, embed) if settings.spanner else embed(graph)
