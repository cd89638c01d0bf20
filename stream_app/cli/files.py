"""Reading files on the command line: the options, the progress bar and the summary."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import fields
from typing import IO, Any

import click

from stream_app.cli.options import grouped
from stream_app.feeds import FeedOptions
from stream_app.readers import InputFile, ReadError, ReadOptions, open_file
from stream_app.readers.dumps import Dumps
from stream_app.vocabulary.flags import flag_of
from stream_app.wording.terminal import printable


def _click_options(options: type[FeedOptions]) -> dict[str, dict[str, Any]]:
    """An option for each field, with --format first."""
    made = {}
    for field in sorted(fields(options), key=lambda field: field.name != "format"):
        flag, settings = flag_of(field.name), dict(field.metadata)
        if choices := settings.pop("choices", None):
            settings["type"] = click.Choice(choices)
        if opposite := settings.pop("opposite", None):
            flag, settings["default"] = f"{flag}/{opposite}", None
        elif field.default is False:
            settings["is_flag"] = True
        elif field.default == ():
            settings["multiple"] = True
        elif field.default is not None:
            settings["default"] = field.default
        made[flag] = settings
    return made


feed_options = grouped("feed", FeedOptions, _click_options(FeedOptions))
read_options = grouped("reading", ReadOptions, _click_options(ReadOptions))


@contextmanager
def reading_file(
    path: str,
    files: Sequence[str],
    options: ReadOptions,
    on_reject: Callable[[ReadError, bytes], None] | None = None,
    bar: bool = True,
    copy: IO[bytes] | None = None,
    questions: Sequence[bytes] = (),
) -> Iterator[InputFile]:
    """Open one of the files, show a bar on a terminal while it is read, and then say what was in it."""
    dumps = click.get_current_context().meta.setdefault("treewire.dumps", Dumps())
    with open_file(path, options, on_reject, copy, files, questions, dumps) as source:
        with _progress_bar(source) if bar and sys.stderr.isatty() else nullcontext():
            yield source
        click.echo(printable(f"{source.name}: {source.summary}"), err=True)


@contextmanager
def _progress_bar(source: InputFile) -> Iterator[None]:
    from rich.console import Console, RenderableType
    from rich.progress import BarColumn, DownloadColumn, Progress, TextColumn, TimeElapsedColumn

    class Bar(Progress):
        """Polls the file's position when it draws, so that the reading loop need not report progress."""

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
