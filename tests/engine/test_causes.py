"""An alarm names what really changed, and first what bears on its watch."""

import copy
import random
from itertools import pairwise

import pytest

from engine import LinkChange, Network
from engine.queries.watches.results import SEVERITY

NODES = range(9)


def links_of(network):
    return {place(link.u, link.v, link.link, link.one_way): link.w for link in network.links()}


def place(u, v, name, one_way):
    return *((u, v) if one_way else sorted((u, v))), name, one_way


def fresh_state(links, options):
    network = Network()
    for (u, v, name, one_way), w in links.items():
        network.insert(u, v, w, name and (u, v, name), one_way)
    return network.watch("w", **options).state


def change_at_random(network, chance):
    (u, v), name = chance.sample(NODES, 2), chance.choice([None, None, None, "k", "l", "m"])
    if (roll := chance.random()) < 0.6:
        network.insert(u, v, chance.choice([1, 2, 4]), name, chance.random() < 0.3)
    elif roll < 0.9:
        network.delete_link(name) if name else network.delete(u, v, chance.random() < 0.2)
    else:
        network.delete_node(u)


def places_of(change, real):
    """Of the real changes, those that an entry of a cause stands for."""
    if change.before is None and change.after is None:
        return {at for at in real if {change.u, change.v} - {None} <= set(at[:2])}
    return {place(*change[:4])}


@pytest.mark.parametrize("seed", range(4))
def test_changes_are_real_and_those_that_bear_explain_the_trouble(seed):
    chance, network, states, explained = random.Random(seed), Network(), {}, 0
    watches = [
        {"u": 0, "v": v, "above": 4, "directed": v % 2 == 0, "protected": v % 3 == 0} for v in range(1, 7)
    ]
    for number, options in enumerate(watches):
        states[number] = network.watch(number, **options).state
    for _ in range(120):
        before = links_of(network)
        for _ in range(chance.choice([1, 2, 6])):
            change_at_random(network, chance)
        changes, after = network.changes(), links_of(network)
        network.end_moment()
        real = {at for at in before | after if before.get(at) != after.get(at)}
        assert set().union(*(places_of(change, real) for change in changes)) == real
        for change in changes:
            for at in places_of(change, real):
                assert change.after == after.get(at) and change.before in (None, before.get(at))
        for alarm in network.alarms():
            listed, bearing, total = alarm.cause
            assert total == len(changes) and len(set(listed) & set(changes)) == min(total, 10)
            trouble = max(alarm.state, states[alarm.id], key=SEVERITY.get)
            good, bad = (before, after) if alarm.state == trouble else (after, before)
            pairs = {frozenset(at[:2]) for change in listed[:bearing] for at in places_of(change, real)}
            mixed = {at: w for at, w in good.items() if frozenset(at[:2]) not in pairs}
            mixed |= {at: w for at, w in bad.items() if frozenset(at[:2]) in pairs}
            assert SEVERITY[fresh_state(mixed, watches[alarm.id])] >= SEVERITY[trouble]
            states[alarm.id], explained = alarm.state, explained + (0 < bearing < total)
    assert explained > 30


def poll(network, links, time):
    for u, v, w in links:
        network.insert(u, v, w, origin="poller", time=time)
    network.expire("poller", time)
    changes = network.changes()
    network.end_moment()
    return changes


def test_failed_router_is_blamed_among_jitter_and_other_failures():
    ring = [(u, v, 10.0) for u, v in pairwise([*range(30), 0])]
    spurs = [(node, f"spur {node}", 1.0) for node in range(30)]
    poll(network := Network(), spurs + ring, 1)
    network.watch("pair", 20, 25, above=100)
    network.watch_reach("site", 0)
    jitter = [(u, v, w + 0.25) for u, v, w in ring if 23 not in (u, v)]
    assert len(poll(network, jitter + spurs[:23], 2)) == 37
    pair, site = network.alarms()
    assert {(it.u, it.v) for it in pair.cause.changes[: pair.cause.bearing]} == {(22, 23), (23, 24)}
    assert site.cause.bearing == 8 and all(it.after is None for it in site.cause.changes[:8])


def test_both_of_two_cuts_are_blamed():
    links = [(u, v, 1.0) for u, v in pairwise([*range(12), 0])] + [(0, "spur", 1.0)]
    poll(network := Network(), links, 1)
    network.watch("w", 0, 2)
    poll(network, [link for link in links[:-1] if link[0] not in (1, 7)], 2)
    (alarm,) = network.alarms()
    assert [(it.u, it.v) for it in alarm.cause.changes] == [(1, 2), (7, 8), (0, "spur")]
    assert alarm.cause.bearing == 2


def test_named_link_has_its_ends_and_a_copy_knows_the_open_moment():
    network = Network()
    network.insert("mad", "lis", 5, "C17")
    network.watch_reach("noc", "mad")
    network.delete_link("C17")
    for it in (copy.copy(network), network):
        assert it.changes() == [LinkChange("mad", "lis", "C17", False, 5, None)]


def test_moment_that_never_ends_forgets_links_that_came_and_went():
    network = Network()
    network.watch("w", "a", "b")
    for node in range(20_000):
        network.insert("a", node)
        network.delete("a", node)
    assert len(network._links.moment.touched) < 5000 and network.changes() == []


def bearing_on(alarm):
    return [change[:3] for change in alarm.cause.changes[: alarm.cause.bearing]]


def test_of_one_pairs_links_only_those_that_carried_the_route_are_blamed():
    network = Network()
    for name, w in (("L", 1), ("M", 9), ("N", 20)):
        network.insert("a", "b", w, name)
    network.insert("b", "c", 1, one_way=True), network.insert("c", "b", 1, one_way=True)
    network.watch("parallel", "a", "b", above=5), network.watch("halves", "c", "b", above=5, directed=True)
    network.delete_link("N"), network.insert("a", "b", 8, "L")
    network.end_moment()
    network.insert("b", "c", 90, one_way=True), network.insert("c", "b", 8, one_way=True)
    network.end_moment()
    assert list(map(bearing_on, network.alarms())) == [[("a", "b", "L")], [("c", "b", None)]]


def test_each_of_many_alarms_gets_its_own_cause():
    sites = [(f"hub {site % 2}", site, 1.0) for site in range(1400)]
    poll(network := Network(), [("noc", "hub 0", 1.0), ("noc", "hub 1", 1.0), *sites], 1)
    for site in range(1400):
        network.watch(site, "noc", site)
    poll(network, [("noc", "hub 1", 1.0), *((hub, site, 1.5) for hub, site, _ in sites[:-1])], 2)
    *behind_hub, last = map(bearing_on, network.alarms())
    assert behind_hub == [[("hub 0", "noc", None)]] * 700 and last == [(1399, "hub 1", None)]
