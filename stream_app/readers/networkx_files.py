"""GML and GraphML, parsed by NetworkX, and the edge lists that it writes."""

import ast
import re
import warnings
from typing import Any
from xml.etree import ElementTree

from stream_app.readers.attributes import AttributedEdge, name_nodes
from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.options import ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.text import Text

EDGE_WITH_DICT = re.compile(r"\s*(\S+)\s+(\S+)\s+(\{(?:'.*)?\})\s*")

_GML_TOKEN = re.compile(
    r'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|(?P<key>\b(?:multigraph|key)\s+\d+\b)|(?P<mantissa>\s[-+]?\d+)(?=[eE][-+]?\d)'
)
# NetworkX lets most faults of a file surface as whatever Python raised.
_FAULTS = (AttributeError, LookupError, RecursionError, TypeError, ValueError)


def read_gml(text: Text, options: ReadOptions, summary: Summary) -> list[AttributedEdge]:
    import networkx

    content = _GML_TOKEN.sub(_amend_gml, "".join(text.blocks()))
    try:
        graph = networkx.parse_gml(content, label=None)
    except (networkx.NetworkXError, *_FAULTS) as error:
        place = re.search(r" at \((\d+), \d+\)$", str(error))
        cause = str(error).removesuffix(place[0] if place else "")
        raise ReadError(f"invalid GML: {cause[:200]}", line=int(place[1]) if place else None) from None
    return _edges(graph, "label", options, summary)


def _amend_gml(token: re.Match[str]) -> str:
    """NetworkX refuses parallel edges unless they are announced, and reads `1e-05` as 1."""
    if token["graph"]:
        return token["graph"] + " multigraph 1 "
    if token["key"]:
        return ""
    return token["mantissa"] + ".0" if token["mantissa"] else token[0]


def read_graphml(text: Text, options: ReadOptions, summary: Summary) -> list[AttributedEdge]:
    import networkx

    content = "".join(text.blocks())
    try:
        root = ElementTree.fromstring(content.lstrip())
    except ElementTree.ParseError as error:
        line = error.position[0] + content.count("\n", 0, len(content) - len(content.lstrip()))
        raise ReadError(f"invalid XML: {str(error).partition(':')[0]}", line=line) from None
    edges = root.findall(".//{*}edge")
    for number, edge in enumerate(edges):
        if not (edge.get("source") and edge.get("target")):
            raise ReadError(f"edge {number + 1} lacks a source or a target")
        edge.set("id", str(number))  # Of parallel edges with the same id, NetworkX would keep the last.
        edge.attrib.pop("directed", None)
    try:
        with warnings.catch_warnings(action="ignore"):
            graph = networkx.parse_graphml(ElementTree.tostring(root, "unicode"), force_multigraph=True)
    except (networkx.NetworkXError, *_FAULTS) as error:
        raise ReadError(f"invalid GraphML: {str(error)[:200]}") from None
    if graph.number_of_edges() != len(edges):
        raise ReadError("the file holds several graphs, or nested ones", "save one flat graph")
    return _edges(graph, None, options, summary)


def _edges(
    graph: Any, usual_label: str | None, options: ReadOptions, summary: Summary
) -> list[AttributedEdge]:
    names = name_nodes(graph.nodes, usual_label, options, summary)
    defaults = graph.graph.get("edge_default")
    defaults = defaults if isinstance(defaults, dict) else {}
    return [(names[u], names[v], defaults | data) for u, v, data in graph.edges(data=True)]


def read_edges_with_dicts(text: Text, summary: Summary) -> list[AttributedEdge]:
    """Lines such as `ams fra {'weight': 7}`. NetworkX's own parser passes over lines that it cannot read."""
    edges: list[AttributedEdge] = []
    for summary.line, line in enumerate(text.lines(), 1):
        if line.strip()[:1] in ("", "#"):
            continue
        match = EDGE_WITH_DICT.fullmatch(line)
        try:
            data = ast.literal_eval(match[3]) if match else None
        except (SyntaxError, MemoryError, *_FAULTS):
            data = None
        if not match or not isinstance(data, dict):
            raise ReadError(f"expected \"NODE NODE {{'name': value}}\", got {quoted(line)}")
        edges.append((match[1], match[2], {str(name): value for name, value in data.items()}))
    summary.line = 0
    return edges
