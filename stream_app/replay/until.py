"""Files as they were at some time."""

from collections.abc import Iterable, Iterator

from schemas import InputDecoder, Tick, Update, text_of
from schemas.times import time_of


def has_timed_update(records: Iterable[bytes]) -> bool:
    decode = InputDecoder().decode
    return any(time_of(_updates(decode(record)), None) is not None for record in records)


class Until:
    """Leaves out one file's updates that are later than a time, in microseconds. All else goes through."""

    def __init__(self, time: int) -> None:
        self.left_out = 0
        self._until, self._decode = time, InputDecoder().decode

    def __call__(self, records: Iterable[bytes]) -> Iterator[bytes]:
        is_late = False
        for record in records:
            updates = _updates(items := self._decode(record))
            if (time := time_of(updates, None)) is not None:  # else it is as late as the record before it
                is_late = time > self._until
            if not (is_late and updates):
                yield record
                continue
            self.left_out += len(updates)
            yield from (text_of(item) for item in items if not isinstance(item, Update | Tick))


def _updates(items: Iterable[object]) -> list[Update | Tick]:
    return [item for item in items if isinstance(item, Update | Tick)]
