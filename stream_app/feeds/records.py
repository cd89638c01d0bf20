"""What goes into a translator, and what comes out."""

from typing import Any

import orjson

Message = dict[str, Any]
"""A wire message without its `graph`, ready for `orjson.dumps`."""


class TranslationError(ValueError):
    """A record that cannot become wire messages. The text is the reason, fit for users."""


def decode_object(value: bytes | None) -> dict[str, Any] | None:
    """The JSON object in a record's value, or None for a tombstone."""
    if not value:
        return None
    if value[0] == 0:
        raise TranslationError("the record is in a schema registry's binary framing; produce plain JSON")
    try:
        decoded = orjson.loads(value)
    except orjson.JSONDecodeError as error:
        raise TranslationError(f"the record is not JSON: {error.msg}") from None
    if decoded is not None and not isinstance(decoded, dict):
        raise TranslationError("the record is not a JSON object")
    return decoded
