"""Files of links, as people have them, read as a stream of wire records.

`formats/` takes a file apart into a `Table`, and decides nothing. `meaning/` decides what a table's ends,
weights, states, times and names are, and knows no format. Wire messages and feeds pass by both.
"""

from stream_app.readers.errors import ReadError
from stream_app.readers.input_file import InputFile, open_file
from stream_app.readers.options import ReadOptions
from stream_app.readers.summary import Summary

__all__ = ["InputFile", "ReadError", "ReadOptions", "Summary", "open_file"]
