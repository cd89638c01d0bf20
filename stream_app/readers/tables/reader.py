"""A table's rows as a graph, in which the lightest edge counts, or as a log, in which the last does."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import islice

from msgspec.json import encode

from stream_app.feeds.column_names import listed
from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.lightest import Edge, insert_lightest
from stream_app.readers.options import WHITESPACE, ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.tables.columns import Columns, find_columns, time_cell
from stream_app.readers.tables.layout import Layout, find_layout
from stream_app.readers.tables.operations import OPERATIONS
from stream_app.readers.tables.rows import split_rows
from stream_app.readers.tables.timed_log import Message, TimedRow, refusing_repeats, timed_records
from stream_app.readers.text import Text
from stream_app.readers.weights import Weights, is_number

_DOTTED = re.compile(r"\d+\.\d*[1-9]\d*")  # Names such as 7.1, beside which 7.0 is a name too.


def read_table(text: Text, suffix: str, options: ReadOptions, summary: Summary) -> Iterator[bytes]:
    layout = find_layout(text.head, suffix, options)
    summary.format = {WHITESPACE: "edges", "\t": "tsv"}.get(layout.delimiter, "csv")
    lines = islice(enumerate(text.lines(), 1), layout.header_line, None)
    if layout.header is None and not layout.sample:
        for summary.line, _ in split_rows(lines, layout.delimiter):
            raise ReadError("found no links at the start of the file", "name its --format")
        return iter(())

    summary.line = layout.header_line if layout.header else layout.sample[0][0]
    columns = find_columns(layout, text.head, options)
    _describe(layout, columns, summary)
    sample = [] if columns.weight is None else layout.column(columns.weight)
    # Semicolons are what spreadsheets write where the comma is the decimal mark.
    weights = Weights(options.decimal, sample, presume_point=layout.delimiter != ";")
    rows = _full_rows(lines, layout, columns, summary)
    if not any(_DOTTED.fullmatch(node) for at in (columns.u, columns.v) for node in layout.column(at)):
        rows = _with_whole_nodes(rows, columns)
    if layout.header is None and options.header is None and columns.width == 2:
        rows = _unless_counted(rows, summary)
    if len(columns.spellings) == 1:
        return timed_records(_timed(rows, columns, weights, summary), columns.op is not None, summary)
    if columns.time and columns.op is None:
        untimed = (message for message, _ in _log(rows, columns, weights, summary))
        return refusing_repeats(untimed, f"column {columns.time[0] + 1} {_why_no_times(columns)}")
    if columns.op is None and columns.link is None:
        return insert_lightest(_edges(rows, columns, weights), summary)
    return (encode(message) for message, _ in _log(rows, columns, weights, summary))


def _describe(layout: Layout, columns: Columns, summary: Summary) -> None:
    def name(at: int) -> str:
        return f"column {quoted(layout.header[at]) if layout.header else at + 1}"

    if layout.header is None and layout.header_line:
        summary.notes.append(f"a title up to line {layout.header_line}")
    if layout.header is None and not any(map(is_number, first := layout.sample[0][1])):
        summary.notes.append(f"took {listed(first)} for a link, not a header")
    if columns.weight is not None:
        summary.weight_column = name(columns.weight)
    if columns.op is not None:
        summary.notes.append(f"a log, by {name(columns.op)}")
    if len(columns.spellings) == 1:
        summary.notes.append(f"times from {' and '.join(map(name, columns.time))}")
    elif columns.time:
        summary.notes.append(
            f"no times, as {name(columns.time[0])} {_why_no_times(columns)}: see --time-format"
        )
    used = (columns.u, columns.v, columns.weight, columns.op, columns.link, *columns.time)
    if ignored := [cell for at, cell in enumerate(layout.header or ()) if cell and at not in used]:
        summary.notes.append(f"ignored {listed(ignored)}")


def _why_no_times(columns: Columns) -> str:
    return "could have the day or the month first" if columns.spellings else "is in no spelling that is known"


def _full_rows(
    lines: Iterable[tuple[int, str]], layout: Layout, columns: Columns, summary: Summary
) -> Iterator[list[str]]:
    """Rows of exactly the table's width."""
    width, header = columns.width, layout.header
    # Between spaces an empty cell cannot be seen, so any of a short row's cells may be the missing one.
    may_be_short = layout.delimiter != WHITESPACE or columns.op is not None
    for summary.line, cells in split_rows(lines, layout.delimiter, width):
        if len(cells) > width or (len(cells) < width and not may_be_short):
            raise ReadError(
                f"expected {width} cells, got {len(cells)}: {listed(cells)}",
                "put quotes around a cell that holds the delimiter, and '# ' before a line that is no link",
            )
        if len(cells) < width:
            cells += [""] * (width - len(cells))
        if cells != header:
            yield cells


def _with_whole_nodes(rows: Iterator[list[str]], columns: Columns) -> Iterator[list[str]]:
    """Data frames turn a column of whole numbers into floats, and `7.0` is still node 7."""
    ends = (columns.u, columns.v)
    for cells in rows:
        for at in ends:
            if cells[at].endswith(".0") and cells[at][:-2].isdecimal():
                cells[at] = cells[at][:-2]
        yield cells


def _unless_counted(rows: Iterator[list[str]], summary: Summary) -> Iterator[list[str]]:
    """A first row `n m` looks like a link, and shows itself only when m links follow among n nodes."""
    for first in islice(rows, 1):
        line, nodes, count = summary.line, set(), 0
        yield first
        n, m = (int(cell) if cell.isdecimal() and len(cell) < 12 else 0 for cell in first)
        for count, cells in enumerate(islice(rows, m + 1), 1):  # noqa: B007
            nodes.update(cells)
            yield cells
        if count == m > 2 and n / 2 < len(nodes) <= n:
            summary.line = line
            raise ReadError(
                f"the first row, {n} {m}, could be a link or count the nodes and links that follow",
                "put '# ' before it if it counts them, or pass --no-header if it is a link",
            )
    yield from rows


def _edges(rows: Iterator[list[str]], columns: Columns, weights: Weights) -> Iterator[Edge[str]]:
    for cells in rows:
        u, v = _ends(cells, columns)
        yield u, v, 1.0 if columns.weight is None else weights[cells[columns.weight]]


def _ends(cells: list[str], columns: Columns) -> tuple[str, str]:
    u, v = cells[columns.u], cells[columns.v]
    if not u or not v:
        raise ReadError(
            f"a link needs two ends, got {listed(cells)}", "put '# ' before a line that is no link"
        )
    if "\n" in u or "\n" in v:
        raise ReadError("a node's name runs over several lines", "look for a stray quote")
    return u, v


def _timed(
    rows: Iterator[list[str]], columns: Columns, weights: Weights, summary: Summary
) -> Iterator[TimedRow]:
    read = lru_cache(maxsize=64)(columns.spellings[0])
    for message, cells in _log(rows, columns, weights, summary):
        time = read(cell) if (cell := time_cell(cells, columns.time)) else None
        if cell and time is None:
            raise ReadError(
                f"{quoted(cell)} is not a time like those above it",
                "correct it, or pass --time-format or --no-times",
            )
        yield TimedRow(time, summary.line, message)


def _log(
    rows: Iterator[list[str]], columns: Columns, weights: Weights, summary: Summary
) -> Iterator[tuple[Message, list[str]]]:
    for cells in rows:
        summary.rows += 1
        written = "insert" if columns.op is None else cells[columns.op]
        op = OPERATIONS.get(written.lower())
        if op is None:
            raise ReadError(f"the operation must be insert or delete, got {quoted(written)}")
        message: Message = {"op": op}
        link = "" if columns.link is None else cells[columns.link]
        if op == "insert" or not link:
            message["u"], message["v"] = _ends(cells, columns)
            if message["u"] == message["v"]:
                summary.skipped += 1
                continue
        if op == "insert":
            message["w"] = 1.0 if columns.weight is None else weights[cells[columns.weight]]
        if link:
            ends = sorted((cells[columns.u], cells[columns.v])) if columns.is_link_local else []
            message["link"] = " ".join([link, *ends])
        yield message, cells
