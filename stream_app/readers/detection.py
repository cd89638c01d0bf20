"""Recognising a format from a file's first lines. The file's name only settles what they leave open."""

import re
from pathlib import PurePath

import orjson

from stream_app.readers.byte_stream import CHUNK_SIZE
from stream_app.readers.errors import ReadError

TABLE = "table"
"""One of edges, csv and tsv: the table's reader finds out which."""

_SUFFIXES = {".jsonl": "jsonl", ".ndjson": "jsonl", ".json": "json", ".gml": "gml", ".graphml": "graphml"}
_JSON_START = re.compile(r"\{(?![\w-]+\})|\[\s*([\[{\]]|$)")
_SIGNATURES = {
    "mtx": re.compile(r"\A%+\s*MatrixMarket", re.IGNORECASE),
    "dimacs": re.compile(r"\A([c#%].*\n)*p\s+[a-z]+\s+\d+\s+\d+$", re.MULTILINE),
    "graphml": re.compile(r"\A(<[?!](.|\n)*?)?<(\w+:)?graphml\b"),
    "gml": re.compile(r'\A(#.*\n|\w+\s+("[^"]*"|[\d.]+)\s+)*graph\s*\['),
}
_UNREAD = {
    "XML, but not GraphML": re.compile(r"\A<(\?xml|!DOCTYPE|gexf|html)", re.IGNORECASE),
    "a Pajek file": re.compile(r"^\*(vertices|network)\b", re.IGNORECASE | re.MULTILINE),
    "a Graphviz file": re.compile(r"^(strict\s+)?(di)?graph\b[^\n,;]*\s*\{$", re.MULTILINE),
}


def suffix_of(name: str) -> str:
    return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", name.lower())).suffix


def detect_format(head: list[str], suffix: str) -> str:
    lines = [stripped for line in head if (stripped := line.strip())]
    if not lines:
        return "jsonl"
    start = "\n".join(lines)
    # A few bad lines, even first ones, do not turn JSON Lines into something else.
    mostly_objects = 2 * sum(line.startswith(('{"', '[{"')) for line in lines) >= len(lines)
    if _JSON_START.match(lines[0]) or mostly_objects or _SUFFIXES.get(suffix) in ("json", "jsonl"):
        return _json_format(head, start, suffix)
    for name, signature in _SIGNATURES.items():
        if signature.search(start):
            return name
    for kind, signature in _UNREAD.items():
        if signature.search(start):
            raise ReadError(f"this looks like {kind}", "export it as GraphML, GML or CSV")
    # An edge list can begin with node c, but not go on like DIMACS does.
    if suffix == ".gr" and lines[0].split()[0] in ("c", "p", "a"):
        return "dimacs"
    return "mtx" if suffix == ".mtx" else _SUFFIXES.get(suffix, TABLE)


def _json_format(head: list[str], start: str, suffix: str) -> str:
    first = start.partition("\n")[0]
    op = re.search(r'"op"\s*:\s*"(\w*)"', start)
    if op and op[1] in ("c", "r", "u", "d", "t") and re.search(r'"(before|after)"\s*:', start):
        return "debezium"
    if (
        not op
        and re.search(r'"action"\s*:', start)
        and re.search(r'"([ib]gp_router_id|remote_ip)"\s*:', start)
    ):
        return "gobmp"
    if not op and first.startswith("{") and re.search(r'"(nodes|links|edges)"\s*:\s*\[', start):
        return "node-link"
    if not op and first.startswith("[") and re.search(r'"(source|src|from)"\s*:', start, re.IGNORECASE):
        return "node-link"
    is_named_so = _SUFFIXES.get(suffix) == "jsonl" and first not in ("[", "{")
    return "jsonl" if is_named_so or is_json_lines(head) else "json"


def is_json_lines(head: list[str]) -> bool:
    """Whether each line stands alone, even if the first one is faulty."""
    first, *rest = [line.rstrip() for line in head if line.strip()] or [""]
    first = first.lstrip()
    if _is_record(first) or not first.startswith(("{", "[")):
        return True
    if not rest:  # Either a pipe has sent no more yet, or the line is longer than the head.
        return len(first.encode()) < CHUNK_SIZE // 2 and not first.endswith(("{", "[", ","))
    # The values inside a document are indented, or have a comma beside them.
    return first != "[" and 2 * sum(map(_is_record, rest)) >= len(rest) and rest[-1].strip() not in ("]", "}")


def _is_record(line: str) -> bool:
    try:
        orjson.loads(line)
    except orjson.JSONDecodeError:
        return False
    return line.startswith(("{", "["))
