"""Routers' dumps, of which all that one command reads make one link-state database."""

from collections.abc import Iterator

from schemas import Delete
from schemas.routing import in_fewest_records
from stream_app.link_state import Database, DumpError, Findings, translate
from stream_app.readers.errors import ReadError
from stream_app.readers.options import ReadOptions
from stream_app.readers.summary import Summary

KEPT = "kept for the files that follow"


class Dumps:
    """The dumps that a command has read so far.

    A run of dumps gives its messages at its last file. If other files part it from an earlier run, the
    messages also delete the links that are gone since, so that watches in between see the change.
    """

    def __init__(self) -> None:
        self.database = Database()
        self.fault: ReadError | None = None
        """Why the database is waiting for a later file, to be raised if none comes."""
        self._links: set[str] = set()

    def records(self, name: str, options: ReadOptions, summary: Summary, may_grow: bool) -> Iterator[bytes]:
        """While it `may_grow` by a later file, a database that is not whole waits for that."""
        findings, level = Findings(options.allow_partial), int(options.level) if options.level else None
        choices = options.format, level, options.topology_id, options.unweighted
        try:
            topology = translate(self.database, findings, *choices)
        except DumpError as error:
            self.fault, summary.result = ReadError(error.cause, error.fix, file=name), KEPT
            if may_grow:
                return
            raise self.fault from None
        self.fault, summary.result = None, f"the database has {topology}"
        summary.notes += findings.warnings
        earlier, self._links = self._links, {str(half.link) for half in topology.halves}
        deletes = [Delete(link=link) for link in sorted(earlier - self._links)]
        yield from in_fewest_records([*topology.nodes, *topology.halves, *deletes])
