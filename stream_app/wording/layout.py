"""Tables and lists as plain text."""

from collections.abc import Callable, Sequence

from schemas import Answer

_NAMES_LISTED = 10


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def section(header: Sequence[str], rows: Sequence[Sequence[str]], count: int = 0) -> list[str]:
    """A table after an empty line, or nothing without rows. The rows are the first of `count`."""
    more = [f"and {count - len(rows):,} more"] if count > len(rows) else []
    return ["", *table([header, *rows]), *more] if rows else []


def graph_and_version(answer: Answer) -> str:
    return f"(graph {answer.graph}, version {answer.version})"


def listed(names: list[str], most: int = _NAMES_LISTED, show: Callable[[str], str] = str) -> str:
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(map(show, names[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + "s" * (count != 1)
