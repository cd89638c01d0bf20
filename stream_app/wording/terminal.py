"""Shows untrusted text safely on a terminal and in logs."""

import logging
import sys


def printable(text: str) -> str:
    """Control characters become JSON escapes, so that a name cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def log_to_stderr(timestamps: bool, level: str = "INFO") -> None:
    """Kafka's libraries repeat each fault many times a second, so only DEBUG passes on their warnings."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter("%(asctime)s %(levelname)s %(message)s" if timestamps else "%(message)s"))
    # Never below WARNING: aiokafka's debug log holds the SASL exchange.
    logging.basicConfig(
        handlers=[handler], level=logging.WARNING if level == "DEBUG" else logging.CRITICAL, force=True
    )
    for ours in ("stream_app", "engine"):
        logging.getLogger(ours).setLevel(level)
    logging.getLogger("aiohttp").setLevel(logging.ERROR)


def _escape(character: str) -> str:
    return "\\u" + character.encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))
