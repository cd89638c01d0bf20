"""Showing other people's text on a terminal and in logs."""

import logging
import sys
import time
from collections import Counter

_REPEAT_SECONDS = 30
# aiokafka reports these steps of normal operation as warnings or errors. They matter only if they go on.
_ROUTINE = ("GroupCoordinatorNotAvailableError", "because it is rebalancing", "NotEnoughReplicasError")
_ROUTINE_REPEATS = 100


def printable(text: str) -> str:
    """Control characters become JSON escapes, so that a name cannot move the cursor or forge a line."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else _escape(c) for c in text)


def log_to_stderr(timestamps: bool, level: str = "INFO") -> None:
    """A service, with `timestamps`, also passes on the warnings of its Kafka libraries."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter("%(asctime)s %(levelname)s %(message)s" if timestamps else "%(message)s"))
    handler.addFilter(_Unrepeated())
    # Never below WARNING: aiokafka's debug log holds the SASL exchange.
    logging.basicConfig(
        handlers=[handler], level=logging.WARNING if timestamps else logging.CRITICAL, force=True
    )
    for ours in ("stream_app", "engine"):
        logging.getLogger(ours).setLevel(level)


def _escape(character: str) -> str:
    return "\\u" + character.encode("utf-16-be", "surrogatepass").hex(" ", 2).replace(" ", "\\u")


class _Formatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))


class _Unrepeated(logging.Filter):
    """While a broker is away, aiokafka says so from each client many times a second."""

    def __init__(self) -> None:
        super().__init__()
        self._counts: Counter[tuple[str, int]] = Counter()
        self._since = time.monotonic()

    def filter(self, record: logging.LogRecord) -> bool:
        if not record.name.startswith("aiokafka"):
            return True
        if time.monotonic() - self._since > _REPEAT_SECONDS:
            self._counts.clear()
            self._since = time.monotonic()
        place = record.pathname, record.lineno
        self._counts[place] += 1
        is_routine = any(sign in record.getMessage() for sign in _ROUTINE)
        return self._counts[place] == (_ROUTINE_REPEATS if is_routine else 1)
