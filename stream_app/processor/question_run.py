"""Plain distance queries that follow each other, held back so that the engine answers them in one call."""

from collections.abc import Callable
from contextlib import suppress
from typing import Generic

from engine import LimitError
from schemas import DistanceQuery, Limits
from stream_app.processor import answers
from stream_app.processor.batch import Batch, Place
from stream_app.processor.graph import GraphState

_LONGEST = 512
_MOST_ARCS = 20_000_000
"""For a whole run in the worst case, since a batch cannot end within one."""

_WORTH_ARRAYS = 4


class QuestionRun(Generic[Place]):
    """Each query is the only object of its record. Nothing else may happen until `answer` has been called."""

    def __init__(
        self, limits: Limits, refuse: Callable[[DistanceQuery, str, str, Place, bytes | None], None]
    ) -> None:
        self.queries: list[DistanceQuery] = []
        self._origins: list[tuple[Place, bytes | None]] = []
        self._limits, self._refuse = limits, refuse
        self._graph: GraphState
        self._room = _LONGEST

    def add(
        self, query: DistanceQuery, graph: GraphState, place: Place, record: bytes | None, batch: Batch[Place]
    ) -> None:
        if queries := self.queries:
            if len(queries) == 1:
                self._room = min(_LONGEST, _MOST_ARCS // (2 * self._graph.network.link_count + 1))
            is_alike = query.effort == queries[0].effort and query.max_stretch == queries[0].max_stretch
            if graph is not self._graph or not is_alike or len(queries) >= self._room:
                self.answer(batch)
        self._graph = graph
        self.queries.append(query)
        self._origins.append((place, record))

    def answer(self, batch: Batch[Place]) -> None:
        queries, origins, graph, limits = self.queries, self._origins, self._graph, self._limits
        network, name, version = graph.network, graph.name, graph.version
        self.queries, self._origins = [], []
        if len(queries) >= _WORTH_ARRAYS:
            with suppress(LimitError):  # One by one, they show which of them it is.
                batch.publish_answers(answers.distances(queries, network, name, version, limits))
                return
        for at, query in enumerate(queries):
            try:
                batch.publish_answers([answers.distance(query, network, name, version, limits)])
            except ValueError as error:
                network.refresh()  # as for any query, since deeper trees depend on when they are repaired
                self._refuse(query, name, str(error), *origins[at])
