"""METIS: a line `NODES EDGES [FORMAT [WEIGHTS]]`, and then a line for each node with its neighbours."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from stream_app.readers.errors import ReadError
from stream_app.readers.formats.numbered import Lines, first_row, numbered_table, quoted_row
from stream_app.readers.summary import Summary
from stream_app.readers.table import Cells, Table
from stream_app.readers.text import Text

_HEADER = re.compile(r"(\d{1,12}) (\d{1,12})(?: ([01]{1,3})(?: (\d{1,3}))?)?")


class _Header(NamedTuple):
    nodes: int
    edges: int
    skipped: int  # how many numbers at a line's start are the node's size and weights
    is_weighted: bool


def is_metis(text: Text, suffix: str) -> bool:
    """METIS can look like an edge list, but its nodes list each other as neighbours."""
    lines, place = enumerate(text.head, 1), Summary("")
    if (header := _header(lines, place)) is None:
        return False
    # Edge lists also end in `.graph`, so that suffix counts for little if all rows are equally wide.
    widths = {len(line.split()) for line in text.head if line.strip() and line.lstrip()[0] not in "#%"}
    is_named_so = suffix == ".metis" or (suffix == ".graph" and len(widths) > 1)
    try:
        arcs = {(int(u), int(v)) for u, v, *_ in _arcs(lines, header, place)}
    except ReadError:
        return is_named_so and sum(not line.startswith("%") for line in text.head) == header.nodes + 1
    last = max(arcs, default=(0, 0))[0]
    seen = [(u, v) for u, v in arcs if v <= last]
    is_mutual = all(u != v and (v, u) in arcs for u, v in seen)
    if text.is_all_in_head and last == header.nodes and (is_named_so or len(arcs) == 2 * header.edges):
        return is_named_so or is_mutual
    return is_mutual and len(seen) >= (2 if is_named_so else 6 if suffix == ".graph" else 20)


def read_metis(text: Text, summary: Summary) -> Table:
    lines = enumerate(text.lines(), 1)
    if (header := _header(lines, summary)) is None:
        raise ReadError("expected 'NODES EDGES', and perhaps a format such as 001")
    weights = "the edge weights" if header.is_weighted else None
    return numbered_table(_checked_arcs(lines, header, summary), weights, is_directed=False, summary=summary)


def _header(lines: Lines, summary: Summary) -> _Header | None:
    if not (match := _HEADER.fullmatch(" ".join(first_row(lines, ("%",), summary)))):
        return None
    has_size, has_weights, is_weighted = (digit == "1" for digit in (match[3] or "").zfill(3))
    return _Header(int(match[1]), int(match[2]), has_size + has_weights * int(match[4] or 1), is_weighted)


def _arcs(lines: Lines, header: _Header, summary: Summary) -> Iterator[Cells]:
    """An empty line is a node without links."""
    node, step = 0, 1 + header.is_weighted
    for summary.line, line in lines:
        if line.lstrip().startswith("%"):
            continue
        node, cells = node + 1, line.split()[header.skipped :]
        if node > header.nodes and line.strip():
            raise ReadError(f"the file declares {header.nodes:,} nodes but has more lines")
        are_nodes = all(
            cell.isdecimal() and len(cell) < 13 and 0 < int(cell) <= header.nodes for cell in cells[::step]
        )
        if len(cells) % step or not are_nodes:
            weights = ", each with a weight" if header.is_weighted else ""
            raise ReadError(f"expected nodes from 1 to {header.nodes}{weights}, got {quoted_row(cells)}")
        for at in range(0, len(cells), step):
            yield [str(node), str(int(cells[at])), *cells[at + 1 : at + step]]


def _checked_arcs(lines: Lines, header: _Header, summary: Summary) -> Iterator[Cells]:
    count = 0
    for cells in _arcs(lines, header, summary):
        count += 1
        yield cells
    if count != 2 * header.edges:
        raise ReadError(
            f"the file declares {header.edges:,} edges, each listed twice, but lists {count:,} neighbours",
            "fetch it again if it was cut short, or correct the number",
        )
