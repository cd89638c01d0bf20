"""Other producers' records as wire messages, without I/O.

A translator keeps nothing between records. Every message sets or deletes one named link, so reading a
partition again from an earlier offset leaves the same graph.
"""

from collections.abc import Callable
from functools import partial

from stream_app.feeds import debezium, gobmp
from stream_app.feeds.options import METRICS, TRUNCATE_ACTIONS, FeedOptions
from stream_app.feeds.records import Message, TranslationError

__all__ = [
    "FEEDS",
    "METRICS",
    "TRUNCATE_ACTIONS",
    "FeedOptions",
    "Message",
    "TranslationError",
    "Translator",
    "translator",
]

Translator = Callable[[bytes | None, bytes | None], list[Message]]
"""From a record's key and value to its wire messages, perhaps none. Raises `TranslationError`."""

_TRANSLATE = {"gobmp": gobmp.translate, "debezium": debezium.translate}
FEEDS = tuple(_TRANSLATE)


def translator(feed: str, options: FeedOptions | None = None) -> Translator:
    """The translator for one of `FEEDS`."""
    if feed not in _TRANSLATE:
        raise ValueError(f"--format must be one of {', '.join(FEEDS)}, got {feed!r}")
    return partial(_TRANSLATE[feed], options or FeedOptions())
