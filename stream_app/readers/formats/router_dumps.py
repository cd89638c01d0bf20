"""What routers print of their link-state databases. `stream_app/link_state/` knows the vendors' forms."""

from stream_app.link_state import Database, DumpError, Findings, is_dump, may_open_dump, read_dump
from stream_app.readers.errors import ReadError
from stream_app.readers.formats.json_files import has_messages
from stream_app.readers.options import DUMP_FORMATS, ReadOptions
from stream_app.readers.summary import Summary
from stream_app.readers.text import Text


def holds_dump(text: Text, options: ReadOptions) -> bool:
    """A file that ends before a dump's first header is one too, so that it is not taken for a table."""
    if options.format is not None:
        return options.format in DUMP_FORMATS and not has_messages(text.head)
    while text.has_paused and may_open_dump(text.head):
        text.extend_head()
    return is_dump(text.head) or may_open_dump(text.head)


def read_router_dump(text: Text, options: ReadOptions, summary: Summary) -> Database:
    # Only banners and descriptions are not ASCII, so their encoding does not matter.
    content = b"".join(text.raw_blocks()).decode(errors="replace")
    try:
        database = read_dump(content, Findings(options.allow_partial, summary.notes))
    except DumpError as error:
        raise ReadError(error.cause, error.fix, line=error.line) from None
    summary.format = options.format or " and ".join(database.protocols) or "a router's output"
    summary.rows, summary.unit, summary.has_messages = database.advertisements, "advertisement", True
    return database
