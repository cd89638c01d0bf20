"""How the engine's hot loops are compiled, and where the machine code is kept.

Compiled code never allocates: its callers hand it arrays that are large enough. That lets numba drop
reference counting, which otherwise costs an atomic operation for each array of a tuple in each call.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import overload, register_jitable
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Nodes = NDArray[np.int32]
Records = NDArray[Any]
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, once per installation, without the GIL."""
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder()
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)(function))
    finally:
        numba.config.CACHE_DIR = configured


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return cast(Function, register_jitable(_nrt=False, no_cfunc_wrapper=True)(function))


def inline(function: Function) -> Function:
    """Like `step`, for the body of an inner loop."""
    return cast(Function, register_jitable(_nrt=False, no_cfunc_wrapper=True, forceinline=True)(function))


def view(function: Function) -> Function:
    """Like `inline`, for a function that returns part of an array, which numba allows only with its runtime."""
    return cast(Function, register_jitable(_nrt=True, no_cfunc_wrapper=True, forceinline=True)(function))


def inline_by_type(function: Function) -> Function:
    """Like `inline`, for a `singledispatch` function over named tuples; the choice is made when compiling."""

    def choose(first: Any, *rest: Any) -> Any:
        return cast(Any, function).dispatch(first.instance_class)

    overload(function, jit_options={"_nrt": False, "forceinline": True}, strict=False)(choose)
    return function


def record_type(**fields: type) -> np.dtype[np.void]:
    """The type of an array of structs."""
    return np.dtype(list(fields.items()), align=True)


@cache
def _cache_folder() -> str:
    # Numba notices neither a change to a callee in another file nor bounds checking, so the name covers both.
    digest = hashlib.sha256(repr((numba.__version__, numba.config.BOUNDSCHECK)).encode())
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return str(Path(numba.config.CACHE_DIR or user_cache / "treewire" / "kernels") / digest.hexdigest()[:16])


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
