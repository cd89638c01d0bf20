"""The `treewire` command. Each command imports its heavy libraries when it runs, so that help is instant."""

# ruff: noqa: E402
from stream_app.preflight import prepare_command

prepare_command()  # This goes first, since the imports below would fail on what it checks.

import importlib
import os
import pkgutil
import sys
from typing import Any

import click

from stream_app.cli import commands
from stream_app.errors import TreewireError
from stream_app.wording.terminal import log_to_stderr, printable

__all__ = ["main"]


class _Commands(click.Group):
    """Turns every failure that a user can act on into one line."""

    def invoke(self, ctx: click.Context) -> Any:
        log_to_stderr(timestamps=False)
        try:
            return super().invoke(ctx)
        except (TreewireError, ImportError) as error:
            if isinstance(error, ImportError) and error.name != "numba":
                raise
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


for _name in (module.name for module in pkgutil.iter_modules(commands.__path__)):
    main.add_command(getattr(importlib.import_module(f"{commands.__name__}.{_name}"), _name))
