"""One bearer token for all of a process's clients, whichever thread and event loop they run on."""

import asyncio
import contextlib
import logging
import threading
import time
import weakref
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from dataclasses import dataclass, field

from aiokafka.abc import AbstractTokenProvider

from stream_app.errors import TreewireError, UnreachableError
from stream_app.kafka.logins.failures import InterruptedLoginError

log = logging.getLogger(__name__)

_RENEW_AT = 0.75  # of a token's life
_USE_UNTIL = 0.95  # leaves time for the token to reach the broker
_WAIT_SECONDS = 4  # below the connection's timeout, so that the error blames the issuer, not the broker
_FIRST_RETRY_SECONDS = 0.5
_LONGEST_RETRY_SECONDS = 8.0


@dataclass(frozen=True)
class Token:
    value: str = field(repr=False)
    seconds: float  # its lifetime, counted from the request


class TokenProvider(AbstractTokenProvider):  # type: ignore[misc]
    """Fetches a token when first asked, and then on a timer.

    One fetch runs at a time, on its own thread. While fetches fail, the last token is used until it expires.
    """

    def __init__(self, source: str, fetch: Callable[[], Token], extensions: Mapping[str, str]) -> None:
        self._source = source
        self._fetch = fetch
        self._extensions = dict(extensions)
        self._lock = threading.Lock()
        self._value: str | None = None
        self._good_until = 0.0  # by the wall clock, which goes on while the machine sleeps
        self._failure: TreewireError | None = None
        self._attempt: Future[None] | None = None
        self._not_before = 0.0
        self._retry_seconds = _FIRST_RETRY_SECONDS
        self._timer: threading.Timer | None = None

    def __del__(self) -> None:
        if self._timer:
            self._timer.cancel()

    def extensions(self) -> dict[str, str]:
        return self._extensions

    async def token(self) -> str:
        if time.time() >= self._good_until:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(asyncio.wrap_future(self.renew()), _WAIT_SECONDS)
        with self._lock:
            if self._value is not None and time.time() < self._good_until:
                return self._value
            failure = self._failure or UnreachableError(f"{self._source} gave no token in time")
            raise (type(failure) if self._value is None else InterruptedLoginError)(str(failure))

    def renew(self, due: bool = False) -> Future[None]:
        """The latest fetch. A new one starts unless one is under way, or has only just ended."""
        with self._lock:
            may_start = due or time.monotonic() >= self._not_before
            if self._attempt is None or (self._attempt.done() and may_start):
                self._attempt = Future()
                self._attempt.set_running_or_notify_cancel()  # a caller that gives up must not cancel it
                threading.Thread(target=self._run, args=[self._attempt], name="token", daemon=True).start()
            return self._attempt

    def _run(self, attempt: Future[None]) -> None:
        asked = time.time()
        outcome: Token | TreewireError
        try:
            outcome = self._fetch()
        except TreewireError as error:
            outcome = type(error)(str(error))  # drops the traceback, which would keep `self` alive
        except Exception as error:  # its text could hold a secret
            outcome = TreewireError(f"cannot get a token from {self._source}: {type(error).__name__}")
        with self._lock:
            if isinstance(outcome, Token):
                self._accept(outcome, asked)
            else:
                self._note_failure(outcome)
            attempt.set_result(None)

    def _accept(self, token: Token, asked: float) -> None:
        if self._failure and self._value:
            log.info("Got a token from %s again", self._source)
        self._value, self._good_until = token.value, asked + _USE_UNTIL * token.seconds
        self._failure, self._retry_seconds = None, _FIRST_RETRY_SECONDS
        self._not_before = time.monotonic() + _FIRST_RETRY_SECONDS
        self._renew_in(max(_FIRST_RETRY_SECONDS, asked + _RENEW_AT * token.seconds - time.time()))

    def _note_failure(self, failure: TreewireError) -> None:
        self._not_before = time.monotonic() + self._retry_seconds
        if self._value:  # before the first token, the caller reports it and decides whether to go on
            if str(failure) != str(self._failure):
                log.warning("Cannot renew the login, and will keep trying: %s", failure)
            self._renew_in(self._retry_seconds)
        self._failure = failure
        self._retry_seconds = min(2 * self._retry_seconds, _LONGEST_RETRY_SECONDS)

    def _renew_in(self, seconds: float) -> None:
        if self._timer:
            self._timer.cancel()
        # The reference is weak, so that renewing ends with the last client.
        self._timer = threading.Timer(seconds, _renew_if_alive, [weakref.ref(self)])
        self._timer.daemon = True
        self._timer.start()


def _renew_if_alive(reference: weakref.ref[TokenProvider]) -> None:
    if tokens := reference():
        tokens.renew(due=True)
