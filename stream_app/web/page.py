"""The page and its data. The routes under /page/ and /static/ are private to the page, and may change."""

import asyncio
import time
from collections.abc import Iterator
from importlib.resources import files
from typing import Annotated, Any, Literal

from aiohttp import web
from msgspec import Meta, Struct, to_builtins
from msgspec.structs import replace

from stream_app.processor import GraphState
from stream_app.web import panels
from stream_app.web.backend import Backend, Selection
from stream_app.web.drawing.network_map import Box
from stream_app.web.map_cache import COOLDOWN_FACTOR, CachedMap, MapCache
from stream_app.web.panels import Json
from stream_app.web.peers import Peers
from stream_app.web.replies import parameters, reply
from stream_app.wording.labels import Labels, SharedLabelError, filled

_STATIC = files("stream_app.web") / "static"
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_NAMES_FOUND = 12
_ANSWERS_KEPT = 16


class PanelParameters(Struct, frozen=True):
    """What the panels ask: a route from `u` to `v`, and the failure of `node` or of its link to `peer`.

    `directed` is for both. A node may be given by its label.
    """

    name: str
    step: Annotated[int, Meta(ge=0)] | None = None
    u: str | None = None
    v: str | None = None
    directed: bool = False
    node: str | None = None
    peer: str | None = None


class ViewParameters(Struct):
    """What the page wants drawn. `have` is the serial of the chart that it already holds."""

    show: Literal["network", "tree"] = "network"
    focus: Annotated[str, Meta(pattern="^[0-9a-f]{1,16}$")] = "0"
    skip: Annotated[int, Meta(ge=0)] = 0
    left: float | None = None
    top: float = 0
    right: float = 0
    bottom: float = 0
    have: str = ""
    find: str = ""

    @property
    def box(self) -> Box | None:
        return None if self.left is None else (self.left, self.top, self.right, self.bottom)


class Page:
    def __init__(self, backend: Backend, peers: Peers) -> None:
        self._backend, self._peers, self._maps = backend, peers, MapCache(backend)
        self._answers: dict[PanelParameters, tuple[Json, float]] = {}

    def routes(self) -> list[web.RouteDef]:
        static = [web.get(path, _file) for path in ("/", *(f"/static/{it.name}" for it in _STATIC.iterdir()))]
        return [web.get("/page/graphs", self._graphs), web.get("/page/graph", self._graph), *static]

    async def _graphs(self, request: web.Request) -> web.Response:
        selection = Selection(request.query.get("containing", ""), troubled_first=True)
        listing = await self._peers.list_graphs(selection)
        return reply(
            {"backend": self._backend.name, "peers": list(self._backend.peers()), "listing": listing}
        )

    async def _graph(self, request: web.Request) -> web.Response:
        question, view = parameters(request, PanelParameters), parameters(request, ViewParameters)
        backend, name, step = self._backend, question.name, question.step
        cached = await self._maps.get(name, step)
        labels = cached.network_map.labels
        question, refusals = _by_name(question, labels)
        answers = await self._answer(question) | refusals
        drawn = await asyncio.to_thread(_drawing, cached, view, question, answers)
        in_time = {"timeline": backend.timeline(name, step), "stale_sources": backend.stale_sources(name)}
        told = answers | drawn | in_time | {"chosen": question}
        return reply(await asyncio.to_thread(_with_labels, told, labels))

    async def _answer(self, question: PanelParameters) -> Json:
        answers, keep_until = self._answers.pop(question, ({}, 0.0))
        if time.monotonic() >= keep_until:
            answers, keep_until = await self._backend.inspect(
                question.name, lambda it: _ask(self._backend, it, question), question.step
            )
        self._answers = dict([*self._answers.items(), (question, (answers, keep_until))][-_ANSWERS_KEPT:])
        return answers


def _by_name(question: PanelParameters, labels: Labels) -> tuple[PanelParameters, Json]:
    """A panel that was given a shared label asks nothing, and gets a note instead."""
    names: dict[str, Any] = {}
    refusals: Json = {}
    for panel, fields in (("answer", ("u", "v")), ("failure", ("node", "peer"))):
        try:
            names |= {field: labels.meant(text) for field in fields if (text := getattr(question, field))}
        except SharedLabelError as error:
            names |= dict.fromkeys(fields)
            refusals[panel] = {"note": f"{error}."}
    return replace(question, **names), refusals


def _with_labels(told: Json, labels: Labels) -> Json:
    """Sentences get their labels here. For the rest, the page looks each name up in `labels`."""
    incidents = [replace(it, incident=it.incident.shown(labels.show)) for it in told["incidents"]]
    if timeline := told["timeline"]:
        timeline = replace(timeline, change=filled(timeline.change, labels.show))
    names = labels.by_name and labels.by_name.keys() & _texts(to_builtins(told))
    shown = [(name, labels.show(name)) for name in sorted(names)]
    return told | {"incidents": incidents, "timeline": timeline, "labels": shown}


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)


def _ask(backend: Backend, graph: GraphState, question: PanelParameters) -> tuple[Json, float]:
    started = time.monotonic()
    pair = panels.Pair(question.u, question.v, question.directed) if question.u and question.v else None
    answers = {
        "watches": panels.watches(graph),
        "incidents": backend.incidents(graph, question.step),
        "warning": panels.warning(graph),
        "answer": pair and panels.route(graph, pair),
        "failure": question.node
        and panels.failure(graph, question.node, question.peer, pair, question.directed),
        "directions_differ": graph.network.directions_differ,
    }
    return answers, started + COOLDOWN_FACTOR * (time.monotonic() - started)


def _drawing(cached: CachedMap, view: ViewParameters, question: PanelParameters, answers: Json) -> Json:
    network_map, weak = cached.network_map, cached.weak_points
    route, failure = (answers["answer"] or {}).get("route") or [], answers["failure"] or {}
    drawn: Json = {
        "version": network_map.version,
        "found": network_map.find(view.find, _NAMES_FOUND) if view.find else [],
        "is_exact": bool(network_map.labels.candidates(view.find)),
        "weak": {
            "links": weak.links[:5],
            "nodes": weak.nodes[:5],
            "groups": weak.groups[:5],
            "counts": (weak.link_count, weak.node_count, weak.group_count),
        },
    }
    if view.show == "tree":
        outline, stops = network_map.outliner.outline(int(view.focus, 16), view.skip, route)
        return drawn | {"outline": outline, "stops": stops}
    drawn["marks"] = {
        "route": network_map.spots(route),
        "detour": network_map.spots((failure.get("detour") or {}).get("route") or []),
        "failing": network_map.spots(filter(None, (question.node, question.peer))),
        "cut_off": network_map.spots(failure.get("cut_off", [])),
    }
    drawn["serial"] = f"{cached.serial} {None if network_map.is_small else view.box}"
    if drawn["serial"] != view.have:
        drawn["chart"] = network_map.chart(view.box)
        points: list[Any] = [*weak.links, *weak.nodes]
        points.sort(key=lambda point: -point[-1])  # by the number of nodes cut off
        drawn["weak_marks"] = [network_map.spots(map(str, point[:-1])) for point in points]
    return drawn


async def _file(request: web.Request) -> web.Response:
    name = request.path.rpartition("/")[2] or "index.html"
    content_type = _TYPES[name.rpartition(".")[2]]
    return web.Response(body=(_STATIC / name).read_bytes(), content_type=content_type, charset="utf-8")
