"""Finding which of a table's columns is what."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from stream_app.feeds.column_names import (
    ColumnError,
    end_pairs,
    find_ends,
    find_named,
    find_weight,
    listed,
    refuse_unnamed_weight,
    words,
)
from stream_app.readers.errors import ReadError
from stream_app.readers.options import ReadOptions
from stream_app.readers.tables.layout import Layout
from stream_app.readers.tables.operations import OPERATION_NAMES, OPERATIONS, PLAIN_OPERATIONS
from stream_app.readers.tables.rows import ARROWS
from stream_app.readers.tables.times import Spelling, is_time_name, is_time_of_day, spellings_of

_LIKELY_OP_NAMES = (("event",), ("change",))
_LINK_NAMES = (("link",), ("link", "id"), ("link", "name"), ("edge", "id"))
_NO_TIME = {"N/A", "NA", "#N/A", "NULL", "NAT", "-"}
_KONECT = re.compile(r"%\s*(sym|asym|bip)\s+\w+\s*")
_UNIX_TIME = re.compile(r"([89]\d{8}|1\d{9})(\d{3})?(\.\d+)?")


@dataclass(frozen=True)
class Columns:
    """Positions in a row of `width` cells."""

    width: int
    u: int
    v: int
    weight: int | None
    op: int | None
    link: int | None
    is_link_local: bool = False
    """Whether the link column tells apart only the links of one pair: it may hold a kind, such as fibre."""
    time: tuple[int, ...] = ()
    """One column, or that of the date and that of the time of day."""
    spellings: tuple[Spelling, ...] = ()
    """None if the times cannot be read, and more than one if they can be in several ways."""


def find_columns(layout: Layout, head: list[str], options: ReadOptions) -> Columns:
    konect = _KONECT.fullmatch(head[0]) if head else None
    if konect and konect[1] == "bip":
        raise ReadError(
            "the graph is bipartite and numbers both sides from 1, so different nodes would become one",
            "give one side other names, and remove this line",
            line=1,
        )
    time, spellings = _find_time(layout, options)
    if layout.header is None:
        columns = _by_position(layout, options, time, is_konect=konect is not None)
    else:
        columns = _by_name(layout, layout.header, options, time)
    if {columns.u, columns.v, columns.weight, columns.op, columns.link}.isdisjoint(time):
        columns = replace(columns, time=time, spellings=tuple(spellings))
    elif options.time_column is not None:
        raise ColumnError("the time is in a column that is also something else", "change --time-column")
    if columns.u == columns.v:
        raise ColumnError("both ends are in the same column", "change --source-column or --target-column")
    return columns


def time_cell(cells: list[str], time: tuple[int, ...]) -> str:
    return " ".join(
        [cells[at] for at in time if at < len(cells) and cells[at].upper() not in _NO_TIME]
    ).strip()


def _find_time(layout: Layout, options: ReadOptions) -> tuple[tuple[int, ...], list[Spelling]]:
    """A column counts as the time if it is named like one. It has no spelling if its times cannot be read."""
    width = len(layout.header or ()) or max(len(cells) for _, cells in layout.sample)
    chosen = _chosen(layout, width, options.time_column, "--time-column")
    candidates = _named_times(layout) if chosen is None else [(chosen,)]
    if options.no_times or not (candidates or options.time_format):
        return (), []
    for time in candidates:
        cells = list(dict.fromkeys(filter(None, (time_cell(row, time) for _, row in layout.sample))))
        if cells and (
            spellings := spellings_of(cells, options.time_format, options.zone, chosen is not None)
        ):
            if chosen is not None and len(spellings) > 1:
                raise ColumnError(f"{cells[0]!r} could have the day or the month first", "pass --time-format")
            return time, spellings
    if chosen is not None and layout.column(chosen):
        raise ColumnError(
            f"cannot read times such as {listed(layout.column(chosen)[:3])}", "pass --time-format"
        )
    if options.time_format and layout.sample:
        raise ColumnError("found no column of times for --time-format", "name it with --time-column")
    return candidates[0] if candidates else (), []


def _named_times(layout: Layout) -> list[tuple[int, ...]]:
    """The likeliest first. A plain `time` of small numbers, or of hours in a later column, is a duration."""
    header = layout.header or []
    named = [at for at, name in enumerate(header) if is_time_name(name) and layout.column(at)]
    of_day = [at for at in named if all(map(is_time_of_day, layout.column(at)[:20]))]
    dates = [at for at in named if "date" in words(header[at]) and at not in of_day]

    def is_duration(at: int) -> bool:
        is_small = layout.is_numeric(at) and not _UNIX_TIME.match(layout.column(at)[0])
        return (
            words(header[at])[:1] == ("time",)
            and "stamp" not in words(header[at])
            and (is_small or (at in of_day and at > 0))
        )

    return [*((date, at) for date in dates for at in of_day), *((at,) for at in named if not is_duration(at))]


def _chosen(layout: Layout, width: int, wanted: str | None, flag: str) -> int | None:
    """The column that the user asked for, by name or by number."""
    if wanted is None:
        return None
    if wanted.isdecimal() and wanted not in (layout.header or ()):
        if not 1 <= int(wanted) <= width:
            raise ColumnError(f"there is no column {wanted}", f"give {flag} a number from 1 to {width}")
        return int(wanted) - 1
    if layout.header is None:
        raise ColumnError(f"found no header with {wanted!r}", f"give {flag} a number, or pass --header")
    return find_named(layout.header, wanted, flag)


def _choices(layout: Layout, width: int, options: ReadOptions) -> list[int | None]:
    return [
        _chosen(layout, width, options.source_column, "--source-column"),
        _chosen(layout, width, options.target_column, "--target-column"),
        _chosen(layout, width, options.weight_column, "--weight-column"),
        _chosen(layout, width, options.op_column, "--op-column"),
        _chosen(layout, width, options.link_column, "--link-column"),
    ]


def _by_name(layout: Layout, header: list[str], options: ReadOptions, time: tuple[int, ...]) -> Columns:
    u, v, weight, op, link = _choices(layout, len(header), options)

    def unclaimed() -> list[str]:
        return ["" if at in (u, v, weight, op, link, *time) else name for at, name in enumerate(header)]

    if u is None and end_pairs(header):
        u, v = find_ends(header, options)
    if op is None:
        op = next((at for at, name in enumerate(unclaimed()) if name and _is_op(layout, at, name)), None)
    if link is None and (op is not None or time):
        link = next((at for at, name in enumerate(unclaimed()) if words(name) in _LINK_NAMES), None)
    if weight is None:
        weight = find_weight(unclaimed(), options)
    if u is None or v is None:
        rest = [at for at, name in enumerate(unclaimed()) if name]
        if len(rest) < 2 or not options.header:
            raise ColumnError(
                f"{listed(header)} looks like a header, but does not say which columns are a link's ends",
                "name them with --source-column and --target-column, or pass --no-header if it is a link",
            )
        u, v = rest[:2]
    if weight is None and not options.unweighted:
        refuse_unnamed_weight([name for at, name in enumerate(unclaimed()) if _is_mostly_numeric(layout, at)])
    return Columns(
        len(header), u, v, weight, op, link, is_link_local=op is None and options.link_column is None
    )


def _is_mostly_numeric(layout: Layout, at: int) -> bool:
    cells = layout.column(at)
    return 2 * sum(cell[0].isdigit() and not re.search(r"\d[-/:]\d|\..*\.", cell) for cell in cells) > len(
        cells
    )


def _is_op(layout: Layout, at: int, name: str = "") -> bool:
    if words(name) in OPERATION_NAMES:
        return True
    known = OPERATIONS if words(name) in _LIKELY_OP_NAMES else PLAIN_OPERATIONS
    cells = [cell.lower() for cell in layout.column(at)]
    if at or name:  # A dash is also how people write "nothing", except at the start of a row.
        cells = [cell for cell in cells if cell != "-"]
    return 2 * sum(cell in known for cell in cells) > len(cells)


def _is_short_op(cell: str) -> bool:
    return cell.isalpha() and cell.lower() in OPERATIONS


def _by_position(layout: Layout, options: ReadOptions, time: tuple[int, ...], is_konect: bool) -> Columns:
    """Two ends and a weight, in that order, around the columns that are known to be something else."""
    widths = Counter(len(cells) for _, cells in layout.sample)
    longest = max(widths)
    u, v, weight, op, link = _choices(layout, longest, options)
    if op is None:
        op = next((at for at in range(longest) if at not in (u, v) and _is_op(layout, at)), None)
    width = longest if op is not None else widths.most_common(1)[0][0]  # A delete needs no weight.
    rest = [at for at in range(width) if at not in (u, v, weight, op, link, *time)]
    rest = [at for at in rest if not ARROWS.issuperset(layout.column(at))]  # Nor empty.
    if u is None or v is None:
        if len(rest) < 2:
            raise ColumnError("a link needs two cells", "name the file's --format or its --delimiter")
        if len(rest) > (3 if weight is None else 2) and not is_konect:
            raise ColumnError(
                f"cannot tell what the {width} columns are without a header",
                "number them with --source-column, --target-column and --weight-column",
            )
        u, v, *rest = rest
        if rest and layout.is_numeric(v) and all(map(_is_short_op, layout.column(u))):
            raise ColumnError(
                f"column {u + 1} could hold nodes or operations",
                f"pass --op-column {u + 1}, or --source-column {u + 1} --target-column {v + 1}",
            )
    if weight is None and rest and not options.unweighted:
        weight = rest[0]
        if (len(rest) > 1 and not is_konect) or all(map(_UNIX_TIME.fullmatch, layout.column(weight))):
            raise ColumnError(
                f"column {weight + 1} could be the weight or something else, such as a time",
                f"pass --weight-column {weight + 1} or --unweighted; for a time, --time-column {weight + 1}",
            )
    return Columns(
        max(width, u + 1, v + 1, (weight or 0) + 1, *(at + 1 for at in time)), u, v, weight, op, link
    )
