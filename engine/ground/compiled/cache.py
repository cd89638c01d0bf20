"""Where machine code is kept between runs, and the notice when it has to be made."""

import hashlib
import inspect
import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event


@contextmanager
def caching_for(module: str) -> Iterator[bool]:
    """Kernels defined inside are cached in the user's cache, if that can be written, which it yields.

    The folder is named for all that they depend on: numba by itself notices neither a change to a callee in
    another file nor bounds checking.
    """
    configured = numba.config.CACHE_DIR
    with suppress(OSError, RuntimeError):  # no home, or none that can be written
        folder = Path(configured or _user_cache() / "treewire" / "kernels", _digest(module))
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            numba.config.CACHE_DIR = str(folder)
    try:
        yield bool(configured != numba.config.CACHE_DIR)
    finally:
        numba.config.CACHE_DIR = configured


def _user_cache() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")


@cache
def _digest(module: str) -> str:
    settings = numba.__version__, numba.config.BOUNDSCHECK
    return hashlib.sha256(repr((settings, sorted(_source_digests(module)))).encode()).hexdigest()[:16]


@cache
def _source_digests(module: str) -> frozenset[str]:
    """Of a module, and of all that it imports from the engine."""
    source = inspect.getsource(sys.modules[module])
    imported = re.findall(r"^from (engine\.[\w.]+) import", source, re.MULTILINE)
    return frozenset([hashlib.sha256(source.encode()).hexdigest()]).union(*map(_source_digests, imported))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the first run's pause, once."""

    given = False

    def on_start(self, compiling: Any) -> None:
        if not self.given and compiling.data["dispatcher"].py_func.__module__.startswith("engine."):
            self.given = True
            logging.getLogger("engine").warning("Compiling the engine for this machine; later runs reuse it.")

    def on_end(self, compiling: Any) -> None:
        """The pause needs no closing word."""


event.register("numba:compile", _CompileNotice())
