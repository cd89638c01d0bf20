"""The worker's HTTP server."""

from stream_app.web.server import serve

__all__ = ["serve"]
