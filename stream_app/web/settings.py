"""The HTTP server's settings."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class WebSettings:
    host: str
    port: int
    token: str | None = field(repr=False)
    allowed_hosts: tuple[str, ...]
    work: int  # arcs that one request may scan
    requests: int  # how many may run at once
    advertised: str | None = None  # the URL that other workers use
