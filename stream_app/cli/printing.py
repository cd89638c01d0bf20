"""Output as JSON Lines. On a terminal, control characters are escaped first."""

import sys

import click

from schemas import Output, encode
from stream_app.wording.terminal import printable


def print_message(message: Output) -> None:
    print_lines(encode(message) + b"\n")


def print_lines(lines: bytes) -> None:
    if sys.stdout.isatty():
        click.echo("\n".join(map(printable, lines.decode().split("\n"))), nl=False)
    else:
        click.echo(lines, nl=False)


def print_refusals(lines: bytes) -> None:
    """Print to standard error, for a command whose standard output holds something else."""
    for line in lines.decode().split("\n")[:-1]:
        click.echo(printable(line), err=True)
