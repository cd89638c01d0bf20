"""Reading files on the command line: the options, the progress bar and the summary."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import IO, Any

import click

from stream_app.cli.options import grouped
from stream_app.errors import TreewireError
from stream_app.feeds import METRICS, TRUNCATE_ACTIONS, FeedOptions
from stream_app.readers import FORMATS, InputFile, ReadError, ReadOptions, open_file
from stream_app.readers.options import MISSING_ACTIONS
from stream_app.wording.terminal import printable

_FEED_OPTIONS: dict[str, dict[str, Any]] = {
    "--source-column": {"metavar": "NAME", "help": "One end of a link. In a file, also a number from 1."},
    "--target-column": {"metavar": "NAME", "help": "The other end."},
    "--weight-column": {"metavar": "NAME", "help": "The column or attribute with the weight."},
    "--unweighted": {"is_flag": True, "help": "Give every link weight 1."},
    "--link-column": {"metavar": "NAME", "help": "The column that names a link."},
    "--ignore-column": {"metavar": "NAME", "multiple": True, "help": "A column that means nothing."},
    "--metric": {"type": click.Choice(METRICS), "default": "igp", "help": "The weight of a GoBMP link."},
    "--on-truncate": {
        "type": click.Choice(TRUNCATE_ACTIONS),
        "default": "reject",
        "help": "What a Debezium truncate does.",
    },
}

feed_options = grouped("feed", FeedOptions, _FEED_OPTIONS)

read_options = grouped(
    "reading",
    ReadOptions,
    {
        "--format": {"type": click.Choice(FORMATS), "help": "Recognised, if not given."},
        **_FEED_OPTIONS,
        "--op-column": {"metavar": "NAME", "help": "The column that says insert or delete."},
        "--state-column": {"metavar": "NAME", "help": "The column that says whether a link is up."},
        "--up": {
            "metavar": "WORD",
            "multiple": True,
            "help": "An operation or state of a link that is there.",
        },
        "--down": {"metavar": "WORD", "multiple": True, "help": "One of a link that is not."},
        "--missing": {
            "type": click.Choice(MISSING_ACTIONS),
            "help": "Skip rows that lack an end or a weight, or keep names such as NULL.",
        },
        "--one-way/--both-ways": {"default": None, "help": "Whether a row is one direction of a link."},
        "--time-column": {"metavar": "NAME", "help": "The column that says when a row happened."},
        "--time-format": {"metavar": "FORMAT", "help": "How it is spelled, such as '%d/%m/%Y %H:%M'."},
        "--no-times": {"is_flag": True, "help": "Take no column for the time."},
        "--timezone": {"metavar": "ZONE", "help": "Of times in files that name none.  [default: UTC]"},
        "--node-label": {
            "metavar": "NAME",
            "help": "The attribute that names nodes in GML, GraphML, node-link.",
        },
        "--sheet": {"metavar": "NAME", "help": "The sheet of a workbook."},
        "--encoding": {"help": "Of a file without a byte-order mark, such as cp1250."},
        "--delimiter": {"help": "The character between cells, or tab, or space."},
        "--decimal": {"metavar": "[.|,]", "help": "The decimal mark."},
        "--header/--no-header": {"default": None, "help": "Whether the first row names the columns."},
    },
)


@contextmanager
def reading_file(
    path: str,
    files: Sequence[str],
    options: ReadOptions,
    on_reject: Callable[[ReadError, bytes], None],
    bar: bool = True,
    copy: IO[bytes] | None = None,
    questions: Sequence[bytes] = (),
) -> Iterator[InputFile]:
    """Open one of the files, show a bar on a terminal while it is read, and then say what was in it."""
    try:
        with open_file(path, options, on_reject, copy, files, questions) as source:
            with _progress_bar(source) if bar and sys.stderr.isatty() else nullcontext():
                yield source
            click.echo(printable(f"{source.name}: {source.summary}"), err=True)
    except ReadError as error:
        raise TreewireError(str(error)) from None


@contextmanager
def _progress_bar(source: InputFile) -> Iterator[None]:
    from rich.console import Console, RenderableType
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeElapsedColumn

    class Bar(Progress):
        """Asks the source whenever it draws, so that the reading loop has nothing to report."""

        def get_renderables(self) -> Iterable[RenderableType]:
            for task in self.tasks:
                task.completed = source.bytes_read
            return super().get_renderables()

    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        DownloadColumn(),
        TimeElapsedColumn(),
    )
    with Bar(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        bar.add_task(printable(source.name), total=source.total_bytes)
        yield
