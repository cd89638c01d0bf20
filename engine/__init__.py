"""Treewire's low-stretch tree embeddings of changing graphs, and their queries. Start at `Network`."""

# ruff: noqa: E402
import platform


def _require_numba() -> None:
    """On an Intel Mac pip neither installs numba nor checks its version: see pyproject.toml."""
    on_intel_mac = (platform.system(), platform.machine()) == ("Darwin", "x86_64")
    try:
        import numba
    except ImportError as error:
        problem = f"it cannot be imported: {error}"
    else:
        if not on_intel_mac or (numba.__version__.startswith("0.68.") and numba.__version__ != "0.68.0"):
            return
        problem = f"found {numba.__version__}"
    way_out = (
        "It has no wheel for Intel Macs: use Docker, an arm64 Python on Apple silicon, or your own numba"
        if on_intel_mac
        else "Install it with pip"
    )
    raise ImportError(f"Treewire's engine needs numba~=0.68.1 ({problem}). {way_out}.", name="numba")


_require_numba()

from engine.errors import LimitError
from engine.graph.bundle import Link
from engine.graph.demands import Demand
from engine.graph.descriptions import NodeDescription
from engine.graph.link_changes import LinkChange
from engine.graph.properties import LinkProperties
from engine.network import Network
from engine.queries.distances.by_name import Distance, Distances
from engine.queries.failures.impact import Impact
from engine.queries.failures.weak_points import WeakPoints
from engine.queries.plans.by_name import Plan
from engine.queries.plans.prices import CablePrice, FixedPlusLinearPrice, PowerPrice
from engine.queries.traffic.loads import Loads
from engine.queries.traffic.outcome import FailureLoad, LinkLoad
from engine.queries.tunnels.by_name import Tunnel, Tunnels
from engine.queries.watches.results import (
    Alarm,
    Cause,
    LoadAlarm,
    LoadWatch,
    ReachAlarm,
    ReachWatch,
    Watch,
    WatchEvent,
    WatchOptions,
)
from engine.settings import Settings
from engine.trees.bootstrap.induction import FullyDynamicTree
from engine.trees.costs import Cost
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
    "Cause",
    "Cluster",
    "Cost",
    "Decomposition",
    "DecrementalShortestPaths",
    "DecrementalTree",
    "Demand",
    "Distance",
    "Distances",
    "FailureLoad",
    "FixedPlusLinearPrice",
    "FullyDynamicTree",
    "Impact",
    "LimitError",
    "Link",
    "LinkChange",
    "LinkLoad",
    "LinkProperties",
    "LoadAlarm",
    "LoadWatch",
    "Loads",
    "Network",
    "NodeDescription",
    "Plan",
    "PowerPrice",
    "ReachAlarm",
    "ReachWatch",
    "Settings",
    "Spanner",
    "TreeArrays",
    "TreeChange",
    "Tunnel",
    "Tunnels",
    "Watch",
    "WatchEvent",
    "WatchOptions",
    "WeakPoints",
    "warm_up",
]
