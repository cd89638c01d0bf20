"""Opening a file, and choosing its reader."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, cast

from stream_app.feeds import TranslationError, as_records, translator
from stream_app.feeds.column_names import ColumnError
from stream_app.readers.attributes import weigh
from stream_app.readers.byte_stream import ByteStream
from stream_app.readers.detection import TABLE, detect_format, is_json_lines, suffix_of
from stream_app.readers.errors import ReadError
from stream_app.readers.json_records import read_json_lines, read_json_values
from stream_app.readers.lightest import insert_lightest
from stream_app.readers.networkx_files import EDGE_WITH_DICT, read_edges_with_dicts, read_gml, read_graphml
from stream_app.readers.node_link import read_node_link
from stream_app.readers.numbered import read_dimacs, read_matrix_market
from stream_app.readers.options import ReadOptions
from stream_app.readers.progress import Summary
from stream_app.readers.tables import read_table
from stream_app.readers.text import Text

OnReject = Callable[[ReadError, bytes], None]


class Source:
    """An open file. Iterate it once for its wire records; a `ReadError` ends the iteration."""

    def __init__(
        self, name: str, stream: ByteStream, options: ReadOptions, on_reject: OnReject | None
    ) -> None:
        self.name = name
        self.summary = Summary(options.format or "")
        self._stream = stream
        self._options = options
        self._on_reject = on_reject

    @property
    def line(self) -> int:
        """The line of the record last given, from 1; 0 in formats that are parsed as a whole."""
        return self.summary.line

    @property
    def bytes_read(self) -> int:
        """Counted before decompression, like `total_bytes`."""
        return self._stream.bytes_read

    @property
    def total_bytes(self) -> int | None:
        """None for a pipe."""
        return self._stream.total_bytes

    def __iter__(self) -> Iterator[bytes]:
        try:
            yield from self._records(Text(self._stream, self._options.encoding, self.summary.notes))
        except ColumnError as error:
            raise ReadError(error.cause, error.fix, file=self.name, line=self.line or None) from None
        except ReadError as error:
            error.file, error.line = self.name, error.line or self.line or None
            raise

    def _records(self, text: Text) -> Iterator[bytes]:
        options, summary = self._options, self.summary
        suffix = suffix_of(self.name)
        summary.format = options.format or (TABLE if options.delimiter else detect_format(text.head, suffix))
        if (options.time_column or options.time_format) and summary.format not in (
            TABLE,
            "edges",
            "csv",
            "tsv",
        ):
            raise ReadError(f"--time-column and --time-format are for tables, but this is {summary.format}")
        match summary.format:
            case "jsonl":
                return read_json_lines(text, summary)
            case "json":
                return read_json_values(text, summary)
            case "gobmp" | "debezium":
                read = read_json_lines if is_json_lines(text.head) else read_json_values
                return self._translate(read(text, summary))
            case "dimacs":
                return insert_lightest(read_dimacs(text, options, summary), summary)
            case "mtx":
                return insert_lightest(read_matrix_market(text, options, summary), summary)
            case "gml":
                edges = read_gml(text, options, summary)
            case "graphml":
                edges = read_graphml(text, options, summary)
            case "node-link":
                edges = read_node_link(text, options, summary)
            case _ if any(map(EDGE_WITH_DICT.fullmatch, text.head[:20])):
                summary.format = "edges"
                edges = read_edges_with_dicts(text, summary)
            case _:
                return read_table(text, suffix, options, summary)
        return insert_lightest(weigh(edges, options, summary), summary)

    def _translate(self, records: Iterator[bytes]) -> Iterator[bytes]:
        options, summary = self._options, self.summary
        translate = translator(summary.format, options)
        if not options.unweighted:
            in_table = (
                f"column {options.weight_column!r}" if options.weight_column else "the rows, if they have one"
            )
            summary.weight_column = f"the {options.metric} metric" if summary.format == "gobmp" else in_table
        for record in records:
            try:
                messages = translate(None, record)
            except TranslationError as reason:
                error = ReadError(str(reason), file=self.name, line=self.line)
                if self._on_reject is None:
                    raise error from None
                self._on_reject(error, record)
                messages = []
            if messages:
                yield from as_records(messages)
            else:
                summary.skipped += 1


@contextmanager
def open_source(
    path: str | os.PathLike[str],
    options: ReadOptions | None = None,
    on_reject: OnReject | None = None,
    copy: IO[bytes] | None = None,
) -> Iterator[Source]:
    """Open a file, or standard input for "-", as a `Source` of wire records.

    A GoBMP or Debezium record that cannot be translated goes to `on_reject`, with the reason, and reading
    goes on. Without `on_reject` it raises `ReadError`, as every other fault does. With `copy`, that is
    read from its start in the file's stead.
    """
    name = os.fspath(path)
    with ExitStack() as stack:
        if copy is not None:
            copy.seek(0)
            name, file = "standard input" if name == "-" else name, cast(io.BufferedIOBase, copy)
        elif name == "-":
            name, file = "standard input", cast(io.BufferedIOBase, sys.stdin.buffer)
        else:
            try:
                file = stack.enter_context(Path(name).open("rb"))
            except OSError as error:
                raise ReadError(f"cannot open it: {error.strerror}", file=name) from None
        yield Source(name, ByteStream(file), options or ReadOptions(), on_reject)
