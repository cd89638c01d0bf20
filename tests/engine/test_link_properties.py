"""A link's properties come and go with it."""

import copy
import random

import pytest

from engine import LimitError, Link, LinkProperties, Network
from tests.engine.test_interruptions import interrupted_at_each_line


def place(link):
    if link.link is not None:
        return link.link
    return link[:2] if link.one_way else frozenset(link[:2])


def without(held, is_gone):
    return {key: listed for key, listed in held.items() if not is_gone(*listed)}


def update_at_random(network, held, rng, time):
    """`held` is the model: each link and its properties, by what tells it from the others."""
    (u, v), name, roll = rng.sample("abcdefg", 2), rng.choice([None, None, "k", "l", ""]), rng.random()
    one_way, origin = rng.random() < 0.3, rng.choice([None, "p", "q"])
    if roll < 0.6:
        link, time = Link(u, v, rng.choice([1, 2]), name, one_way), rng.choice([time, time, None])
        network.insert(*link, origin=origin, time=time)
        return held | {place(link): (link, LinkProperties(origin, origin and time))}
    if roll < 0.75:
        network.delete(u, v, one_way)
        if one_way:
            return without(held, lambda it, _: it.one_way and it[:2] == (u, v))
        return without(held, lambda it, _: {*it[:2]} == {u, v})
    if roll < 0.82:
        network.delete_link(name := name or "")
        return without(held, lambda it, _: it.link == name)
    if roll < 0.9:
        network.delete_node(u)
        return without(held, lambda it, _: u in it[:2])
    network.expire("p", time - 5)
    return without(held, lambda _, of: of.origin == "p" and (of.time or 0) < time - 5)


@pytest.mark.parametrize("seed", range(4))
def test_listing_and_memory_depend_on_the_links_alone(seed):
    rng, network, held = random.Random(seed), Network(), {}
    for time in range(10, 2500):
        held = update_at_random(network, held, rng, time)
        if rng.random() < 0.1:
            fresh = Network()
            for link, properties in rng.sample(list(held.values()), len(held)):
                fresh.insert(*link, origin=properties.origin, time=properties.time)
            assert network.list_links() == fresh.list_links() and network.cost() == fresh.cost()
            assert {(frozenset(it[:2]), *it[2:], of) for it, of in network.list_links()} == {
                (frozenset(it[:2]), *it[2:], of) for it, of in held.values()
            }
            network = rng.choice([network, network, copy.copy(network)])


@pytest.mark.parametrize(
    "update",
    [
        lambda network: network.delete(0, 1),
        lambda network: network.delete(1, 2),
        lambda network: network.delete_node(1),
        lambda network: network.expire("p", 3),
        lambda network: network.backdate("p", 1),
        lambda network: network.insert(0, 1),
        lambda network: network.insert(0, 3, 1, "k", origin="q"),
    ],
)
def test_no_line_leaves_properties_without_their_link(update):
    def make():
        network = Network()
        for time, link in enumerate([(0, 1), (1, 2), (1, 2, 2, "k"), (1, 4, 1, None, True), (2, 3)]):
            network.insert(*link, origin="p", time=time)
        return network

    update(updated := make())
    outcomes = [(it.list_links(), it.cost()) for it in (make(), updated)]
    for network in interrupted_at_each_line(make, update):
        assert (network.list_links(), network.cost()) in outcomes


def test_listing_is_refused_beyond_its_limit_of_work():
    network = Network()
    network.insert("b", "a", 2, origin="p", time=7)
    assert network.list_links(max_work=100) == [(Link("a", "b", 2), LinkProperties("p", 7))]
    with pytest.raises(LimitError, match="listing the links needs more work"):
        network.list_links(max_work=99)
