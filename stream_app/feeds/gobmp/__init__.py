"""Translates GoBMP's `ls_link`, `ls_node` and `peer` messages.

`messages` reads them, `reports` keeps what each session says, `routers` tells which sessions are one,
`topologies` chooses what belongs in the graph, and `translator` writes the updates.
"""

from stream_app.feeds.gobmp.translator import GoBmp

__all__ = ["GoBmp", "topic_beside"]


def topic_beside(link_topic: str, kind: str) -> str | None:
    """GoBMP's topic of this kind that belongs to a topic of links, or None if the name does not show it."""
    start, found, end = link_topic.rpartition("ls_link")
    return f"{start}{kind}{end}" if found else None
