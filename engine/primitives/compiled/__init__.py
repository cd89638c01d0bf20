"""How the engine's hot loops are compiled.

Compiled code keeps two rules, which let it run like C. It never allocates: callers hand it arrays that are
large enough. And it never indexes from the end of an array.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload
from numpy.typing import DTypeLike, NDArray

from engine.primitives.compiled.cache import keep_in_cache
from engine.primitives.compiled.pipeline import OPTIONS, LeanCompiler, register_step

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Nodes = NDArray[np.int32]
Records = NDArray[Any]
Record = Any

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function that Python calls: on first use, once per installation, to run without the GIL."""
    compiled = numba.njit(nogil=True, _nrt=False, pipeline_class=LeanCompiler, **OPTIONS)(function)
    keep_in_cache(compiled)
    return cast(Function, compiled)


def hot_kernel(function: Function) -> Function:
    """A `kernel` whose callers must always pass the same types.

    Numba takes longer to check the types of nested tuples than a short query takes to run, so they are
    checked only once. With bounds checking they are checked each time, and a second set of types is an error.
    """
    compiled: Any = kernel(function)
    known: list[Any] = []

    @wraps(function)
    def call(*arguments: Any) -> Any:
        if known:
            return known[0](*arguments)
        result = compiled(*arguments)
        if len(compiled.overloads) > 1:  # only counted: to walk them would hash every nested type
            raise TypeError(f"{function.__name__} was called with a second set of types")
        if not numba.config.BOUNDSCHECK:
            (only,) = compiled.overloads.values()
            known.append(only.entry_point)
        return result

    return cast(Function, call)


def step(function: Function) -> Function:
    """Compile a function into the kernels that call it. From Python it stays an ordinary function."""
    register_step(function, forceinline=False)
    return function


def inline(function: Function) -> Function:
    """Like `step`, for the body of an inner loop."""
    register_step(function, forceinline=True)
    return function


def inline_by_type(function: Function) -> Function:
    """Like `inline`, for a `singledispatch` function over named tuples; the choice is made when compiling."""

    def choose(first: Any, *rest: Any) -> Any:
        return cast(Any, function).dispatch(first.instance_class)

    options = {"_nrt": False, "forceinline": True, "pipeline_class": LeanCompiler, **OPTIONS}
    overload(function, jit_options=options, strict=False)(choose)
    return function


def record_type(**fields: DTypeLike) -> np.dtype[np.void]:
    """The type of an array of structs."""
    return np.dtype(list(fields.items()), align=True)
