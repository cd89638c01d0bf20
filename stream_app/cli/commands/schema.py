"""`treewire schema`: the messages as JSON Schema."""

import json

import click

from schemas import json_schema


@click.command()
def schema() -> None:
    """Print the JSON Schema of every message."""
    click.echo(json.dumps(json_schema(), indent=2))
