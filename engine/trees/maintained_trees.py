"""A network's trees: repaired when next needed, and reported to whoever holds a copy of the first."""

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
from engine.trees.costs import tree_work
from engine.trees.embedding import ALL, FIRST, OTHERS, Embedding
from engine.trees.forest import NO_EDGES, ForestChange, PublishedForest
from engine.trees.named_tree import TreeChange, in_names
from engine.trees.spanner import SpannerEmbedding

_WORTH_TRIMMING = 20_000
"""In edges."""

_FIRST_TREE, _OTHER_TREES = "first tree", "other trees"


class TreesState(NamedTuple):
    settings: Settings
    told: Records | None
    """The tree as it was last reported, if it ever was."""


class Trees:
    """The first tree and the others are two followers of the graph, since only queries need the others.

    While anything works on the embedding, it is taken out of its place. So an exception leaves no half
    repaired trees behind, and the next call builds new ones.
    """

    def __init__(self, links: Links, state: TreesState) -> None:
        self.settings = state.settings
        self._links = links
        self._embedding: Embedding | None = None
        self._revision: int | None = None  # of the graph, when all trees were last up to date
        self._most_edges = 0  # since the last build
        self._forest = PublishedForest() if state.told is None else PublishedForest.as_reported(state.told)

    def state(self) -> TreesState:
        return TreesState(self.settings, self._forest.told())

    def configure(self, settings: Settings) -> None:
        if settings != self.settings:
            self._embedding = None
            self.settings = settings

    def embedding(self) -> Embedding:
        """With all trees up to date. Until the next update, so are the links' `edges`."""
        edges = self._links.edges
        if self._embedding is None or edges.is_stale or edges.revision != self._revision:
            return self._catch_up(ALL)
        return self._embedding

    def first(self) -> PublishedForest:
        """The first tree, up to date. At depth 2 and up, others that lagged would change how it comes out."""
        can_lead = self.settings.trees > 1 and self.settings.depth == 1
        embedding, self._embedding = self._catch_up(FIRST if can_lead else ALL), None
        embedding.publish(self._forest)
        self._embedding = embedding
        return self._forest

    def whole(self) -> TreeChange:
        return in_names(ForestChange(NO_EDGES, self.first().edges()), self._links.edges.names_of, {})

    def take_change(self, undo: Undo) -> TreeChange:
        forest, edges = self.first(), self._links.edges
        if forest.log is None:
            change = self.whole()
        else:
            change = in_names(forest.change(), edges.names_of, edges.departed or {})
        self.mark_reported(undo)
        return change

    def mark_reported(self, undo: Undo) -> None:
        """The next change will be relative to the first tree as it is now."""
        forest, edges = self.first(), self._links.edges
        log, departed = forest.log, edges.departed

        def put_back() -> None:
            forest.log, edges.departed = log, departed

        undo.append(put_back)
        forest.log, edges.departed = [], {}

    def _catch_up(self, which: slice) -> Embedding:
        edges = self._links.settled()
        embedding, self._embedding, log = self._embedding, None, edges.log
        is_together = which is ALL and (embedding is None or log.are_level(_FIRST_TREE, _OTHER_TREES))
        changes = log.take(_FIRST_TREE, _OTHER_TREES) if is_together else log.take(_FIRST_TREE)
        leading = ALL if is_together else FIRST
        if embedding is None or changes is None:
            self._charge(edges, leading, 0.0 if embedding is None else 1.0)
            del embedding  # so that its memory is free before its successor is built
            self._revision = None
            if not is_together:
                log.forget(_OTHER_TREES)
            embedding = self._build(edges.graph, leading)
        else:
            self._charge(edges, leading, embedding.apply(changes, leading))
        if which is ALL:
            if not is_together:
                self._charge(edges, OTHERS, embedding.apply(log.take(_OTHER_TREES), OTHERS))
            self._revision = edges.revision
        self._most_edges = max(self._most_edges, edges.graph.edge_count)
        edges.release_idle()
        self._embedding = embedding
        return embedding

    def _charge(self, edges: NamedGraph, which: slice, share_of_build: float) -> None:
        if share_of_build:
            count = len(range(self.settings.trees)[which])
            self._links.budget.spend(int(share_of_build * count * tree_work(self.settings, edges.graph)))

    def _build(self, graph: Graph, which: slice) -> Embedding:
        self._forest.withdraw()
        if self._most_edges > _WORTH_TRIMMING:
            return_free_memory()
        self._most_edges, settings, seed = 0, self.settings, str(self.settings.seed)
        embed = partial(
            embedding_of_depth, depth=settings.depth, trees=settings.trees, seed=seed, which=which
        )
        return SpannerEmbedding(graph, seed, embed) if settings.spanner else embed(graph)
