"""From lines to rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

from stream_app.readers.errors import ReadError, quoted
from stream_app.readers.options import WHITESPACE

Row = tuple[int, list[str]]
"""A line number, and the trimmed cells up to the last that is filled."""

ARROWS = frozenset({"-", "--", "->", "-->", "<->", "=>"})
COMMENT_MARKS = ("#", "%", "// ")
_WORD = re.compile(r'"([^"]*)"(?!\S)|(\S+)')
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060]")


def split_rows(lines: Iterable[tuple[int, str]], delimiter: str, width: int | None = None) -> Iterator[Row]:
    """The rows that are neither empty nor comments. A comment that could be a row of `width` is an error."""
    lines = iter(lines)
    for number, line in lines:
        if not line.isascii():
            line = unicodedata.normalize("NFC", _INVISIBLE.sub("", line))
        if (start := line.lstrip(" ")).startswith(COMMENT_MARKS):
            if delimiter not in " \t" and start[1:2].isalnum() and start.count(delimiter) + 1 == width:
                raise ReadError(
                    f"{quoted(start)} could be a comment or a link",
                    f"put a space after {start[0]!r} in a comment, or quotes around a name",
                    line=number,
                )
            continue
        if delimiter == WHITESPACE:
            cells = _split_words(line, number) if '"' in line or "#" in line else line.split()
        else:
            cells = _split_quoted(line, number, lines, delimiter) if '"' in line else line.split(delimiter)
            cells = [cell.strip() for cell in cells]
            while cells and not cells[-1]:
                cells.pop()
        if cells:
            yield number, cells


def _split_words(line: str, number: int) -> list[str]:
    cells: list[str] = []
    for in_quotes, bare in _WORD.findall(line):
        if bare == "#" or (bare.startswith("#") and len(cells) >= 2):
            break
        if bare.startswith('"'):
            raise ReadError("a quote is not closed", line=number)
        cells.append(bare or in_quotes.strip())
    return cells


def _split_quoted(line: str, number: int, rest: Iterator[tuple[int, str]], delimiter: str) -> list[str]:
    """A quoted cell may run on into the `rest`. Strict, or a stray quote would swallow the rows after it."""
    padding = f"[^\\S{re.escape(delimiter)}]+"
    stray = re.compile(
        f'(?<="){padding}(?={re.escape(delimiter)}|$)|(?:^|(?<={re.escape(delimiter)})){padding}(?=")'
    )
    lines = (stray.sub("", text) + "\n" for _, text in chain([(number, line)], rest))
    try:
        return next(csv.reader(lines, delimiter=delimiter, strict=True))
    except csv.Error:
        raise ReadError(
            "a quote is not closed at the end of its cell", 'write "" for a quote within quotes', line=number
        ) from None
