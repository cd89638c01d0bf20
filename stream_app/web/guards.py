"""Checks each request's host, origin and token, and limits how many run at once."""

import asyncio
import base64
import hmac
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address
from urllib.parse import urlsplit

from aiohttp import web
from aiohttp.typedefs import Handler

from schemas import MAX_RECORD_BYTES
from stream_app.web.replies import RETRY_SOON, refusal
from stream_app.web.settings import WebSettings

_PROBES = ("/healthz", "/readyz")
_WITHOUT_TOKEN = (*_PROBES, "/metrics")
_COSTLY = ("/api/", "/page/")
_BODY_SECONDS, _BUSY_SECONDS = 10, 30


class Guards:
    def __init__(self, settings: WebSettings) -> None:
        self.is_on_loopback = True  # The server sets this once it listens.
        self._settings = settings
        urls = [f"//{host}" for host in (settings.host, *settings.allowed_hosts)]
        self._allowed = set(map(_name_in, [*urls, settings.advertised or ""])) - {None}
        self._requests = 0

    @web.middleware
    async def admit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if request.path not in _PROBES and (reason := self._why_forbidden(request)):
            return refusal(403, reason)
        if request.path not in _WITHOUT_TOKEN and not self._has_token(request):
            reason = "send the token as 'Authorization: Bearer TOKEN', or as the password of any user"
            return refusal(401, reason, {"WWW-Authenticate": 'Basic realm="Treewire", charset="UTF-8"'})
        return await handler(request)

    @web.middleware
    async def limit(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not request.path.startswith(_COSTLY):
            return await handler(request)
        try:  # Read the body first, so that a slow sender does not hold one of the limited places.
            await asyncio.wait_for(request.read(), _BODY_SECONDS)
        except web.HTTPRequestEntityTooLarge:
            return refusal(413, f"the request is above the limit of {MAX_RECORD_BYTES} bytes")
        except TimeoutError:
            return refusal(408, f"the request did not arrive within {_BODY_SECONDS} s")
        if self._requests >= (most := self._settings.requests):
            return refusal(429, f"the server is at its limit of {most} requests at once", RETRY_SOON)
        self._requests += 1
        try:
            async with asyncio.timeout(_BUSY_SECONDS):
                return await handler(request)
        except TimeoutError:
            return refusal(503, f"the graph was busy for {_BUSY_SECONDS} s", RETRY_SOON)
        finally:
            self._requests -= 1

    def _why_forbidden(self, request: web.Request) -> str | None:
        """Why the request is refused, or None. `Host` is checked to prevent DNS rebinding."""
        host, origin = request.headers.get("Host", "localhost"), request.headers.get("Origin")
        if not self._is_own(_name_in(f"//{host}")):
            return f"this server does not go by {host!r}: see --allow-host"
        if origin is not None and origin.lower().partition("://")[2] != host.lower():
            # A proxy may change `Host`, so allowed names pass. Local names do not: any local server has them.
            name = _name_in(origin)
            if name not in self._allowed or _is_local(name):
                return f"a page from {origin!r} may not ask this server"
        is_opening_the_page = request.path == "/" and request.headers.get("Sec-Fetch-Mode") == "navigate"
        if request.headers.get("Sec-Fetch-Site") in ("cross-site", "same-site") and not is_opening_the_page:
            return "another site's page may not ask this server"
        return None

    def _is_own(self, name: str | None) -> bool:
        if name in self._allowed or _is_local(name):
            return True
        return not self.is_on_loopback and (not self._settings.allowed_hosts or _address(name) is not None)

    def _has_token(self, request: web.Request) -> bool:
        if (token := self._settings.token) is None:
            return True
        scheme, _, text = request.headers.get("Authorization", "").partition(" ")
        given = text.strip().encode(errors="replace") if scheme.lower() == "bearer" else b""
        if scheme.lower() == "basic":
            with suppress(ValueError):
                given = base64.b64decode(text).partition(b":")[2]
        return hmac.compare_digest(given, token.encode())


def _name_in(url: str) -> str | None:
    with suppress(ValueError):
        return None if "@" in url else urlsplit(url).hostname
    return None


def _address(name: str | None) -> IPv4Address | IPv6Address | None:
    with suppress(ValueError):
        return ip_address(name or "")
    return None


def _is_local(name: str | None) -> bool:
    return name == "localhost" or ((address := _address(name)) is not None and address.is_loopback)
