"""One question, put to a running system or to files."""

import functools
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import click

from schemas import Answer, Limits, Query, Without, encode
from stream_app.cli.connecting import Connect, client_for, connection_options, timeout_option
from stream_app.cli.files import read_options, reading_file
from stream_app.cli.options import Command, graph_option, name, option
from stream_app.cli.printing import print_message, print_refusals
from stream_app.cli.running import run, tune_interpreter
from stream_app.errors import TreewireError
from stream_app.readers import ReadOptions
from stream_app.wording.terminal import printable

_BATCH = 1_000_000


@dataclass
class Asker:
    files: tuple[str, ...]
    max_work: int
    as_json: bool
    graph: str
    timeout: float
    reading: ReadOptions
    connect: Connect

    @property
    def prints_json(self) -> bool:
        return self.as_json or not sys.stdout.isatty()

    def ask(self, query: Query, in_words: Callable[[Any], list[str]]) -> None:
        answer = self._ask_files(query) if self.files else run(self._ask_worker(query))
        if self.prints_json:
            print_message(answer)
        else:
            click.echo("\n".join(map(printable, in_words(answer))))

    async def _ask_worker(self, query: Query) -> Answer:
        async with client_for(self.connect, self.graph, self.timeout) as client:
            return await client.ask(query)

    def _ask_files(self, query: Query) -> Answer:
        from engine import Settings
        from stream_app.replay.player import Replay

        tune_interpreter()
        limits = Limits(work=self.max_work)
        player = Replay(Settings(), limits, self.graph, False, print_refusals, results=False)
        questions = [encode(query)]
        for path in self.files:
            with reading_file(path, self.files, self.reading, player.refuse, questions=questions) as source:
                player.play(source, _BATCH)
        if refused := player.totals.rejections:
            raise TreewireError(f"{refused:,} record(s) were refused, so an answer could be wrong")
        if self.graph not in (graphs := player.processor.graphs):
            advice = f" in graph {self.graph}: try --graph {min(graphs)}" if graphs else ""
            raise TreewireError(f"the files have no links{advice}")
        return player.answer(query)


def asker_options(command: Command) -> Command:
    """Add the options for asking a question. The command gets them as one argument, `asker`."""

    @click.option("--file", "files", multiple=True, metavar="FILE", help="Answer from files, with no broker.")
    @option(
        "--max-work",
        type=click.IntRange(1),
        default=Limits.work,
        metavar="N",
        help="Arcs to scan, with --file.",
    )
    @option("--json", "as_json", is_flag=True, help="Print JSON, as when piped.")
    @graph_option
    @timeout_option
    @read_options
    @connection_options
    @functools.wraps(command)
    def with_asker(**values: Any) -> Any:
        return command(asker=Asker(**{key: values.pop(key) for key in Asker.__annotations__}), **values)

    return with_asker


def without_options(command: Command) -> Command:
    """Add the --without options. The command gets them as `without`, which is None if none is given."""

    @click.option(
        "--without-node", multiple=True, metavar="NODE", callback=_names, help="As if this node were gone."
    )
    @click.option(
        "--without-link",
        multiple=True,
        nargs=2,
        metavar="U V",
        callback=_names,
        help="Or all links of this pair.",
    )
    @click.option(
        "--without-named", multiple=True, metavar="LINK", callback=_names, help="Or the link of this name."
    )
    @functools.wraps(command)
    def with_without(without_node: Any, without_link: Any, without_named: Any, **values: Any) -> Any:
        without = Without(list(without_node), [*without_link, *without_named])
        return command(without=without if without.nodes or without.links else None, **values)

    return with_without


def _names(context: click.Context, parameter: click.Parameter, values: tuple[Any, ...]) -> tuple[Any, ...]:
    for value in values:
        for text in value if isinstance(value, tuple) else (value,):
            name(context, parameter, text)
    return values
