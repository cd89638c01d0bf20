"""Low-stretch tree embeddings of changing graphs, and the queries they answer. Start at `Network`."""

from engine.answers import Distance, Distances, Plan
from engine.errors import LimitError
from engine.network import Network
from engine.parallel_links import Link
from engine.queries.prices import CablePrice, FixedPlusLinearPrice, PowerPrice
from engine.queries.watches import Watch, WatchEvent
from engine.settings import Settings
from engine.tree_log import TreeChange
from engine.warm_up import warm_up

__all__ = [
    "CablePrice",
    "Distance",
    "Distances",
    "FixedPlusLinearPrice",
    "LimitError",
    "Link",
    "Network",
    "Plan",
    "PowerPrice",
    "Settings",
    "TreeChange",
    "Watch",
    "WatchEvent",
    "warm_up",
]
