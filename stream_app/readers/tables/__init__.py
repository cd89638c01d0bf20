"""Tables with a link a row: CSV, TSV and edge lists separated by white space."""

from stream_app.readers.tables.reader import read_table

__all__ = ["read_table"]
