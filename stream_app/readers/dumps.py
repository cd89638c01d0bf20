"""Routers' dumps, of which all that one command reads make one link-state database."""

from collections.abc import Iterator
from contextlib import contextmanager

from schemas import Delete
from schemas.routing import in_fewest_records
from stream_app.link_state import Database, DumpError, Findings, is_dump, may_open_dump, read_dump, translate
from stream_app.readers.errors import ReadError
from stream_app.readers.options import DUMP_FORMATS, ReadOptions
from stream_app.readers.summary import Summary
from stream_app.readers.text import Text

KEPT = "kept for the files that follow"


def holds_dump(text: Text, options: ReadOptions) -> bool:
    """A file that ends before a dump's first header is one too, so that it is not taken for a table."""
    if options.format not in (None, *DUMP_FORMATS):
        return False
    while text.has_paused and may_open_dump(text.head):
        text.extend_head()
    return is_dump(text.head) or may_open_dump(text.head)


def parse_dump(text: Text, options: ReadOptions, summary: Summary) -> Database:
    # Only banners and descriptions are not ASCII, so their encoding does not matter.
    content = b"".join(text.raw_blocks()).decode(errors="replace")
    with _as_read_errors():
        database = read_dump(content, Findings(options.allow_partial, summary.notes))
    summary.format = options.format or " and ".join(database.protocols) or "a router's output"
    summary.rows, summary.unit, summary.has_messages = database.advertisements, "advertisement", True
    return database


class Dumps:
    """The dumps that a command has read so far.

    A run of dumps gives its messages at its last file. If other files part it from an earlier run, the
    messages also delete the links that are gone since, so that watches in between see the change.
    """

    def __init__(self) -> None:
        self._database = Database()
        self._links: set[str] = set()
        self.fault: ReadError | None = None
        """Why the database is waiting for a later file, to be raised if none comes."""

    def add(self, database: Database) -> None:
        self._database.extend(database)

    def records(self, name: str, options: ReadOptions, summary: Summary, may_grow: bool) -> Iterator[bytes]:
        """While it `may_grow` by a later file, a database that is not whole waits for that."""
        findings, level = Findings(options.allow_partial), options.level and int(options.level)
        choices = options.format, level or None, options.topology_id, options.unweighted
        try:
            with _as_read_errors(name):
                topology = translate(self._database, findings, *choices)
        except ReadError as fault:
            if not may_grow:
                raise
            self.fault, summary.result = fault, KEPT
            return
        self.fault, summary.result = None, f"the database has {topology}"
        summary.notes += findings.warnings
        earlier, self._links = self._links, {str(half.link) for half in topology.halves}
        deletes = [Delete(link=link) for link in sorted(earlier - self._links)]
        yield from in_fewest_records([*topology.nodes, *topology.halves, *deletes])


@contextmanager
def _as_read_errors(file: str = "") -> Iterator[None]:
    try:
        yield
    except DumpError as error:
        raise ReadError(error.cause, error.fix, line=error.line, file=file) from None
