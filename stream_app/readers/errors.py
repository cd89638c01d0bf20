"""The one error that reading raises."""

from stream_app.errors import TreewireError
from stream_app.readers.options import FORMATS
from stream_app.wording.terminal import printable


class ReadError(TreewireError, ValueError):
    """A file that cannot be read, or not without guessing. `str` gives one line, safe for a terminal."""

    def __init__(self, cause: str, fix: str = "", *, line: int | None = None, file: str = "") -> None:
        super().__init__(cause)
        self.cause = cause
        self.fix = fix
        self.line = line
        self.file = file

    def __str__(self) -> str:
        place = f"{self.file}, line {self.line}" if self.line else self.file
        return printable(f"{place}: {self.cause}" + (f"; {self.fix}" if self.fix else ""))


def quoted(text: str) -> str:
    """A piece of the user's file, short enough for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def unknown_format(looks_like: str = "") -> ReadError:
    cause = "this is not in a format that Treewire reads"
    return ReadError(
        f"{cause}: it looks like {looks_like}" if looks_like else cause,
        f"the known ones are {', '.join(FORMATS)}",
    )
