"""Multidimensional scaling: coordinates for nodes, about as far apart as their distances in the graph."""

import numpy as np
from numpy.typing import NDArray

from engine.graph.landmarks import landmark_distances
from stream_app.web.drawing.indexed_tree import Indices

Points = NDArray[np.float64]
Lengths = NDArray[np.float64]

_LONG = 5
_LANDMARKS = 24
_ALL_PAIRS_UP_TO = 1000
_STRESS_ROUNDS = 120
_PIECES_LAID_OUT = 40
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def drawn_lengths(weights: Lengths) -> Lengths:
    """Lengths relative to the median. Long links shrink, or an ocean would leave no room for a continent."""
    positive = weights[weights > 0]
    usual = float(np.median(positive)) if len(positive) else 1.0
    lengths = np.clip(np.nan_to_num(weights / usual, nan=1.0), 0.3, 200)
    return np.asarray(np.minimum(lengths, np.sqrt(_LONG * lengths)))


def directions(count: int, start: int = 0) -> Points:
    """Unit vectors of which no two are alike."""
    angles = _GOLDEN_ANGLE * np.arange(start, start + count)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def place(edges: Indices, lengths: Lengths, pieces: Indices) -> Points:
    """Coordinates for all nodes. `pieces` gives each node's component; these go in rows, largest first."""
    sizes = np.bincount(pieces)
    points = directions(len(pieces)) * np.sqrt(sizes[pieces, None]) / 2
    by_size = np.argsort(-sizes, kind="stable")
    for piece in by_size[:_PIECES_LAID_OUT]:
        members, own = pieces == piece, pieces[edges[:, 0]] == piece
        numbers = np.cumsum(members) - 1
        points[members] = _place_connected(int(sizes[piece]), numbers[edges[own]], lengths[own])
    low, high = np.full((len(sizes), 2), np.inf), np.full((len(sizes), 2), -np.inf)
    np.minimum.at(low, pieces, points)
    np.maximum.at(high, pieces, points)
    return np.asarray(points + (_in_rows(high - low, by_size) - low)[pieces])


def _place_connected(size: int, edges: Indices, lengths: Lengths) -> Points:
    is_small = size <= _ALL_PAIRS_UP_TO
    landmarks, distances = landmark_distances(size, edges, lengths, size if is_small else _LANDMARKS)
    points = _scaled(distances[:_LANDMARKS], landmarks[:_LANDMARKS])
    # Spread the leaves of a hub, which are equally far from all landmarks and would coincide.
    shortest = np.full(size, np.inf)
    np.minimum.at(shortest, edges.ravel(), np.repeat(lengths, 2))
    points += directions(size) * shortest[:, None] * 0.2
    return _relaxed(points, distances[np.argsort(landmarks)]) if is_small else points


def _scaled(distances: Points, landmarks: list[int]) -> Points:
    """De Silva and Tenenbaum: classical scaling places the landmarks, and they locate all other nodes."""
    squares = distances**2
    among = squares[:, landmarks]
    centring = np.eye(len(landmarks)) - 1 / len(landmarks)
    values, vectors = np.linalg.eigh(-centring @ among @ centring / 2)
    values, vectors = values[:-3:-1], vectors[:, :-3:-1]
    axes = vectors / np.sqrt(np.where(values > values[0] * 1e-9, values, np.inf))  # A path has one axis.
    return np.asarray((among.mean(axis=1) - squares.T) @ axes / 2)


def _relaxed(points: Points, distances: Points) -> Points:
    """Stress majorisation, which weights near pairs most, and so separates nodes that scaling overlaps."""
    np.fill_diagonal(distances, np.inf)
    weights, pull = distances**-2, (1 / distances).astype(np.float32)
    solver = np.linalg.inv(np.diag(weights.sum(axis=1)) - weights + weights.mean())
    for _ in range(_STRESS_ROUNDS):
        x, y = points.T.astype(np.float32)
        pushes = pull / np.sqrt((x - x[:, None]) ** 2 + (y - y[:, None]) ** 2 + 1e-6)
        points = solver @ (points * pushes.sum(axis=1, dtype=np.float64)[:, None] - pushes @ points)
    return points


def _in_rows(extents: Points, order: Indices) -> Points:
    """Pack boxes of these sizes into rows, and give the corner of each."""
    boxes = extents + max(1.0, 0.02 * float(extents.max()))
    width = max(1.25 * float(boxes[:, 0].max()), float(np.sqrt(1.5 * boxes.prod(axis=1).sum())))
    corners, x, y, bottom = np.empty_like(boxes), 0.0, 0.0, 0.0
    for box, (wide, high) in zip(order.tolist(), boxes[order].tolist(), strict=True):
        if x + wide > width:
            x, y = 0.0, bottom
        corners[box], x, bottom = (x, y), x + wide, max(bottom, y + high)
    return corners


def aligned(points: Points, common: Indices, former: Points) -> Points:
    """The points turned, mirrored and moved to bring the `common` nodes nearest to their `former` places."""
    if len(common) < 2:
        return points
    middle, former_middle = points[common].mean(axis=0), former.mean(axis=0)
    left, _, right = np.linalg.svd((points[common] - middle).T @ (former - former_middle))
    return np.asarray((points - middle) @ left @ right + former_middle)
