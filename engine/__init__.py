"""Low-stretch tree embeddings of changing graphs, and the queries they answer. Start at `Network`."""

from engine.answers import (
    Alarm,
    Cost,
    Distance,
    Distances,
    Impact,
    Plan,
    ReachAlarm,
    ReachWatch,
    Watch,
    WatchEvent,
    WatchOptions,
    WeakPoints,
)
from engine.errors import LimitError
from engine.graph.bundle import Link
from engine.network import Network
from engine.queries.plans.prices import CablePrice, FixedPlusLinearPrice, PowerPrice
from engine.settings import Settings
from engine.trees.bootstrap.induction import FullyDynamicTree
from engine.trees.decremental.ball_growing import BallGrowing
from engine.trees.decremental.decomposition import Cluster, Decomposition
from engine.trees.decremental.hierarchy import DecrementalTree
from engine.trees.decremental.shortest_paths import DecrementalShortestPaths
from engine.trees.named_tree import TreeArrays, TreeChange
from engine.trees.spanner import Spanner
from engine.warm_up import warm_up

__all__ = [
    "Alarm",
    "BallGrowing",
    "CablePrice",
    "Cluster",
    "Cost",
    "Decomposition",
    "DecrementalShortestPaths",
    "DecrementalTree",
    "Distance",
    "Distances",
    "FixedPlusLinearPrice",
    "FullyDynamicTree",
    "Impact",
    "LimitError",
    "Link",
    "Network",
    "Plan",
    "PowerPrice",
    "ReachAlarm",
    "ReachWatch",
    "Settings",
    "Spanner",
    "TreeArrays",
    "TreeChange",
    "Watch",
    "WatchEvent",
    "WatchOptions",
    "WeakPoints",
    "warm_up",
]
