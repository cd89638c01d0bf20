"""Another producer's topics, translated into updates exactly once."""

from stream_app.kafka.bridge.bridge import Bridge, Feed

__all__ = ["Bridge", "Feed"]
