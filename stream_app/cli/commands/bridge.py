"""`treewire bridge`: another producer's topic as updates."""

import click

from stream_app.cli.files import feed_options
from stream_app.cli.options import Connect, connection_options, log_level_option, name, option
from stream_app.cli.running import run_service
from stream_app.feeds import FEEDS, FeedOptions, translator
from stream_app.terminal import log_to_stderr


@click.command()
@option("--format", "feed_name", type=click.Choice(FEEDS), required=True, help="What the topic holds.")
@option("--topic", required=True, help="The topic to read, in the same cluster.")
@option("--graph", required=True, callback=name, help="The graph to update.")
@option("--skip-expired", is_flag=True, help="Go on even if records expired before they were read.")
@log_level_option
@feed_options
@connection_options
def bridge(
    feed_name: str,
    topic: str,
    graph: str,
    skip_expired: bool,
    log_level: str,
    feed: FeedOptions,
    connect: Connect,
) -> None:
    """Translate a GoBMP or Debezium topic into updates."""
    from stream_app.kafka.bridge import Bridge

    log_to_stderr(timestamps=True, level=log_level.upper())
    run_service(Bridge(connect(), topic, graph, translator(feed_name, feed), skip_expired).run())
