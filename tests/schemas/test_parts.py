import base64

import pytest
from hypothesis import given
from hypothesis import strategies as st

from schemas import (
    MAX_RECORD_BYTES,
    BuyAtBulkAnswer,
    DistanceAnswer,
    Rejected,
    TreeEvent,
    decode_output,
    encode,
    encode_parts,
    join_parts,
    with_original,
)

LIMIT = 500
names = st.sampled_from(["a", "é" * 9, "\x01" * 12, "n" * 70])
paths = st.lists(names, max_size=25)
entries = st.lists(st.tuples(names, st.none() | names, st.just(1.5)), max_size=15)
trees = st.builds(lambda *lists: TreeEvent("g", 9, 7, False, 0, 1, 1, *lists), entries, entries, paths, paths)
distances = st.builds(lambda route: DistanceAnswer("g", 1, 9, True, 2.0, 1.0, 3.0, route), paths)
plans = st.builds(
    lambda routes, capacities, unroutable: BuyAtBulkAnswer(
        "g",
        id=1,
        version=9,
        tree_cost=2.0,
        cost=1.0,
        routes=routes,
        capacities=capacities,
        unroutable=unroutable,
    ),
    st.lists(st.none() | paths, max_size=6),
    st.lists(st.tuples(names, names, st.just(2.0)), max_size=9),
    st.lists(st.integers(0, 10**9), max_size=60),
)


@given(trees | distances | plans)
def test_parts_fit_are_numbered_and_join_to_the_whole(message):
    records = encode_parts(message, LIMIT)
    parts = [decode_output(record) for record in records]
    assert max(map(len, records)) <= LIMIT
    assert [(part.part or 0, part.parts or 1) for part in parts] == [
        (n, len(parts)) for n in range(len(parts))
    ]
    assert join_parts(parts) == message


@pytest.mark.parametrize("byte", [b"a", b"\x01", b"\xff"])
@pytest.mark.parametrize("size", [10, 1_048_000])
def test_a_refusal_fits_into_a_record_and_holds_the_original_or_its_start(byte, size):
    refusal = with_original(Rejected("g", None, "no"), byte * size)
    kept = refusal.original.encode() if refusal.original else base64.b64decode(refusal.original_base64)
    assert len(encode(refusal)) <= MAX_RECORD_BYTES
    assert kept == byte * len(kept) and len(kept) >= min(size, 100_000)
    assert refusal.truncated == (len(kept) < size)
