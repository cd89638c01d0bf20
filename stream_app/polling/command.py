"""Runs a user's command, without a shell, within bounds of time and size."""

import asyncio
import contextlib
import os
import signal
from collections.abc import Sequence
from dataclasses import dataclass
from subprocess import DEVNULL
from typing import NamedTuple

_STDOUT, _STDERR = 1, 2
_KEPT_STDERR_BYTES = 2000
_GRACE_SECONDS = 0.5


class Run(NamedTuple):
    """`output` counts only without a `failure`."""

    output: bytes
    stderr: list[str]  # its last lines
    failure: str | None


class _Capture(asyncio.SubprocessProtocol):
    def __init__(self, max_bytes: int) -> None:
        self.output, self.stderr = bytearray(), b""
        self.exited, self.stderr_closed = asyncio.Event(), asyncio.Event()
        self.over = asyncio.Event()
        """It has exited and its output has ended, or it has printed too much."""
        self._max_bytes, self._is_closed = max_bytes, False

    @property
    def is_too_long(self) -> bool:
        return len(self.output) > self._max_bytes

    def pipe_data_received(self, fd: int, data: bytes) -> None:
        if fd == _STDERR:
            self.stderr = (self.stderr + data)[-_KEPT_STDERR_BYTES:]
        elif not self.is_too_long:
            self.output += data
        self._note()

    def pipe_connection_lost(self, fd: int, exc: Exception | None) -> None:
        self._is_closed |= fd == _STDOUT
        if fd == _STDERR:
            self.stderr_closed.set()
        self._note()

    def process_exited(self) -> None:
        self.exited.set()
        self._note()

    def _note(self) -> None:
        if self.is_too_long or (self._is_closed and self.exited.is_set()):
            self.over.set()


@dataclass(frozen=True)
class Command:
    arguments: Sequence[str]
    timeout: float
    max_bytes: int

    async def run(self) -> Run:
        """It has a session of its own, so it cannot prompt on the terminal, and its children end with it."""
        capture = _Capture(self.max_bytes)
        starting = asyncio.create_task(
            asyncio.get_running_loop().subprocess_exec(
                lambda: capture, *self.arguments, stdin=DEVNULL, start_new_session=True
            )
        )
        try:
            process, _ = await asyncio.shield(starting)
        except asyncio.CancelledError:  # asyncio would end the command alone, and wait for its children
            with contextlib.suppress(OSError), contextlib.closing((await starting)[0]) as process:
                await _end_group(process.get_pid(), capture.exited)
            raise
        except OSError as error:
            return Run(b"", [], f"could not be started: {error.strerror}")
        with contextlib.closing(process):
            try:
                is_in_time = await _happens(capture.over, self.timeout)
            finally:
                if capture.is_too_long or not capture.over.is_set():
                    await _end_group(process.get_pid(), capture.exited)
            await _happens(capture.stderr_closed, _GRACE_SECONDS)  # A master of ssh may keep it open.
            status = process.get_returncode()
        if capture.is_too_long:
            failure = f"printed more than {self.max_bytes:,} bytes (--max-bytes)"
        elif not is_in_time:
            failure = f"did not end within {self.timeout:g} s (--timeout)"
        elif status:
            failure = f"exited with {status}" if status > 0 else f"was ended by signal {-status}"
        else:
            failure = None
        lines = capture.stderr.decode(errors="replace").splitlines()
        return Run(bytes(capture.output), [line.strip() for line in lines if line.strip()], failure)


async def _end_group(leader: int, exited: asyncio.Event) -> None:
    """SIGTERM goes first, because `sudo` can pass on only that."""
    for number in (signal.SIGTERM, signal.SIGKILL):
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, number)
        await _happens(exited, _GRACE_SECONDS)


async def _happens(event: asyncio.Event, seconds: float) -> bool:
    with contextlib.suppress(TimeoutError):
        async with asyncio.timeout(seconds):
            await event.wait()
    return event.is_set()
