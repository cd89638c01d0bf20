"""A program written against a release keeps working: the record of the interface may only grow."""

import pytest

import engine
import schemas
from tests.interface.facts import call_facts, current_facts, recorded_facts


def test_all_that_was_released_still_holds():
    assert sorted(recorded_facts() - current_facts()) == []


def test_all_that_is_public_is_recorded():
    unrecorded = sorted(current_facts() - recorded_facts())
    assert unrecorded == [], "make it private, or record it with `python -m tests.interface.facts`"


@pytest.mark.parametrize(
    ("changed", "is_break"),
    [
        (lambda u, w=1, link=None, *, route=False: None, False),
        (lambda node, w=1, *, route=False: None, True),
        (lambda u, w=2, *, route=False: None, True),
        (lambda u, *, w=1, route=False: None, True),
        (lambda u, w=1, *, route=False, graph: None, True),
        (lambda u, w=1: None, True),
    ],
)
def test_facts_tell_a_break_from_an_addition(changed, is_break):
    released = set(call_facts("f", lambda u, w=1, *, route=False: None))
    assert bool(released - set(call_facts("f", changed))) == is_break


def test_engine_and_messages_have_the_same_limits():
    """Each package states them, because neither may import the other."""
    engine.Network(engine.Settings(depth=schemas.MAX_DEPTH)).insert("a", "b", schemas.MAX_WEIGHT)
    with pytest.raises(ValueError, match="depth"):
        engine.Settings(depth=schemas.MAX_DEPTH + 1)
    with pytest.raises(ValueError, match="w must"):
        engine.Network().insert("a", "b", schemas.MAX_WEIGHT + 1)
