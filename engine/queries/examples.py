"""The calls that `warm_up` makes. A query that has kernels of its own declares one beside its function."""

from collections.abc import Callable
from typing import Any

from engine.primitives.compiled import Function

EXAMPLES: list[Callable[[Any], object]] = []


def example(call: Callable[[Any], object]) -> Callable[[Function], Function]:
    """`call` gets a `Network` that is a ring of the nodes 0 to 11 with a few more links, and has watches."""
    EXAMPLES.append(call)
    return lambda function: function
