"""Files that have been played once, kept so that their graphs can be had as they were at any step."""

from array import array
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from engine import Settings
from schemas import Demand, Drop, InputDecoder, Insert, Limits, Node, Query, Rejected, Snapshot
from schemas.watches import AnyEvent
from stream_app.processor import Batch, GraphState, Processor
from stream_app.processor.moments import Moment, as_update
from stream_app.replay.player import Replay
from stream_app.wording.alarms import state_of
from stream_app.wording.changes import changes_in_words, changes_of
from stream_app.wording.incidents import Incident, is_alarm
from stream_app.wording.labels import mark

_KEPT_REJECTIONS = 20
_CHANGES_SAID = 3


class NotedIncident(NamedTuple):
    step: int
    incident: Incident


@dataclass
class Log:
    """One graph's steps. Step 0 is the graph as it was loaded, until time moved on or something failed.

    Nodes are marked in `changes`.
    """

    moments: "array[int]" = field(default_factory=lambda: array("q"))
    times: list[int | None] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    incidents: list[NotedIncident] = field(default_factory=list)
    _version: int = 0  # after the last moment
    _loaded_before: int | None = None  # the moment before the last, while both are part of step 0
    _has_links: bool = False  # whether any moment did more than describe nodes or set demands

    def note_moment(self, moment: Moment) -> None:
        time, self._version = moment.time, moment.version
        is_awaited = self.incidents and self.incidents[-1].step == len(self.moments)
        if len(self.times) == 1:  # Descriptions and demands are part of loading, before or after the links.
            if time is None and only_describes(moment):
                time = self.times[0]
            elif self.times == [None] and not self._has_links:
                self.times = [time]
        self._has_links |= not only_describes(moment)
        if (
            self.times == [time]
            and not is_awaited
            and all(isinstance(it, Insert | Node | Demand) for it in moment.operations)
        ):
            self._loaded_before, self.moments[0] = self.moments[0], moment.record
            self.changes[0] = _in_words(moment)
        else:
            self._loaded_before = None
            self.moments.append(moment.record)
            self.changes.append(_in_words(moment))
            self.times.append(self.times[-1] if time is None and self.times else time)

    def note_alarm(self, event: AnyEvent) -> None:
        if self._loaded_before is not None and _ends_loading(event):
            self.moments.insert(0, self._loaded_before)
            self.times, self.changes, self._loaded_before = self.times * 2, self.changes * 2, None
        # A watch that is set within a record reports before that record's moment has ended.
        step = max(len(self.moments) - (event.version <= self._version), 0)
        last = self.incidents[-1] if self.incidents else None
        if last and last.step == step and last.incident.includes(event):
            self.incidents[-1] = NotedIncident(step, last.incident.with_alarm(event))
        else:
            self.incidents.append(NotedIncident(step, Incident.of(event)))


def only_describes(moment: Moment) -> bool:
    """Whether it has nothing but descriptions of nodes and demands."""
    return bool(moment.operations) and all(isinstance(it, Node | Demand) for it in moment.operations)


def _ends_loading(event: AnyEvent) -> bool:
    """Trouble does, unless it comes from demands that are new: the rest of their table is yet to come."""
    causes = zip(event.cause or (), event.was or (), strict=True)
    is_change = any(not isinstance(update, Demand) or was is not None for update, was in causes)
    return is_change and state_of(event) not in ("ok", "unprotected")


def _in_words(moment: Moment) -> str:
    said = moment.changed[:_CHANGES_SAID]
    changes = changes_of(list(map(as_update, said)), [change.before for change in said], mark)
    return changes_in_words(changes, len(moment.changed)) or "no link changed"


class Recording:
    """Play each file through `player`, with `keep` as its sieve. One thread at a time."""

    def __init__(
        self, defaults: Settings, limits: Limits, graph: str, write: Callable[[bytes], None]
    ) -> None:
        self.player = Replay(defaults, limits, graph, False, write, self._listen, results=False)
        self.logs: dict[str, Log] = {}
        self.rejections: list[Rejected] = []
        self._defaults, self._limits, self._graph = defaults, limits, graph
        self._decode = InputDecoder(limits).decode
        self._records: list[bytes] = []
        self._moments_after = array("q")  # how many there were after each record
        self._past: Processor[None] | None = None
        self._fed = 0  # the records that `_past` has had

    def keep(self, records: Iterable[bytes]) -> Iterator[bytes]:
        processor = self.player.processor
        for record in records:
            before = processor.moment_count
            yield record
            is_update = processor.moment_count > before
            if is_update or not all(isinstance(it, Query | Snapshot) for it in self._decode(record)):
                self._records.append(record)
                self._moments_after.append(processor.moment_count)

    def graph_at(self, name: str, step: int | None) -> GraphState | None:
        """A later step needs only the records in between. An earlier one is played from the start."""
        log = self.logs.get(name)
        if step is None or log is None or step >= len(log.moments) - 1:
            return self.player.processor.graphs.get(name)
        end = bisect_right(self._moments_after, log.moments[step + 1])
        if self._past is None or end < self._fed:
            self._past = Processor(self._defaults, self._limits, publish_trees=False)
            self._fed = 0
        past, key, self._past = self._past, self._graph.encode(), None
        for record in self._records[self._fed : end]:
            past.feed(record, key, None)
        past.finish()
        self._past, self._fed = past, end
        return past.graphs.get(name)

    def _listen(self, batch: Batch[int]) -> None:
        self.rejections = [*self.rejections, *batch.rejections][-_KEPT_REJECTIONS:]
        for _, name, what in sorted(batch.happenings, key=lambda happening: happening.record):
            log = self.logs.get(name) or self.logs.setdefault(name, Log())
            if isinstance(what, Moment):
                log.note_moment(what)
            elif is_alarm(what):
                log.note_alarm(what)
            elif isinstance(what, Drop):
                del self.logs[name]
