"""Where machine code is kept between runs, and the notice when it has to be made."""

import hashlib
import inspect
import logging
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache


def keep_in_cache(kernel: Any) -> None:
    """Keep a kernel's machine code in the user's cache, if that can be written.

    The folder is named for all that it depends on: numba by itself notices neither a change to a callee in
    another file nor bounds checking.
    """
    configured = numba.config.CACHE_DIR
    with suppress(OSError, RuntimeError):  # no home, or none that can be written
        folder = Path(
            configured or _user_cache() / "treewire" / "kernels", _digest(kernel.py_func.__module__)
        )
        folder.mkdir(parents=True, exist_ok=True)
        if os.access(folder, os.W_OK):
            numba.config.CACHE_DIR = str(folder)
            kernel._cache = _KernelCache(kernel.py_func)
    numba.config.CACHE_DIR = configured


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Loads a kernel without starting the compiler, which takes 50 MB: kernels need none of its runtime."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with self._guard_against_spurious_io_errors():
            return self._load_overload(sig, target_context)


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
