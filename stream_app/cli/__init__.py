"""The `treewire` command. Each command imports its heavy libraries when it runs, so that help is instant."""

import json
import os
import sys
from typing import Any

import click

from stream_app.cli import local, services, talk
from stream_app.errors import TreewireError
from stream_app.terminal import log_to_stderr, printable

__all__ = ["main"]


class _Commands(click.Group):
    """Turns every failure that a user can act on into one line."""

    def invoke(self, ctx: click.Context) -> Any:
        log_to_stderr(timestamps=False)
        try:
            return super().invoke(ctx)
        except TreewireError as error:
            raise click.ClickException(printable(str(error))) from None
        except KeyboardInterrupt:
            raise click.exceptions.Exit(130) from None
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            raise click.exceptions.Exit(141) from None


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="treewire")
def main() -> None:
    """Distances, routes and network plans for graphs that keep changing, over Apache Kafka.

    Every option can also come from the environment: --session-timeout is TREEWIRE_SESSION_TIMEOUT.
    """


@main.command()
def schema() -> None:
    """Print the JSON Schema of every message."""
    from schemas import json_schema

    click.echo(json.dumps(json_schema(), indent=2))


for _command in (
    local.broker,
    local.demo,
    local.replay,
    services.bridge,
    services.resume,
    services.worker,
    talk.query,
    talk.send,
    talk.tail,
):
    main.add_command(_command)
