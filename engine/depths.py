"""The embedding that settings ask for."""

from engine.embedding import Embedding
from engine.frt.embedding import FrtEmbedding
from engine.graph import Graph
from engine.settings import Settings


def embed(graph: Graph, settings: Settings) -> Embedding:
    return FrtEmbedding(graph, settings.trees, settings.seed)
