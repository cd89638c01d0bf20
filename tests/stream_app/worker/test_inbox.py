import random
from types import SimpleNamespace

import pytest

from stream_app.worker.inbox import FetchedRange, Inbox, OutOfRangeError


def fetched_range(log, start, end, size=1):
    records = [SimpleNamespace(offset=at, serialized_value_size=size) for at in log if start <= at < end]
    return FetchedRange(0, start, end, records)


@pytest.mark.parametrize("seed", range(20))
def test_every_record_arrives_once_and_in_order_whatever_is_dropped_or_late(seed):
    chance = random.Random(seed)
    log = sorted(chance.sample(range(500), 300))
    inbox, position, in_flight, taken, reached = Inbox(40), 0, [], [], 40
    for _ in range(3000):
        if (want := inbox.want()).seek:
            position = want.offset
        end = min(500, position + chance.randrange(20))
        in_flight.append(fetched_range(log, position, end))
        position = end
        while len(in_flight) > chance.randrange(4):
            delivered = in_flight.pop(0)
            if chance.random() > 0.2:
                inbox.put(delivered)
        records, reached = inbox.take()
        taken += [record.offset for record in records]
    assert (taken, reached) == ([offset for offset in log if offset >= 40], 500)


def test_a_full_inbox_wants_nothing_until_it_is_emptied():
    inbox = Inbox(0)
    inbox.put(fetched_range(range(20), 0, 20, size=1 << 20))
    assert inbox.want() is None
    inbox.take()
    assert inbox.want().offset == 20


def test_only_the_loss_of_the_next_offset_counts_and_only_after_what_came_before():
    inbox = Inbox(5)
    inbox.put(FetchedRange(0, 0, 0, [], out_of_range=True))
    inbox.put(fetched_range(range(9), 5, 9))
    inbox.put(FetchedRange(0, 9, 9, [], out_of_range=True))
    assert len(inbox.take()[0]) == 4
    with pytest.raises(OutOfRangeError):
        inbox.take()
