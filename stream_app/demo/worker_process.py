"""A worker as a child process, for the demo, the tests and the benchmarks."""

import os
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path
from typing import IO, Self

from stream_app.errors import TreewireError
from stream_app.kafka.local_broker import HOST, free_port
from stream_app.preflight import HOME


class WorkerProcess:
    """Starts at once. Leaving the `with` block kills it."""

    def __init__(
        self, *options: str, log: IO[bytes] | None = None, environment: Mapping[str, str] | None = None
    ) -> None:
        self.port = free_port()
        self.url = f"http://{HOST}:{self.port}/"
        # The user's own settings, such as a password, are meant for another cluster.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("TREEWIRE_")}
        # -P keeps the current folder off the import path, unless Treewire itself is imported from there.
        python = [sys.executable] if HOME.samefile(Path()) else [sys.executable, "-P"]
        self.process = subprocess.Popen(
            [*python, "-m", "stream_app", "worker", "--web", f"{HOST}:{self.port}", *options],
            env={**inherited, **(environment or {})},
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            process_group=0,  # Ctrl-C reaches only us, and we stop things in order
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    def get(self, path: str, timeout: float = 10) -> tuple[int, str]:
        """The status and body of one of its pages. The status is 0 if it does not answer."""
        try:
            with closing(HTTPConnection(HOST, self.port, timeout=timeout)) as connection:
                connection.request("GET", path)
                response = connection.getresponse()
                return response.status, response.read().decode()
        except OSError:
            return 0, ""

    def metric(self, name: str) -> float:
        """The sum over all labels."""
        samples = (line.rpartition(" ") for line in self.get("/metrics")[1].splitlines())
        return sum(float(value) for series, _, value in samples if series.partition("{")[0] == name)

    def wait_until_ready(self, seconds: float = 300) -> Self:
        deadline = time.monotonic() + seconds
        while (page := self.get("/readyz"))[0] != 200:
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise TreewireError(f"the worker did not get ready: {page[1].strip() or 'it is not running'}")
            time.sleep(0.05)
        return self
