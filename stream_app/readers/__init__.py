"""Files of links, as people have them, read as a stream of wire records."""

from stream_app.readers.errors import ReadError
from stream_app.readers.options import FORMATS, ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.source import Source, open_source

__all__ = ["FORMATS", "ReadError", "ReadOptions", "Source", "Summary", "open_source"]
