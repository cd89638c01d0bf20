"""The rows of a log's latest time, which wait for more rows of that time."""

from time import monotonic
from typing import Any

from msgspec.json import encode

from schemas.times import write_time
from stream_app.readers.summary import Summary

_HOLD_SECONDS = 0.5
_GAP_SECONDS = 0.05  # Rows that follow each other more closely arrive together, however many they are.


class OpenMoment:
    """A row of another time closes it, and so does the end of the file or a pause in a pipe."""

    def __init__(self, summary: Summary) -> None:
        self.time: int | None = None
        self.messages: list[dict[str, Any]] = []
        self._summary = summary
        self._line = 0
        self._opened = 0.0

    def add(self, time: int | None, line: int, messages: list[dict[str, Any]]) -> None:
        if not self.messages:
            self.time, self._line, self._opened = time, line, monotonic()
        self.messages += messages

    def patience(self) -> float:
        """For how many seconds from now a pipe must be silent to close it."""
        return max(self._opened + _HOLD_SECONDS - monotonic(), _GAP_SECONDS)

    def close(self) -> bytes:
        """Its record, whose line is that of its first row."""
        label = {} if self.time is None else {"time": write_time(self.time)}
        messages, self.messages = [message | label for message in self.messages], []
        self._summary.line = self._line
        return as_record(messages)


def as_record(messages: list[dict[str, Any]]) -> bytes:
    return encode(messages[0] if len(messages) == 1 else messages)
