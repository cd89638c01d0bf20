"""`treewire bridge`: another producer's topic as updates."""

import click

from stream_app.cli.connecting import Connect, connection_options
from stream_app.cli.files import feed_options
from stream_app.cli.options import log_level_option, name, option
from stream_app.cli.running import run_service
from stream_app.feeds import FEEDS, FeedOptions
from stream_app.feeds.gobmp import topic_beside
from stream_app.wording.terminal import log_to_stderr


@click.command()
@option("--format", "feed_name", type=click.Choice(FEEDS), required=True, help="What the topic holds.")
@option("--topic", required=True, help="The topic to read, in the same cluster.")
@option("--peer-topic", help="GoBMP's topic of peers. By default --topic, with peer in place of ls_link.")
@option("--node-topic", help="GoBMP's topic of nodes. By default --topic, with ls_node in place of ls_link.")
@option("--graph", required=True, callback=name, help="The graph to update.")
@option("--skip-expired", is_flag=True, help="Go on even if records expired or were deleted unread.")
@log_level_option
@feed_options
@connection_options
def bridge(
    feed_name: str,
    topic: str,
    peer_topic: str | None,
    node_topic: str | None,
    graph: str,
    skip_expired: bool,
    log_level: str,
    feed: FeedOptions,
    connect: Connect,
) -> None:
    """Translate a GoBMP or Debezium topic into updates."""
    from stream_app.kafka.bridge import Bridge, Feed

    if feed_name == "gobmp":
        peer_topic = peer_topic or topic_beside(topic, "peer")
        node_topic = node_topic or topic_beside(topic, "ls_node")
    elif peer_topic or node_topic:
        raise click.UsageError(f"--{'peer' if peer_topic else 'node'}-topic is only for --format gobmp")
    log_to_stderr(timestamps=True, level=log_level.upper())
    source = Feed(feed_name, feed, topic, peer_topic, node_topic)
    run_service(Bridge(connect(), source, graph, skip_expired).run())
