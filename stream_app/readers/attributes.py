"""Graphs whose nodes and edges carry attributes: which is the weight, and which the name."""

import unicodedata
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any

from stream_app.feeds.column_names import find_weight, listed, words
from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.lightest import Edge
from stream_app.readers.options import ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.weights import Weights, checked

Attributes = Mapping[str, Any]
AttributedEdge = tuple[str, str, Attributes]


def node_name(value: Any) -> str:
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if type(value) not in (str, int, float) or not str(value).strip():
        raise ReadError(f"a node's name must be text or a number, got {quoted(str(value))}")
    return unicodedata.normalize("NFC", str(value).strip())


def name_nodes(
    nodes: Mapping[Hashable, Attributes], usual_label: str | None, options: ReadOptions, summary: Summary
) -> dict[Hashable, str]:
    """Each id's name: the attribute that the user chose, or the usual one if it is unique, or the id."""
    label = options.node_label or usual_label
    if label not in (None, "id"):
        labelled = {node: data.get(label, "") for node, data in nodes.items()}
        names = {node: node_name(name) for node, name in labelled.items() if str(name).strip()}
        if len(set(names.values())) == len(nodes):
            summary.notes.append(f"nodes named by {label!r}")
            return names
        fault = f"not every node has a {label!r} of its own"
        if options.node_label:
            raise ReadError(fault, "choose another --node-label, such as id")
        if names:
            summary.notes.append(f"nodes named by id, as {fault}")
    return {node: node_name(node) for node in nodes}


def weigh(edges: Sequence[AttributedEdge], options: ReadOptions, summary: Summary) -> Iterator[Edge[str]]:
    names = list(dict.fromkeys(name for _, _, data in edges for name in data))
    at = find_weight(names, options) if edges else None
    if at is None:
        numeric = {
            name for _, _, data in edges for name, value in data.items() if type(value) in (int, float)
        }
        if (unused := sorted(numeric - {"id", "key"})) and not options.unweighted:
            summary.notes.append(f"--weight-column could be {listed(unused)}")
        yield from ((u, v, 1.0) for u, v, _ in edges)
        return

    name = names[at]
    summary.weight_column = f"attribute {quoted(name)}"
    # NetworkX and Gephi both take an absent "weight" for 1. An absent length or delay is unknown.
    default = 1 if words(name) == ("weight",) else ""
    if default and (absent := sum(name not in data for _, _, data in edges)):
        summary.notes.append(f"weight 1 for {absent:,} without one")
    weights = Weights(
        options.decimal, (data[name] for _, _, data in edges if isinstance(data.get(name), str))
    )
    for u, v, data in edges:
        value = data.get(name, default)
        try:
            weight = (
                checked(value, str(value)) if type(value) in (int, float) else weights[str(value).strip()]
            )
        except ReadError as error:
            raise ReadError(f"between {quoted(u)} and {quoted(v)}, {error.cause}", error.fix) from None
        yield u, v, weight
