"""`treewire demo`: the whole pipeline at work on a real backbone."""

import click

from stream_app.cli.options import SECONDS, option
from stream_app.cli.running import interrupt_on_termination


@click.command()
@option("--seconds", type=SECONDS, default=10.0, help="How long links fail and return.")
@option("--no-kafka", is_flag=True, help="Run the processor alone.")
def demo(seconds: float, no_kafka: bool) -> None:
    """Stream a real backbone with failing links through the whole pipeline."""
    from stream_app.demo import run_demo

    interrupt_on_termination()
    run_demo(seconds, use_kafka=not no_kafka)
