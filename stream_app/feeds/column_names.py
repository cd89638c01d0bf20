"""The usual names of the columns of a table of links, in a database or in a file."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import permutations

from stream_app.feeds.options import FeedOptions

SOURCE_WORDS = frozenset({"source", "src", "from", "origin", "start", "tail", "local", "parent"})
TARGET_WORDS = frozenset(
    {"target", "tgt", "dst", "dest", "destination", "to", "end", "head", "remote", "sink", "child"}
)
_USUAL_ENDS = {("source", "target"), ("src", "dst"), ("from", "to"), ("u", "v")}
_MARKS = {("u", "v"), ("a", "b"), ("a", "z"), ("1", "2"), ("i", "j")}
_NODE_WORDS = frozenset(
    {"node", "vertex", "id", "name", "end", "endpoint", "side", "router", "switch", "device", "host"}
    | {"hostname", "site", "pop", "city", "station", "stop", "airport", "as", "asn", "ip", "code"}
)
_WEIGHTS = frozenset({"weight", "weights", "w", "wt"})
_MEASURES = frozenset({"cost", "metric", "length", "len", "distance", "dist", "latency", "delay", "rtt"})
_UNITS = frozenset({"km", "miles", "meters", "metres", "ms"})
_BYSTANDERS = frozenset(
    {"id", "key", "index", "unnamed", "no", "time", "timestamp", "ts", "date", "year", "at", "version"}
    | {"capacity", "bandwidth", "speed", "gbps", "mbps", "port", "vlan", "mtu", "lat", "lon"}
)


class ColumnError(ValueError):
    """The columns do not say what is what."""

    def __init__(self, cause: str, fix: str) -> None:
        super().__init__(f"{cause}; {fix}")
        self.cause = cause
        self.fix = fix


@lru_cache(maxsize=1024)
def words(name: str) -> tuple[str, ...]:
    """`FromNodeId`, `from_node_id` and `From node ID` are the same three words."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return tuple(re.findall(r"[^\W\d_]+|\d+", spaced.casefold()))


def find_named(names: Sequence[str], wanted: str, flag: str) -> int:
    """The position of the column that the user named with `flag`."""
    found = [at for at, name in enumerate(names) if name == wanted] or [
        at for at, name in enumerate(names) if words(name) and words(name) == words(wanted)
    ]
    if len(found) != 1:
        cause = f"{'more than one' if found else 'no'} column is called {wanted!r}"
        raise ColumnError(cause, f"give {flag} one of {listed(names)}")
    return found[0]


def end_pairs(names: Sequence[str]) -> list[tuple[int, int]]:
    """The pairs of columns that are named like the two ends of a link."""
    ends = [(at, word) for at, name in enumerate(names) if (word := _side(name))]
    return [
        (u, v)
        for (u, first), (v, second) in permutations(ends, 2)
        if (first in SOURCE_WORDS and second in TARGET_WORDS) or (first, second) in _MARKS
    ]


def _side(name: str) -> str | None:
    """The one word that tells which end a column holds: `src` of `src_router`, but none of `src_port`."""
    rest = [word for word in words(name) if word not in _NODE_WORDS]
    if not rest and words(name)[:1] == ("end",):
        return "end"
    return rest[0] if len(rest) == 1 else None


def find_ends(names: Sequence[str], options: FeedOptions) -> tuple[int, int]:
    if options.source_column is not None and options.target_column is not None:
        return (
            find_named(names, options.source_column, "--source-column"),
            find_named(names, options.target_column, "--target-column"),
        )
    pairs = end_pairs(names)
    plain = [(u, v) for u, v in pairs if len(words(names[u])) == len(words(names[v])) == 1]
    usual = [(u, v) for u, v in plain if words(names[u]) + words(names[v]) in _USUAL_ENDS]
    best = usual or plain or pairs
    if len(best) != 1:
        raise ColumnError(
            f"cannot tell which of the columns {listed(names)} are a link's ends",
            "name them with --source-column and --target-column",
        )
    return best[0]


def find_weight(names: Sequence[str], options: FeedOptions) -> int | None:
    """The position of the weight, if a column is named like one."""
    if options.unweighted:
        return None
    if options.weight_column is not None:
        return find_named(names, options.weight_column, "--weight-column")
    found = [at for at, name in enumerate(names) if "".join(words(name)) in _WEIGHTS] or [
        at for at, name in enumerate(names) if _is_measure(words(name))
    ]
    if len(found) > 1:
        raise ColumnError(
            f"any of {listed([names[at] for at in found])} could be the weight",
            "choose one with --weight-column, or pass --unweighted",
        )
    return found[0] if found else None


def is_weight_name(name: str) -> bool:
    return "".join(words(name)) in _WEIGHTS or _is_measure(words(name))


def _is_measure(name: tuple[str, ...]) -> bool:
    if {"id", "type", "unit", "units", "center", "centre"}.intersection(name):
        return False
    return "weight" in name or not _MEASURES.isdisjoint(name) or "".join(name) in _UNITS


def refuse_unnamed_weight(numeric_columns: Sequence[str]) -> None:
    """Before every link gets weight 1: make sure that no column of numbers could have been meant."""
    doubtful = [name for name in numeric_columns if words(name) and _BYSTANDERS.isdisjoint(words(name))]
    if doubtful:
        raise ColumnError(
            f"no column is named like a weight, but there are numbers in {listed(doubtful)}",
            "name the weight with --weight-column, or pass --unweighted",
        )


def listed(names: Sequence[str]) -> str:
    return ", ".join(repr(name[:40]) for name in names[:12]) + (", ..." if len(names) > 12 else "")
