"""Health, readiness, metrics and the live page."""

import os
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiohttp import web
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from stream_app.errors import TreewireError
from stream_app.web.page import Page
from stream_app.worker.worker import Worker

WORKER = web.AppKey("worker", Worker)

routes = web.RouteTableDef()


@routes.get("/healthz")
async def health(request: web.Request) -> web.Response:
    return web.Response(text="ok\n")


@routes.get("/readyz")
async def readiness(request: web.Request) -> web.Response:
    problems = request.app[WORKER].problems()
    return web.Response(text="\n".join(problems or ["ready"]) + "\n", status=503 if problems else 200)


@routes.get("/metrics")
async def metrics(request: web.Request) -> web.Response:
    body = generate_latest(request.app[WORKER].metrics.registry)
    return web.Response(body=body, headers={"Content-Type": CONTENT_TYPE_LATEST})


@asynccontextmanager
async def serve(worker: Worker, host: str, port: int) -> AsyncIterator[str]:
    """Yields the URL. Port 0 picks a free port."""
    app = web.Application()
    app[WORKER] = worker
    app.add_routes([*routes, *Page(worker).routes()])
    runner = web.AppRunner(app, access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        site = web.TCPSite(runner, host, port)
        try:
            await site.start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error
            raise TreewireError(f"cannot serve on {host}:{port}: {cause}; choose another --web") from None
        yield f"http://{f'[{host}]' if ':' in host else host}:{runner.addresses[0][1]}"
    finally:
        await runner.cleanup()
