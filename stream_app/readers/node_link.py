"""Node-link JSON, as NetworkX, D3 and NetJSON write it, or just its list of links.

Not through NetworkX, which keeps the last of parallel links and takes D3's positions for ids.
"""

from collections.abc import Hashable
from typing import Any

import orjson

from stream_app.feeds.column_names import find_ends
from stream_app.readers.attributes import AttributedEdge, name_nodes, node_name
from stream_app.readers.errors import ReadError
from stream_app.readers.options import ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.text import Text


def read_node_link(text: Text, options: ReadOptions, summary: Summary) -> list[AttributedEdge]:
    try:
        document = orjson.loads("".join(text.blocks()))
    except orjson.JSONDecodeError as error:
        raise ReadError(f"invalid JSON: {error.msg}", line=error.lineno) from None
    if not isinstance(document, dict):
        document = {"links": document}
    keys = [key for key in ("links", "edges") if key in document]
    if len(keys) != 1:
        raise ReadError("node-link JSON must have either 'links' or 'edges'")
    links = _objects(document[keys[0]], keys[0])
    if not links:
        return []

    fields = list(links[0])
    source, target = (fields[at] for at in find_ends(fields, options))
    for number, link in enumerate(links, 1):
        if link.get(source) is None or link.get(target) is None:
            raise ReadError(f"link {number} lacks {source!r} or {target!r}")
    ends = [(node_name(link.pop(source)), node_name(link.pop(target))) for link in links]
    names = _names(document.get("nodes"), {end for pair in ends for end in pair}, options, summary)
    return [(names[u], names[v], link) for (u, v), link in zip(ends, links, strict=True)]


def _objects(value: Any, key: str) -> list[dict[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(entry, dict) for entry in value):
        raise ReadError(f"{key!r} must be a list of objects")
    return value


def _names(listed: Any, ends: set[str], options: ReadOptions, summary: Summary) -> dict[Hashable, str]:
    """What each end is called. Ends are ids, or else positions in the list of nodes."""
    nodes = (
        [node if isinstance(node, dict) else {"id": node} for node in listed]
        if isinstance(listed, list)
        else []
    )
    by_id: dict[Hashable, dict[str, Any]] = {node_name(node["id"]): node for node in nodes if "id" in node}
    by_position: dict[Hashable, dict[str, Any]] = {str(at): node for at, node in enumerate(nodes)}
    if ends <= by_id.keys() or not ends <= by_position.keys():
        return name_nodes({end: {} for end in ends} | by_id, None, options, summary)
    if not by_id:
        return name_nodes(by_position, "name", options, summary)
    if len(by_id) < len(nodes):
        raise ReadError("the links give positions in 'nodes', but not every node has an id of its own")
    summary.notes.append("the links give positions in 'nodes'")
    names = name_nodes(by_id, None, options, summary)
    return {position: names[node_name(node["id"])] for position, node in by_position.items()}
