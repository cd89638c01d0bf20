"""The HTTP server of a worker, or of `treewire view`: the API and the page, on any `Backend`."""

from stream_app.web.server import serve
from stream_app.web.settings import WebSettings

__all__ = ["WebSettings", "serve"]
