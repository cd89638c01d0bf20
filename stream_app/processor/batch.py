"""What a batch of input leads to."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Generic, Literal, NamedTuple, TypeVar

from msgspec import Struct

from schemas import DistanceAnswer, Drop, Output, Rejected, Unwatch, encode, encode_parts, with_original
from schemas.ignored_weights import DoubtfulInsert, IgnoredWeights
from schemas.watches import AnyEvent
from stream_app.processor.moments import Moment
from stream_app.processor.state.graph import GraphState
from stream_app.processor.state.kind import Entry

Place = TypeVar("Place")
"""The caller's handle on a record, such as a line number. It is used only to refuse or forward it."""

Channel = Literal["tree", "results", "rejected"]


class Outgoing(Struct, gc=False):
    """A record to publish. An `echo` repeats a refusal on the results topic, for a sender who waits there."""

    channel: Channel
    graph: str
    value: bytes
    echo: bool = False


class Forward(NamedTuple, Generic[Place]):
    """A record's objects for a graph that lives elsewhere."""

    graph: str
    value: bytes
    place: Place
    objects: int


class Happening(NamedTuple):
    """A watch's event, the end of one watch or of all, or, if they were asked for, a record's updates."""

    record: int
    graph: str
    what: Moment | AnyEvent | Unwatch | Drop


@dataclass
class Batch(Generic[Place]):
    """All of it must be committed together, or none of it."""

    outgoing: list[Outgoing] = field(default_factory=list)
    forwards: list[Forward[Place]] = field(default_factory=list)
    journal: list[Entry] = field(default_factory=list)
    happenings: list[Happening] = field(default_factory=list)  # in order once sorted by record
    updates: dict[str, int] = field(default_factory=dict)  # by graph
    queries: int = 0
    published_bytes: int = 0
    rejections: list[Rejected] = field(default_factory=list)  # without their originals
    ignored_weights: dict[str, IgnoredWeights] = field(  # by graph
        default_factory=lambda: defaultdict(IgnoredWeights)
    )

    def publish(self, channel: Channel, message: Output) -> None:
        for part in encode_parts(message):
            self.outgoing.append(Outgoing(channel, message.graph, part))
            self.published_bytes += len(part)

    def publish_answers(self, answers: list[DistanceAnswer]) -> None:
        """For answers without lists, which always fit into a record."""
        for answer in answers:
            value = encode(answer)
            self.outgoing.append(Outgoing("results", answer.graph, value))
            self.published_bytes += len(value)
        self.queries += len(answers)

    def note_ignored_weight(self, graph: GraphState, op: DoubtfulInsert) -> None:
        """The graph's count is for the page. The batch's is for the log, even if the graph is dropped."""
        if name := op.ignored_weight():
            graph.ignored_weights.note(name)
            self.ignored_weights[graph.name].note(name)

    def refuse(self, rejected: Rejected, original: bytes, awaited: bool) -> None:
        self.rejections.append(rejected)
        self.publish("rejected", with_original(rejected, original))
        if awaited:
            self.outgoing.append(Outgoing("results", rejected.graph, encode(rejected), echo=True))
