"""A cache of the maps of the graphs that were viewed last."""

import asyncio
import secrets
import time
import weakref
from dataclasses import dataclass
from typing import NamedTuple

from engine import NodeDescription, TreeArrays, WeakPoints
from stream_app.processor import GraphState
from stream_app.web.backend import Backend
from stream_app.web.drawing.indexed_tree import IndexedTree
from stream_app.web.drawing.network_map import NetworkMap
from stream_app.web.drawing.placement import Placement

COOLDOWN_FACTOR = 10
"""Work for the page is repeated only after this many times its own duration."""

_GRAPHS_KEPT = 4
_WEAK_POINTS = 1000


class _State(NamedTuple):
    """What a map is drawn from. An incident that was held names its `failed` links after their version."""

    version: int
    checksum: int
    failed: list[tuple[str, str]]


@dataclass
class CachedMap:
    """`serial` is unique, even among workers."""

    network_map: NetworkMap
    weak_points: WeakPoints
    serial: str
    graph: weakref.ref[GraphState]
    state: _State
    step: int | None
    keep_until: float


class _Copy(NamedTuple):
    graph: weakref.ref[GraphState]
    state: _State
    tree: TreeArrays
    weak_points: WeakPoints
    described: list[NodeDescription]
    seconds: float


class MapCache:
    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._maps: dict[str, CachedMap] = {}
        self._drawing = asyncio.Lock()

    async def get(self, name: str, step: int | None) -> CachedMap:
        """Drawing goes on if the caller gives up, or the largest graphs would never be drawn."""
        task = asyncio.create_task(self._renewed(name, step))
        task.add_done_callback(lambda done: done.cancelled() or done.exception())
        return await asyncio.shield(task)

    async def _renewed(self, name: str, step: int | None) -> CachedMap:
        if (timeline := self._backend.timeline(name, step)) is not None:
            step, old = timeline.step, self._maps.get(name)
            if old is None:
                await self._renew(name, 0)  # Lay out a log's first step, before anything has failed.
            if step and (old is None or old.step != step):
                await self._renew(name, step - 1)  # The step before shows which links this one removes.
        return await self._renew(name, step)

    async def _renew(self, name: str, step: int | None) -> CachedMap:
        old = self._maps.get(name)
        if old and old.step == step and time.monotonic() < old.keep_until:
            return old

        def is_same(cached: CachedMap, graph: GraphState | None) -> bool:
            """A graph that was dropped and made again is a new one, but a replayed log is the same."""
            return step is not None or (graph is not None and cached.graph() is graph)

        def copy(graph: GraphState) -> _Copy | None:
            started, network = time.monotonic(), graph.network
            failed = [pair for it in self._backend.incidents(graph, step) for pair in it.incident.failed]
            state = _State(graph.version, network.tree_checksum, failed)
            if old and old.state == state and is_same(old, graph):
                return None
            tree, weak_points = network.tree_arrays(), network.weak_points(_WEAK_POINTS)
            described = network.list_nodes()
            return _Copy(weakref.ref(graph), state, tree, weak_points, described, time.monotonic() - started)

        if (copied := await self._backend.inspect(name, copy, step)) is None:
            assert old is not None
            return old
        graph, state, tree, weak_points, described, seconds = copied
        async with self._drawing:
            latest = self._maps.get(name)
            if latest is not None and not is_same(latest, graph()):
                latest = None
            if latest is None or latest.state != state:
                placement, started = latest.network_map.placement if latest else Placement(), time.monotonic()
                network_map = await asyncio.to_thread(_draw, tree, described, state, placement)
                # The first layout takes far longer than later ones, so it does not count.
                seconds += (time.monotonic() - started) * (latest is not None)
                keep_until = time.monotonic() + (COOLDOWN_FACTOR - 1) * seconds
                latest = CachedMap(
                    network_map, weak_points, secrets.token_hex(6), graph, state, step, keep_until
                )
            self._maps.pop(name, None)
            self._maps = dict([*self._maps.items(), (name, latest)][-_GRAPHS_KEPT:])
            return latest


def _draw(
    tree: TreeArrays, described: list[NodeDescription], state: _State, placement: Placement
) -> NetworkMap:
    index = IndexedTree(tree)
    return NetworkMap(index, placement.updated(index, state.version, state.failed), state.version, described)
