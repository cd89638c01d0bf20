"""DIMACS and Matrix Market. Both number their nodes from 1 and declare their size, which is checked."""

from collections.abc import Iterator

from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.lightest import Edge
from stream_app.readers.options import ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.text import Text
from stream_app.readers.weights import Weights


def read_dimacs(text: Text, options: ReadOptions, summary: Summary) -> Iterator[Edge[int]]:
    lines = enumerate(text.lines(), 1)
    count: int | None
    match _first_row(lines, ("c", "#", "%"), summary):
        case ["p", "sp", nodes, arcs]:
            tag, width, count = ["a"], 4, _size(arcs)
        case ["p", "edge" | "col", nodes, _]:  # Published files disagree on whether an edge counts twice.
            tag, width, count = ["e"], 3, None
        case other:
            raise ReadError(f"expected 'p sp NODES ARCS' or 'p edge NODES EDGES', got {_shown(other)}")
    if width == 4 and not options.unweighted:
        summary.weight_column = "the arc lengths"
    yield from _edges(lines, tag, width, _size(nodes), options, summary)
    _check_count(count, summary)


def read_matrix_market(text: Text, options: ReadOptions, summary: Summary) -> Iterator[Edge[int]]:
    lines = enumerate(text.lines(), 1)
    banner = _first_row(lines, (), summary)
    match " ".join(banner).lower().lstrip("%").split():
        case ["matrixmarket", "matrix", "coordinate", "pattern", _]:
            width = 2
        case ["matrixmarket", "matrix", "coordinate", "real" | "double" | "integer", _]:
            width = 3
        case _:
            raise ReadError(
                f"expected '%%MatrixMarket matrix coordinate real|integer|pattern ...', got {_shown(banner)}",
                "save the matrix as a sparse one of real numbers",
            )
    match _first_row(lines, ("%", "#"), summary):
        case [rows, columns, entries]:
            if _size(rows) != _size(columns):
                raise ReadError(f"a matrix of {rows} by {columns} is not square, so it is not a graph")
        case other:
            raise ReadError(f"expected 'ROWS COLUMNS ENTRIES', got {_shown(other)}")
    if width == 3 and not options.unweighted:
        summary.weight_column = "the matrix entries"
    yield from _edges(lines, [], width, _size(rows), options, summary)
    _check_count(_size(entries), summary)


def _first_row(lines: Iterator[tuple[int, str]], comments: tuple[str, ...], summary: Summary) -> list[str]:
    for summary.line, line in lines:
        if (cells := line.split()) and not cells[0].startswith(comments):
            return cells
    return []


def _edges(
    lines: Iterator[tuple[int, str]],
    tag: list[str],
    width: int,
    nodes: int,
    options: ReadOptions,
    summary: Summary,
) -> Iterator[Edge[int]]:
    """Rows of `width` cells: the tag if there is one, two nodes, and perhaps a weight."""
    weights = Weights(options.decimal or ".")
    is_weighted = summary.weight_column is not None
    at = len(tag)
    for summary.line, line in lines:
        cells = line.split()
        try:
            u, v = int(cells[at]), int(cells[at + 1])
        except (IndexError, ValueError):
            u = v = 0
        if 0 < u <= nodes and 0 < v <= nodes and len(cells) == width and (not tag or cells[0] == tag[0]):
            yield u, v, weights[cells[-1]] if is_weighted else 1.0
        elif cells and cells[0][0] not in ("c%#" if tag else "%#"):
            form = " ".join([*tag, "NODE", "NODE", "WEIGHT"][:width])
            raise ReadError(f"expected {form!r} with nodes from 1 to {nodes}, got {_shown(cells)}")


def _size(written: str) -> int:
    if not (written.isdecimal() and len(written) < 20):
        raise ReadError(f"a size must be a whole number, got {quoted(written)}")
    return int(written)


def _check_count(declared: int | None, summary: Summary) -> None:
    if declared not in (None, summary.rows):
        raise ReadError(
            f"the file declares {declared:,} edges but has {summary.rows:,}",
            "fetch it again if it was cut short, or correct the number",
        )


def _shown(cells: list[str]) -> str:
    return quoted(" ".join(cells)) if cells else "the end of the file"
