"""Recorded files, as the HTTP server sees them."""

import asyncio
from bisect import bisect_left, bisect_right
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from operator import attrgetter

from schemas import Limits
from schemas.times import write_time
from stream_app.processor import GraphState
from stream_app.replay.recording import Log, Recording
from stream_app.web import panels
from stream_app.web.backend import (
    GraphListing,
    GraphSummary,
    Look,
    NoSuchGraphError,
    PlacedIncident,
    RejectedRecord,
    Result,
    Selection,
    TimeSlider,
)
from stream_app.wording.incidents import INCIDENTS_SHOWN, WORST_FIRST
from stream_app.wording.layout import counted

_MARKS = 400
_STEP = attrgetter("step")


class FileBackend:
    def __init__(self, name: str, recording: Recording, limits: Limits) -> None:
        self.name, self.limits = name, limits
        self._recording = recording
        self._summaries = [_summary(graph) for graph in recording.player.processor.graphs.values()]
        self._marks = cache(lambda name: _marks(recording.logs[name]))
        self._thread = ThreadPoolExecutor(1)

    def list_graphs(self, selection: Selection) -> GraphListing:
        refused = self._recording.player.totals.rejections
        problems = [f"{counted(refused, 'record')} refused, so answers could be wrong"] if refused else []
        rejections = [
            RejectedRecord(None, it.graph, it.reason) for it in reversed(self._recording.rejections)
        ]
        return GraphListing(selection(self._summaries), len(self._summaries), problems, rejections)

    def peers(self) -> dict[str, list[int]]:
        return {}

    async def inspect(self, name: str, look: Look[Result], step: int | None = None) -> Result:
        def look_up() -> Result:
            if (graph := self._recording.graph_at(name, step)) is None:
                raise NoSuchGraphError(name)
            return look(graph)

        return await asyncio.get_running_loop().run_in_executor(self._thread, look_up)

    def incidents(self, graph: GraphState, step: int | None) -> list[PlacedIncident]:
        noted = self._recording.logs.get(graph.name, Log()).incidents
        end = len(noted) if step is None else bisect_right(noted, step, key=_STEP)
        return [
            PlacedIncident(it.incident, it.step) for it in noted[max(end - INCIDENTS_SHOWN, 0) : end][::-1]
        ]

    def stale_sources(self, name: str) -> dict[str, str]:
        return {}  # Files are of the past, so the wall clock says nothing about them.

    def timeline(self, name: str, step: int | None) -> TimeSlider | None:
        log = self._recording.logs.get(name, Log())
        if (last := len(log.moments) - 1) < 1:
            return None
        step, alarms = last if step is None else min(step, last), log.incidents
        before, after = bisect_left(alarms, step, key=_STEP), bisect_right(alarms, step, key=_STEP)
        first_time = next((time for time in log.times if time is not None), None)
        return TimeSlider(
            *(step, last, _written(log.times[step])),
            change=log.changes[step] if step else "as it was loaded",
            span=(_written(first_time), _written(log.times[-1])),
            marks=self._marks(name),
            previous_alarm=alarms[before - 1].step if before else None,
            next_alarm=alarms[after].step if after < len(alarms) else None,
        )


def _summary(graph: GraphState) -> GraphSummary:
    network = graph.network
    sizes = network.node_count, network.link_count, network.component_count
    counts = panels.watch_counts(graph, panels.judged_watches(graph))
    return GraphSummary(graph.name, *sizes, graph.version, counts)


def _marks(log: Log) -> list[tuple[int, str]]:
    """The slider's marks. Where alarms would overlap, the earliest of the most severe is shown."""
    marks: dict[int, tuple[int, str]] = {}
    for step, incident in sorted(log.incidents, key=lambda it: WORST_FIRST.index(it.incident.state)):
        marks.setdefault(step * _MARKS // len(log.moments), (step, incident.state))
    return sorted(marks.values())


def _written(time: int | None) -> str | None:
    return None if time is None else write_time(time)
