"""How the engine's hot loops are compiled, and where the machine code is kept.

Compiled code never allocates: its callers hand it arrays that are large enough. That lets numba drop
reference counting, which otherwise costs an atomic operation for each array of a tuple in each call.
"""

import hashlib
import inspect
import logging
import os
import re
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event, types
from numba.core.registry import CPUDispatcher
from numba.core.types.misc import unliteral
from numba.core.typing.templates import infer_global
from numba.extending import overload
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Nodes = NDArray[np.int32]
Records = NDArray[Any]
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])

_STEPS: dict[Callable[..., Any], Any] = {}  # numba itself holds them only weakly


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, once per installation, without the GIL."""
    configured = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder(function.__module__)
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, _nrt=False, no_cfunc_wrapper=True)(function))
    finally:
        numba.config.CACHE_DIR = configured


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it stays an ordinary function."""
    return _for_kernels(function, _nrt=False)


def inline(function: Function) -> Function:
    """Like `step`, for the body of an inner loop."""
    return _for_kernels(function, _nrt=False, forceinline=True)


def view(function: Function) -> Function:
    """Like `inline`, for a function that returns part of an array: numba wants its runtime on for that."""
    return _for_kernels(function, _nrt=True, forceinline=True)


def inline_by_type(function: Function) -> Function:
    """Like `inline`, for a `singledispatch` function over named tuples; the choice is made when compiling."""

    def choose(first: Any, *rest: Any) -> Any:
        return cast(Any, function).dispatch(first.instance_class)

    overload(function, jit_options={"_nrt": False, "forceinline": True}, strict=False)(choose)
    return function


def record_type(**fields: type) -> np.dtype[np.void]:
    """The type of an array of structs."""
    return np.dtype(list(fields.items()), align=True)


class _Step(CPUDispatcher):  # type: ignore[misc]
    """Takes every integer as 64 bits. Numba would compile anew for each width and each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        widened = [types.int64 if isinstance(arg, types.Integer) else unliteral(arg) for arg in args]
        return super().get_call_template(widened, kws)


def _for_kernels(function: Function, **options: bool) -> Function:
    options |= {"nopython": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    compiled = _STEPS[function] = _Step(function, targetoptions=options | {"error_model": "numpy"})
    infer_global(function, types.Dispatcher(compiled))
    return function


@cache
def _cache_folder(module: str) -> str:
    # Numba notices neither a change to a callee in another file nor bounds checking, so the name covers both.
    sources = sorted(_sources_behind(module))
    digest = hashlib.sha256(repr((numba.__version__, numba.config.BOUNDSCHECK, sources)).encode())
    user_cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return str(Path(numba.config.CACHE_DIR or user_cache / "treewire" / "kernels") / digest.hexdigest()[:16])


@cache
def _sources_behind(module: str) -> frozenset[str]:
    """The text of a module, and of all that it imports from the engine."""
    source = inspect.getsource(sys.modules[module])
    imported = re.findall(r"^from (engine\.[\w.]+) import", source, re.MULTILINE)
    return frozenset([source]).union(*map(_sources_behind, imported))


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
