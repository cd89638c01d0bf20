"""Puts the routes and the guards together, and listens."""

import os
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from ipaddress import ip_address

import aiohttp
from aiohttp import web
from aiohttp.typedefs import Handler

from schemas import MAX_RECORD_BYTES
from stream_app.errors import TreewireError, UnavailableError
from stream_app.web.api import PREFIX, Api
from stream_app.web.backend import Backend, NoSuchGraphError
from stream_app.web.guards import Guards
from stream_app.web.openapi import description
from stream_app.web.page import Page
from stream_app.web.peers import Peers
from stream_app.web.replies import RETRY_SOON, BadRequestError, refusal, reply
from stream_app.web.settings import WebSettings

_LONGEST_ADDRESS = 1 << 17  # A URL may hold several names, at up to twelve bytes a character.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


@asynccontextmanager
async def serve(
    backend: Backend, settings: WebSettings, routes: Sequence[web.RouteDef] = ()
) -> AsyncIterator[str]:
    """Yields the URL. Port 0 picks a free port."""
    host, port = settings.host, settings.port
    async with aiohttp.ClientSession(cookie_jar=aiohttp.DummyCookieJar()) as session:
        guards, peers = Guards(settings), Peers(backend, settings, session)
        middlewares = [guards.admit, guards.limit, peers.forward, _explain]
        app = web.Application(middlewares=middlewares, client_max_size=MAX_RECORD_BYTES)
        app.on_response_prepare.append(_add_headers)
        app.add_routes([*routes, *Api(backend, peers, settings).routes()])
        app.add_routes(
            [web.get(f"{PREFIX}/openapi.json", _describe), *peers.routes(), *Page(backend, peers).routes()]
        )
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, max_line_size=_LONGEST_ADDRESS)
        await runner.setup()
        try:
            try:
                await web.TCPSite(runner, host, port).start()
            except OSError as error:
                cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
                raise TreewireError(f"cannot serve on {host}:{port}: {cause}; choose another --web") from None
            guards.is_on_loopback = all(ip_address(address[0]).is_loopback for address in runner.addresses)
            yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
        finally:
            await runner.cleanup()


async def _describe(request: web.Request) -> web.Response:
    return reply(description())


@web.middleware
async def _explain(request: web.Request, handler: Handler) -> web.StreamResponse:
    try:
        return await handler(request)
    except BadRequestError as error:
        return refusal(400, str(error))
    except NoSuchGraphError as error:
        return refusal(404, str(error))
    except UnavailableError as error:
        return refusal(503, str(error), RETRY_SOON)
    except web.HTTPNotFound:
        return refusal(404, f"there is no such path: see {PREFIX}/openapi.json")
    except web.HTTPMethodNotAllowed as error:
        methods = ", ".join(sorted(error.allowed_methods))
        return refusal(405, f"this path takes only {methods}", {"Allow": methods})


async def _add_headers(request: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)
