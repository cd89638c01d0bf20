"""Links as objects with fields, from JSON or a graph file, laid out as a table."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.formats.splitter import tidied
from stream_app.readers.meaning import could_matter
from stream_app.readers.summary import Summary
from stream_app.readers.table import ABSENT, Attributes, Cells, Listed, Number, Table
from stream_app.vocabulary.column_names import capacity_rank, is_groups_name

_ENDS = ("source", "target")
_DEEPEST = 4
_MOST_FIELDS = 1000

ObjectAtLine = tuple[int, Attributes]
"""An object's line number, or 0 if that is unknown, and its fields."""

Edge = tuple[int, object, object, Mapping[Any, Any]]
"""An edge's line number, its two ends and its attributes."""


def cell_of(value: object) -> str:
    match value:
        case Number():
            return value
        case str():
            if value.isascii():
                return value.strip()
            # An escape can spell half a surrogate pair, which UTF-8 cannot hold. It stays an escape.
            return tidied(value.encode(errors="backslashreplace").decode()).strip()
        case None:
            return ""
        case bool():
            return str(value).lower()
        case float() if value.is_integer() and abs(value) < 2**53:
            return Number(int(value))
        case float():
            return Number(value)
        case int():
            return Number(Decimal(value))  # `str` refuses one of very many digits.
        case list() | tuple():
            cell = Listed("[...]")
            cell.items = ["[...]" if isinstance(it, list) else cell_of(it) for it in value]
            return cell
    return "[...]"


def flattened(fields: Mapping[Any, Any], path: str = "") -> dict[str, str]:
    """The fields of nested objects get names such as `attributes.weight`."""
    flat: dict[str, str] = {}
    for key, value in fields.items():
        name = path + (key if isinstance(key, str) else cell_of(key))
        if isinstance(value, dict) and path.count(".") < _DEEPEST:
            flat |= flattened(value, f"{name}.")
        else:
            flat[name] = cell_of(value)
    return flat


def table_of(
    sample: Sequence[ObjectAtLine],
    objects: Iterable[ObjectAtLine],
    summary: Summary,
    also: Iterable[str] = (),
) -> Table:
    """A table with a column for each field of the sample, and for each name in `also`."""
    names = list(dict.fromkeys([*(name for _, fields in sample for name in fields), *also]))
    if len(names) > _MOST_FIELDS:
        names = [name for at, name in enumerate(names) if at < _MOST_FIELDS or could_matter(name)]
    known = set(names)

    def cells(fields: Attributes) -> Cells:
        return [fields.get(name, ABSENT) for name in names]

    def rows() -> Iterator[Cells]:
        for summary.line, fields in objects:
            for name in fields.keys() - known:
                if fields[name] and (capacity_rank(name) or is_groups_name(name)):
                    known.add(name)
                    summary.notes.append(f"warning: ignored {quoted(name)}, which the first objects lack")
                if fields[name] and could_matter(name):
                    raise ReadError(
                        f"{quoted(name)} could change the graph, but the first objects do not have it",
                        "say what it is with --weight-column, --state-column or the like, or --ignore-column",
                    )
            yield cells(fields)

    return Table(names, [cells(fields) for _, fields in sample], rows())


def table_of_edges(edges: Iterable[Edge], summary: Summary, first: Iterable[Edge] | None = None) -> Table:
    """The columns are judged from the `first` edges, or else from all."""
    objects = _as_objects(edges)
    sample = list(objects if first is None else _as_objects(first))
    return replace(table_of(sample, sample if first is None else objects, summary, also=_ENDS), ends=(0, 1))


def _as_objects(edges: Iterable[Edge]) -> Iterator[ObjectAtLine]:
    return ((line, _with_ends(u, v, flattened(data))) for line, u, v, data in edges)


def _with_ends(u: object, v: object, data: Attributes) -> Attributes:
    others = {f"data.{name}" if name in _ENDS else name: cell for name, cell in data.items()}
    return {"source": cell_of(u), "target": cell_of(v)} | others
