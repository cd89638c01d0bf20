import math

import pytest
from msgspec.structs import replace

from schemas import TreeEvent
from stream_app.client import GapError, TreeCopy

LEAVES = [("a", "low", 1.0), ("b", "low", 1.0), ("c", "root", 4.0), ("x", "island", 1.0)]
CLUSTERS = [("low", "root", 3.0), ("root", None, 0.0), ("island", None, 0.0)]
RESET = TreeEvent("g", 5, 3, True, 0, 1, 2, LEAVES, CLUSTERS, [], [])
CHANGE = TreeEvent("g", 8, 5, False, 0, 1, 2, [("a", "root", 4.0)], [], ["b"], ["low"])


def copy_of(*events):
    copy = TreeCopy()
    for event in events:
        copy.apply(event)
    return copy


def test_distances_in_the_copy():
    copy = copy_of(RESET)
    pairs = ["ab", "ac", "aa", "ax", "a?"]
    assert [copy.distance(u, v) for u, v in pairs] == [2, 8, 0, math.inf, math.inf]


def test_the_copy_changes_only_when_an_event_is_complete():
    copy = copy_of(RESET)
    assert not copy.apply(replace(CHANGE, parts=2, leaves=[]))
    assert (copy.version, copy.distance("a", "b")) == (5, 2)
    assert copy.apply(replace(CHANGE, part=1, parts=2, removed_leaves=[], removed_clusters=[]))
    assert vars(copy) == vars(copy_of(RESET, CHANGE)) and "b" not in copy.leaves


@pytest.mark.parametrize(
    "events",
    [
        [CHANGE],
        [RESET, replace(CHANGE, previous=6)],
        [RESET, CHANGE, CHANGE],
        [replace(RESET, part=1, parts=2)],
        [RESET, replace(CHANGE, parts=3), replace(CHANGE, part=2, parts=3)],
    ],
)
def test_a_missed_or_repeated_event_is_noticed_and_a_reset_heals_it(events):
    copy = copy_of(*events[:-1])
    with pytest.raises(GapError):
        copy.apply(events[-1])
    assert copy.apply(RESET) and vars(copy) == vars(copy_of(RESET))
