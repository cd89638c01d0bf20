"""The records that make an origin's links equal to those of some files."""

import time
from collections.abc import Iterator

from engine import Network
from schemas import Delete, DeleteNode, Expire, Input, InputDecoder, Insert, Invalid, Limits, graph_of
from schemas.ignored_weights import IgnoredWeights
from schemas.routing import in_fewest_records
from schemas.times import write_time
from stream_app.errors import TreewireError
from stream_app.processor.state.links import LinksKind
from stream_app.readers import InputFile


class Replacement:
    """Reads everything before it sends anything.

    So no link passes through a weight that it does not end with, and a file with a bad line deletes nothing.
    """

    def __init__(self, graph: str) -> None:
        self._graph, self._network, self._decode = graph, Network(), InputDecoder().decode
        self._links = LinksKind(self._network, Limits())

    def read(self, source: InputFile) -> None:
        ignored = IgnoredWeights()
        for record in source:
            ignored.note_all(items := self._decode(record))
            for item in items:
                if problem := self._apply(item):
                    raise TreewireError(f"{source.name}, line {source.line}: {problem}; nothing was sent")
        source.summary.note_ignored(ignored)

    def records(self, origin: str) -> Iterator[bytes]:
        """Inserts, and then the expiry of what they have not renewed.

        The origin's links are first dated at time 0, so it does not matter what any clock said of them.
        """
        now = write_time(max(time.time_ns() // 1000, 1))
        begin, end = Expire(origin, 0, backdate=True, time=now), Expire(origin, now, time=now)
        inserts = [Insert(*link, origin=origin, time=now) for link in self._network.links()]
        return in_fewest_records([begin, *inserts, end])

    def _apply(self, item: Input | Invalid) -> str | None:
        if isinstance(item, Invalid):
            return item.reason
        if graph_of(item, self._graph) != self._graph:
            return f"--replace is for graph {self._graph}, but this names graph {item.graph}"
        if not isinstance(item, Insert | Delete | DeleteNode):
            return f"--replace takes links alone, but this is a {item.__struct_config__.tag}"
        self._links.apply(self._links.entry_for(item, None))
        return None
