"""What a producer that polls says about itself, so that its silence can be noticed."""

from typing import Annotated

from msgspec import Meta

from schemas.fields import Name
from schemas.inputs import Operation

MAX_ERROR_LENGTH = 500

_Seconds = Annotated[float, Meta(ge=0, le=1e9, description="a number of seconds from 0 to 1e9")]
_Error = Annotated[
    Annotated[str, Meta(min_length=1, max_length=MAX_ERROR_LENGTH)] | None,
    Meta(description=f"a string of 1 to {MAX_ERROR_LENGTH} characters"),
]


class Heartbeat(Operation, tag="heartbeat"):
    """Say that the source of `origin` was read at `time`, and is stale `fresh_for` seconds later.

    With `error`, say why it could not be read. It then goes stale when it would have without this.
    """

    origin: Name
    fresh_for: _Seconds
    error: _Error = None


class Retire(Operation, tag="retire"):
    """Stop expecting heartbeats for `origin`. Its links and nodes stay."""

    origin: Name
