"""A change to one edge. The graph tells its followers what it did in arrays of these."""

import numpy as np
from numpy.typing import ArrayLike

from engine.primitives.compiled import Nodes, Records, record_type

ABSENT = np.inf
"""The weight of an edge that does not exist."""

CHANGE = record_type(u=np.int32, v=np.int32, before=np.float64, after=np.float64)


def new_changes(us: ArrayLike, vs: ArrayLike, weights: ArrayLike) -> Records:
    changes = np.empty(np.size(us), CHANGE)
    changes["u"], changes["v"], changes["after"] = us, vs, weights
    return changes


def ends_of(changes: Records) -> Nodes:
    return np.concatenate([changes["u"], changes["v"]])


def net_changes(changes: Records) -> Records:
    """One change for each pair, from its first weight to its last."""
    low, high = np.minimum(changes["u"], changes["v"]), np.maximum(changes["u"], changes["v"])
    pairs = low.astype(np.int64) << 32 | high
    net = changes[np.unique(pairs, return_index=True)[1]]
    net["after"] = changes["after"][::-1][np.unique(pairs[::-1], return_index=True)[1]]
    return net


def differences(changes: Records) -> Records:
    """`net_changes`, without the pairs that end as they began."""
    net = net_changes(changes)
    return net.compress(net["before"] != net["after"])
