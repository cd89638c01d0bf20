"""The interface through which the API and the page reach the graphs, of a worker or of files."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar

from msgspec import Struct

from schemas import Limits
from stream_app.processor import GraphState
from stream_app.wording.incidents import Incident

Result = TypeVar("Result")
Look = Callable[[GraphState], Result]


class NoSuchGraphError(Exception):
    def __init__(self, name: str) -> None:
        super().__init__(f"there is no graph {name!r}")


class ElsewhereError(Exception):
    """The worker at `url` owns the graph."""

    def __init__(self, url: str) -> None:
        self.url = url


class GraphSummary(Struct):
    """`watches` counts those in each state. One of reach is under `reach`, or under `cut_off`.

    `worker` is the owner's URL. `stale_sources` are the origins whose pollers have not read them in time.
    """

    name: str
    nodes: int
    links: int
    components: int
    version: int
    watches: dict[str, int]
    partition: int | None = None
    worker: str | None = None
    updates_per_second: float | None = None
    lag: int | None = None
    stale_sources: list[str] = []

    @property
    def is_troubled(self) -> bool:
        return bool(self.watches.keys() - {"ok", "reach"} or self.stale_sources)


class RejectedRecord(Struct):
    time: float | None
    graph: str
    reason: str


class GraphListing(Struct):
    """The selected graphs, and the `count` of all. `problems` say why some may be missing or out of date."""

    graphs: list[GraphSummary]
    count: int
    problems: list[str]
    rejections: list[RejectedRecord]


class Selection(Struct, frozen=True):
    """Selects graphs in order of name. With `troubled_first`, those with an alarm or a stale source lead."""

    containing: str = ""
    after: str = ""
    limit: int = 100
    troubled_first: bool = False

    def __call__(self, graphs: list[GraphSummary]) -> list[GraphSummary]:
        fitting = [graph for graph in graphs if self.containing in graph.name and graph.name > self.after]
        fitting.sort(key=lambda graph: (self.troubled_first and not graph.is_troubled, graph.name))
        return fitting[: self.limit]


class PlacedIncident(Struct):
    """`step` is its place in a log."""

    incident: Incident
    step: int | None = None


class TimeSlider(Struct):
    """A log's slider, with steps from 0 to `last`. A mark is a step and the state of its worst alarm."""

    step: int
    last: int
    time: str | None
    change: str
    span: tuple[str | None, str | None]
    marks: list[tuple[int, str]]
    previous_alarm: int | None
    next_alarm: int | None


class Backend(Protocol):
    """A `step` is a place in a graph's timeline, and `None` is the present."""

    name: str
    limits: Limits

    def list_graphs(self, selection: Selection) -> GraphListing:
        """The graphs that this backend itself holds."""

    def peers(self) -> Mapping[str, Sequence[int]]:
        """The other workers' URLs, and their partitions."""

    async def inspect(self, name: str, look: Look[Result], step: int | None = None) -> Result:
        """Run a function that changes nothing on a graph, or raise an error that says why it is not here."""

    def incidents(self, graph: GraphState, step: int | None) -> list[PlacedIncident]:
        """The latest, newest first. Call it from a function that `inspect` runs."""

    def stale_sources(self, name: str) -> Mapping[str, str]:
        """The origins of a graph that is here, each with why it is stale."""

    def timeline(self, name: str, step: int | None) -> TimeSlider | None: ...
