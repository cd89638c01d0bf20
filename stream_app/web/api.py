"""Version 1 of the HTTP API. It reads and asks, and changes no graph."""

from codecs import BOM_UTF8
from dataclasses import replace
from typing import Annotated, cast, get_args

from aiohttp import web
from msgspec import Meta, Struct

from engine.errors import WorkLimitError
from schemas import DEFAULT_GRAPH, InputDecoder, Invalid, Query, Rejected, WatchState, graph_of
from stream_app.processor import GraphState
from stream_app.processor.queries import answer
from stream_app.web.backend import Backend, GraphSummary, NoSuchGraphError, Selection
from stream_app.web.peers import Peers
from stream_app.web.replies import parameters, reply
from stream_app.web.settings import WebSettings

PREFIX = "/api/v1"

_OPS = ", ".join(kind.__struct_config__.tag for kind in get_args(Query))
_NOT_A_QUERY = f"send one object whose op is one of {_OPS}; updates go to Kafka"


class GraphParameters(Struct, forbid_unknown_fields=True):
    containing: Annotated[str, Meta(description="Only graphs with this in their name.")] = ""
    after: Annotated[str, Meta(description="The `next` of the page before.")] = ""
    limit: Annotated[int, Meta(ge=1, le=10_000)] = 1000


class Graphs(Struct):
    """By name. With `problems`, some may be missing or out of date. `next` is null on the last page."""

    graphs: list[GraphSummary]
    next: str | None
    problems: list[str]


class WatchParameters(Struct, forbid_unknown_fields=True):
    graph: str = DEFAULT_GRAPH
    state: Annotated[
        WatchState | None, Meta(description="Only the watches of pairs and of load in this state.")
    ] = None


class QueryParameters(Struct, forbid_unknown_fields=True):
    graph: Annotated[str, Meta(description="For a query that names none, like a record's key.")] = (
        DEFAULT_GRAPH
    )


class StandingWatch(Struct):
    id: str | int
    u: str
    v: str
    above: float | None
    directed: bool
    protected: bool
    state: WatchState


class StandingReach(Struct, omit_defaults=True):
    id: str | int
    node: str
    reachable: int
    directed: bool = False


class StandingLoad(Struct):
    id: str | int
    above: float
    protected: bool
    state: WatchState


class Watches(Struct):
    graph: str
    version: int
    watches: list[StandingWatch]
    reach_watches: list[StandingReach]
    load_watches: list[StandingLoad]


class Api:
    def __init__(self, backend: Backend, peers: Peers, settings: WebSettings) -> None:
        self._backend, self._peers = backend, peers
        self._limits = replace(backend.limits, work=min(backend.limits.work, settings.work))

    def routes(self) -> list[web.RouteDef]:
        return [
            web.get(f"{PREFIX}/graphs", self._graphs),
            web.get(f"{PREFIX}/watches", self._watches),
            web.post(f"{PREFIX}/query", self._query),
        ]

    async def _graphs(self, request: web.Request) -> web.Response:
        asked = parameters(request, GraphParameters)
        survey = await self._peers.list_graphs(Selection(asked.containing, asked.after, asked.limit + 1))
        graphs = survey.graphs[: asked.limit]
        return reply(
            Graphs(graphs, graphs[-1].name if len(survey.graphs) > len(graphs) else None, survey.problems)
        )

    async def _watches(self, request: web.Request) -> web.Response:
        asked = parameters(request, WatchParameters)
        return reply(await self._backend.inspect(asked.graph, lambda graph: _watches_of(graph, asked.state)))

    async def _query(self, request: web.Request) -> web.Response:
        fallback, body = parameters(request, QueryParameters).graph, await request.read()
        if body.removeprefix(BOM_UTF8).lstrip().startswith(b"[") or not body:
            return reply(Rejected(fallback, None, _NOT_A_QUERY), 400)
        query = InputDecoder(self._limits).decode(body)[0]
        name, asker = graph_of(query, fallback), getattr(query, "id", None)
        if not isinstance(query, Query):
            return reply(
                Rejected(name, asker, query.reason if isinstance(query, Invalid) else _NOT_A_QUERY), 400
            )
        try:
            return reply(await self._backend.inspect(name, lambda graph: answer(query, graph, self._limits)))
        except NoSuchGraphError as error:
            return reply(Rejected(name, asker, str(error)), 404)
        except ValueError as error:
            advice = " (see --max-web-work)" if isinstance(error, WorkLimitError) else ""
            return reply(Rejected(name, asker, f"{error}{advice}"), 422)


def _watches_of(graph: GraphState, state: WatchState | None) -> Watches:
    network = graph.network
    pairs = [
        StandingWatch(
            cast(str, it.id), str(it.u), str(it.v), it.above, *network.watch_options(it.id), it.state
        )
        for it in network.watches()
        if state in (None, it.state)
    ]
    reaches = [
        StandingReach(cast(str, it.id), str(it.node), it.reachable, network.watch_options(it.id).directed)
        for it in network.reach_watches()
    ]
    loads = [
        StandingLoad(cast(str, it.id), it.above, network.watch_options(it.id).protected, it.state)
        for it in network.load_watches()
        if state in (None, it.state)
    ]
    return Watches(graph.name, graph.version, pairs, [] if state else reaches, loads)
