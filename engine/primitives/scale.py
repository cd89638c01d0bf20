"""The scale of cluster radii: level j has radius β·2^j, for a random β in [1, 2) and any integer j.

Floats of one sign are ordered like their bits, so levels are found exactly, without a logarithm.
"""

import sys

import numpy as np

from engine.primitives.compiled import inline

NEGLIGIBLE = sys.float_info.min
"""Distances below this, the smallest normal float, arise from zero weights and count as zero."""

ZERO_LEVEL = -1023
"""The level of clusters of radius zero."""

LEAF_LEVEL = -1024


def draw_beta(key: int) -> float:
    """Log-uniform, as in the analysis of FRT."""
    return float(2 ** (key % 2**40 / 2**40))


@inline
def level_of(distance: float, beta: float) -> int:
    """The lowest level whose radius is at least `distance`."""
    if distance < NEGLIGIBLE:
        return LEAF_LEVEL if distance == 0 else ZERO_LEVEL
    return (_bits(distance) - _bits(beta) + 2**52 - 1) >> 52


@inline
def radius_of(level: int, beta: float) -> float:
    if level <= ZERO_LEVEL:
        return 0.0
    return np.int64(_bits(beta) + level * 2**52).view(np.float64)


@inline
def extend(distance: float, weight: float) -> float:
    """The length of a path after one more edge.

    It always grows, by one unit in the last place if the weight is zero or vanishes in the sum. So
    distances fall strictly along next hops, which therefore form no cycle.
    """
    total = distance + weight
    if total > distance or total == np.inf:
        return total
    return np.int64(_bits(distance) + 1).view(np.float64)


@inline
def _bits(number: float) -> int:
    return np.float64(number).view(np.int64)  # type: ignore[return-value]
