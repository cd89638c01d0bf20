"""Asking a worker for the labels of a few nodes.

An answer's hints say first whether the graph describes any. If not, no `nodes` query is sent, so that the
readers of such a graph's results meet no new type.
"""

import asyncio
import math
import time
from contextlib import suppress
from typing import cast

from aiokafka.errors import KafkaError

from schemas import DistanceAnswer, DistanceQuery, Node
from schemas.without import Hint
from stream_app.client import Client
from stream_app.errors import RefusedError, TreewireError
from stream_app.wording.labels import Labels

_KEPT_FACTOR = 10
"""What was learnt, or that nothing could be, holds this many times as long as the asking took."""

_HINT_SECONDS = 60.0


class LabelLookup:
    def __init__(self, client: Client) -> None:
        self._hints: tuple[Hint, ...] | None = None
        self._hinted_at = -math.inf
        self._client = client
        self._has_failed = False
        self._kept_until = 0.0
        self._asked: set[str] = set()
        self._described: dict[str, Node] = {}
        self._linked: set[str] = set()

    @property
    def directions_differ(self) -> bool:
        return "directions_differ" in (self._hints or ())

    def note(self, hints: tuple[Hint, ...] | None) -> None:
        self._hints, self._hinted_at = hints, time.monotonic()

    async def typed(self, texts: set[str]) -> Labels:
        """Enough to tell which nodes these texts mean. It also finds out whether directions differ."""
        with suppress(RefusedError):  # A name that is too long is then refused with its question.
            await self._learn(texts)
        return Labels(self._described.values(), self._linked)

    async def shown(self, names: set[str], patience: float | None = None) -> Labels:
        """Enough to show these nodes. Without an answer within `patience`, they keep their names."""
        started = time.monotonic()
        if is_outdated := started > self._kept_until:
            self._asked, self._described, self._linked, self._has_failed = set(), {}, set(), False
        if self._has_failed:
            return Labels()
        try:
            async with asyncio.timeout(patience):
                if new := names - self._asked:
                    await self._learn(new)
                labels = {str(it.label) for name, it in self._described.items() if it.label and name in names}
                if new := labels - self._asked:  # to see who else has them
                    await self._learn(new)
        except (TreewireError, KafkaError, TimeoutError):
            self._has_failed = True
        if is_outdated or self._has_failed:
            self._kept_until = started + _KEPT_FACTOR * (time.monotonic() - started)
        return Labels() if self._has_failed else Labels(self._described.values(), self._linked)

    async def refuse_if_ignored(self, flag: str) -> None:
        """A worker that does not know the `nodes` query would pass over a flag that came with it."""
        try:
            await self._client.nodes([])
        except RefusedError as error:
            if str(error).startswith("op "):
                raise TreewireError(f"the worker is of an earlier release, and would ignore {flag}") from None
            raise

    async def _learn(self, texts: set[str]) -> None:
        if time.monotonic() - self._hinted_at > _HINT_SECONDS:
            probe = DistanceQuery(anyone := min(texts, default="-"), anyone, directed=True, hints=True)
            self.note(cast(DistanceAnswer, await self._client.ask(probe)).hints)
        if not texts or "described" not in (self._hints or ()):
            return
        answer = await self._client.nodes(sorted(texts))
        self._described |= {str(it.node): it for it in answer.nodes}
        # `nodes` leaves out a node that was never described, whose name would still win over a label.
        doubtful = list((texts & {str(it.label) for it in answer.nodes if it.label}) - self._described.keys())
        probes = await asyncio.gather(*(self._client.distance(it, it, directed=True) for it in doubtful))
        self._linked.update(text for text, probe in zip(doubtful, probes, strict=True) if not probe.unknown)
        self._asked |= texts
