"""The app's other workers. A request for a graph that one of them owns is forwarded to it, at most once."""

import asyncio
from collections.abc import Sequence
from functools import partial
from urllib.parse import urlencode

import aiohttp
import msgspec
from aiohttp import web
from aiohttp.typedefs import Handler

from stream_app.web.backend import Backend, ElsewhereError, GraphListing, Selection
from stream_app.web.replies import RETRY_SOON, Problem, parameters, refusal, reply
from stream_app.web.settings import WebSettings

_FORWARDED = "Treewire-Forwarded"
_LISTING_PATH = "/page/survey"  # Workers of other releases ask for this path.
_CONNECT_SECONDS = 3
_REJECTIONS_LISTED = 20


class Peers:
    def __init__(self, backend: Backend, settings: WebSettings, session: aiohttp.ClientSession) -> None:
        self._backend = backend
        headers, timeout = {_FORWARDED: backend.name}, aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS)
        if settings.token:
            headers["Authorization"] = f"Bearer {settings.token}"
        self._request = partial(session.request, headers=headers, timeout=timeout, allow_redirects=False)

    def routes(self) -> list[web.RouteDef]:
        return [web.get(_LISTING_PATH, self._own_listing)]

    @web.middleware
    async def forward(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.headers.get(_FORWARDED, self._backend.name) != self._backend.name:
            return refusal(421, f"it serves {self._backend.name}")
        try:
            return await handler(request)
        except ElsewhereError as elsewhere:
            url = elsewhere.url
        if _FORWARDED in request.headers:
            return refusal(503, "the graph is moving to another worker", RETRY_SOON)
        try:
            status, body = await self._ask(request.method, url, request.raw_path, await request.read())
        except _PeerError as error:
            return refusal(503, f"the graph's worker at {url} {error}", RETRY_SOON)
        headers = RETRY_SOON if status in (429, 503) else None
        return web.Response(body=body, status=status, content_type="application/json", headers=headers)

    async def list_graphs(self, selection: Selection) -> GraphListing:
        """The graphs of all workers."""
        asked = (self._listing_of(url, held, selection) for url, held in self._backend.peers().items())
        parts = [self._backend.list_graphs(selection), *await asyncio.gather(*asked)]
        graphs = {graph.name: graph for part in parts for graph in part.graphs}  # A moving graph counts once.
        rejections = [rejection for part in parts for rejection in part.rejections]
        rejections.sort(key=lambda rejection: -(rejection.time or 0))
        problems = dict.fromkeys(problem for part in parts for problem in part.problems)
        count = sum(part.count for part in parts)
        return GraphListing(
            selection(list(graphs.values())), count, list(problems), rejections[:_REJECTIONS_LISTED]
        )

    async def _own_listing(self, request: web.Request) -> web.Response:
        return reply(self._backend.list_graphs(parameters(request, Selection)))

    async def _listing_of(self, url: str, partitions: Sequence[int], selection: Selection) -> GraphListing:
        try:
            async with asyncio.timeout(_CONNECT_SECONDS):
                path = f"{_LISTING_PATH}?{urlencode(msgspec.structs.asdict(selection))}"
                status, body = await self._ask("GET", url, path, None)
            if status == 200:
                return msgspec.json.decode(body, type=GraphListing)
            cause = f"refuses: {msgspec.json.decode(body, type=Problem).reason}"
        except (_PeerError, TimeoutError, msgspec.DecodeError) as error:
            cause = str(error) if isinstance(error, _PeerError) else "does not answer"
        held = ", ".join(map(str, partitions))
        return GraphListing([], 0, [f"the worker at {url}, which has partition(s) {held}, {cause}"], [])

    async def _ask(self, method: str, url: str, path: str, body: bytes | None) -> tuple[int, bytes]:
        try:
            async with self._request(method, url + path, data=body or None) as response:
                answer = await response.read()
        except aiohttp.ClientError:
            raise _PeerError("does not answer") from None
        if response.content_type != "application/json":
            raise _PeerError("is of an older release, or no worker")
        if response.status in (401, 403, 421):  # These are faults between workers, not the caller's.
            cause = {401: "has another token", 403: "does not go by that name", 421: "is another app's"}
            raise _PeerError(cause[response.status])
        return response.status, answer


class _PeerError(Exception):
    """Another worker gave no usable answer. The message continues the words "the worker at URL"."""
