"""Splits JSON into values: one a line, or each element of an array."""

import json
import re
from collections.abc import Iterator
from typing import Any

from stream_app.readers.errors import ReadError
from stream_app.readers.summary import Summary
from stream_app.readers.table import Number
from stream_app.readers.text import Text

_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder()
# Numbers stay as they are written, for an id may have more digits than a float.
_EXACT = json.JSONDecoder(parse_float=Number, parse_int=Number, parse_constant=Number)


def parse(text: str, first_line: int = 1) -> Any:
    try:
        return _EXACT.decode(text)
    except json.JSONDecodeError as error:
        raise ReadError(f"invalid JSON: {error.msg.lower()}", line=first_line + error.lineno - 1) from None
    except RecursionError:
        raise ReadError("the JSON is nested too deeply", line=first_line) from None


def read_json_lines(text: Text, summary: Summary) -> Iterator[bytes]:
    for summary.line, line in enumerate(text.raw_lines(), 1):
        if record := line.strip():
            summary.rows += 1
            yield record


def read_json_values(blocks: Iterator[str], summary: Summary) -> Iterator[bytes]:
    """Consecutive values, with any line breaks. An outermost array gives its elements."""
    scanner = _Scanner(blocks, summary)
    while first := scanner.peek():
        for value in scanner.elements() if first == "[" else [scanner.value()]:
            summary.rows += 1
            yield value


class _Scanner:
    """Walks JSON text, holding no more of it than the current value needs."""

    def __init__(self, blocks: Iterator[str], summary: Summary) -> None:
        self._blocks = blocks
        self._summary = summary
        self._buffer = ""
        self._at = 0
        self._line = 1

    def peek(self) -> str:
        """Move to the next character that is not white space, and return it, or "" at the end."""
        while True:
            if space := _SPACE.match(self._buffer, self._at):
                self._advance(space.end())
            if self._at < len(self._buffer) or not self._extend():
                return self._buffer[self._at : self._at + 1]

    def elements(self) -> Iterator[bytes]:
        self._advance(self._at + 1)
        while self.peek() != "]":
            yield self.value()
            if (following := self.peek()) == ",":
                self._advance(self._at + 1)
            elif following != "]":
                cause = "expected ',' or ']'" if following else "the file ends inside an array"
                raise ReadError(f"invalid JSON: {cause}", line=self._line)
        self._advance(self._at + 1)

    def value(self) -> bytes:
        while True:
            try:
                _, end = _DECODER.raw_decode(self._buffer, self._at)
            except json.JSONDecodeError as error:
                # Blocks end between tokens, so a value that is merely incomplete fails at the very end.
                if error.pos < len(self._buffer.rstrip()) or not self._extend():
                    line = self._line + self._buffer.count("\n", self._at, error.pos)
                    raise ReadError(f"invalid JSON: {error.msg.lower()}", line=line) from None
            except (RecursionError, ValueError):
                raise ReadError(
                    "the JSON is nested too deeply, or a number too long", line=self._line
                ) from None
            else:
                self._summary.line = self._line
                value = self._buffer[self._at : end]
                self._advance(end)
                return value.encode()

    def _advance(self, to: int) -> None:
        self._line += self._buffer.count("\n", self._at, to)
        self._at = to

    def _extend(self) -> bool:
        """Read more text. For a long value the buffer doubles, so that repeated parsing takes linear time."""
        parts = [self._buffer[self._at :]]
        missing = len(parts[0]) if len(parts[0]) > 1 << 16 else 0
        for block in self._blocks:
            parts.append(block)
            if (missing := missing - len(block)) <= 0:
                break
        if len(parts) > 1:
            self._buffer, self._at = "".join(parts), 0
        return len(parts) > 1
