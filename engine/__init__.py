"""Low-stretch tree embeddings of changing graphs, and the queries they answer. Start at `Network`."""

from engine.answers import Distance, Distances, Plan
from engine.bootstrap.embedding import FullyDynamicTree
from engine.decremental.ball_growing import BallGrowing
from engine.decremental.decomposition import Cluster, Decomposition
from engine.decremental.hierarchy import DecrementalTree
from engine.decremental.shortest_paths import DecrementalShortestPaths
from engine.errors import LimitError
from engine.network import Network
from engine.parallel_links import Link
from engine.queries.prices import CablePrice, FixedPlusLinearPrice, PowerPrice
from engine.queries.watches import Watch, WatchEvent
from engine.settings import Settings
from engine.spanner import Spanner
from engine.tree_log import TreeArrays, TreeChange
from engine.warm_up import warm_up

__all__ = [
    "BallGrowing",
    "CablePrice",
    "Cluster",
    "Decomposition",
    "DecrementalShortestPaths",
    "DecrementalTree",
    "Distance",
    "Distances",
    "FixedPlusLinearPrice",
    "FullyDynamicTree",
    "LimitError",
    "Link",
    "Network",
    "Plan",
    "PowerPrice",
    "Settings",
    "Spanner",
    "TreeArrays",
    "TreeChange",
    "Watch",
    "WatchEvent",
    "warm_up",
]
