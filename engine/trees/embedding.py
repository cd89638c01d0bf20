"""What an embedding of any depth offers."""

from typing import Protocol

import numpy as np

from engine.primitives.compiled import Nodes, Records, record_type
from engine.trees.forest import PublishedForest, RootPaths

BOUNDS = record_type(lower=np.float64, upper=np.float64, tree=np.float64, is_worth_search=np.bool_)
"""What is known of a distance: lower <= true <= upper <= tree. All are infinite without a path.

The flag is the oracle's to set, unless it has asked the trees for their advice.
"""


class Embedding(Protocol):
    """Independent random trees over a graph, whose leaves are its nodes and which never underestimate."""

    def apply(self, changes: Records) -> float:
        """Follow the graph, which has just made these changes, at most one for each pair.

        Returns at most what share of a build that took, by counts that do not depend on timing.
        """

    def publish(self, forest: PublishedForest) -> None:
        """Make `forest` the first tree. Later calls must pass the same one, and write only what changed."""

    def bounds(self, us: Nodes, vs: Nodes, walk: bool) -> Records:
        """`BOUNDS` for each pair of existing nodes. With `walk`, spend a little more for a better `upper`."""

    def route(self, u: int, v: int) -> Nodes | None:
        """A path between connected nodes no longer than `upper`, if the trees know one."""

    def root_paths(self, nodes: Nodes) -> list[RootPaths]:
        """The part of each tree that lies above these nodes."""
