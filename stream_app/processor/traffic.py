"""The engine's loads as the wire has them."""

from typing import Any

from schemas import FailureLoad, LinkLoad, Without


def link_load(found: Any) -> Any:
    return found and LinkLoad(*found)


def failure_load(found: Any) -> Any:
    if found is None:
        return None
    return FailureLoad(Without(**found.without), found.utilisation, found.unrouted, link_load(found.busiest))
