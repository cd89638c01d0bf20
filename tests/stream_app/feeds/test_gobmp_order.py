"""GoBMP publishes out of order, and may name a router otherwise after a reconnect."""

import random
from itertools import count, permutations

import pytest

from stream_app.feeds.gobmp import reports
from tests.stream_app.feeds.bmp import FIRST, Bridged, at, half, node, peer, peer_up

ADD, DEL, DOWN = half(FIRST, "add", "a", "b"), half(FIRST, "del", "a", "b"), peer(FIRST, "down")
UP = peer_up(FIRST, "10.0.0.1")
PRESENT = {("a", "b"): 10}
TABLES = [(), ("is_adj_rib_in_post_policy",), ("is_adj_rib_out",)]
PEERS = ["192.0.2.11", "192.0.2.12"]


class Router:
    """Keeps its peers' tables, and gives the messages that GoBMP would make of each change."""

    def __init__(self, number, chance):
        self.chance, self.id = chance, f"10.0.0.{number}"
        self.clock = count(chance.randrange(10**12), chance.choice([1, 50_000]))  # each has its own
        self.addresses = {each: f"198.51.{number}.{place}" for place, each in enumerate(PEERS)}
        self.tables = {}  # of the peers that are up: {(table, subject): (value, when)}

    def step(self):
        chance = self.chance
        neighbour, roll = chance.choice(PEERS), chance.random()
        if not self.tables or roll < 0.05:
            self.tables.setdefault(neighbour, {})
            return self.reconnect()
        if neighbour not in self.tables:
            self.tables[neighbour] = {}
            return [self.up(neighbour)]
        if roll < 0.12:
            del self.tables[neighbour]
            return [at(next(self.clock), peer((self.name, neighbour), "down"))]
        key = chance.choice(TABLES), tuple(chance.sample("abc", chance.choice([1, 2])))
        entry = chance.randint(1, 9), next(self.clock)
        if key in self.tables[neighbour] and roll < 0.8:
            del self.tables[neighbour][key]
            return [self.message(neighbour, key, None, entry[1])]
        self.tables[neighbour][key] = entry
        return [self.message(neighbour, key, *entry)]

    def reconnect(self):
        """The dump has each route's own time, which is before that of its peer's message."""
        self.name = self.addresses[self.chance.choice(list(self.tables))]
        dump = [(each, key, *entry) for each, table in self.tables.items() for key, entry in table.items()]
        return [*map(self.up, self.tables), *(self.message(*each) for each in dump)]

    def up(self, neighbour):
        return at(next(self.clock), peer_up((self.name, neighbour), self.id, self.addresses[neighbour]))

    def message(self, neighbour, key, value, when):
        (table, subject), session, action = key, (self.name, neighbour), "add" if value else "del"
        if len(subject) == 2:
            message = half(session, action, *subject, value)
        else:
            message = node(session, action, *subject, f"name-{value}", value and value > 5)
        return at(when, message | dict.fromkeys(table, True))


@pytest.mark.parametrize("seed", range(40))
def test_the_graph_holds_what_the_routers_hold_in_any_order_of_delivery(seed):
    chance, bridged, time = random.Random(seed), Bridged(), 1
    routers = [Router(number, chance) for number in (1, 2)[: 1 + seed % 2]]
    for _ in range(12):
        burst = [each for _ in range(chance.randint(1, 40)) for each in chance.choice(routers).step()]
        chance.shuffle(burst)
        time += chance.choice([0, 1000, 2 * reports.WINDOW_MS])
        for record in burst:
            if chance.random() < 0.1:
                bridged.restart()
            time += chance.randint(0, 3)
            bridged.read(record, time=None if seed % 5 == 0 else time)
        values = {}
        for table in (table for router in routers for table in router.tables.values()):
            for (_, subject), (value, _) in table.items():
                values.setdefault(subject, []).append(value)
        halves, nodes = bridged.halves(), bridged.nodes()
        assert {*halves, *((name,) for name in nodes)} == set(values)
        assert all(weight in values[ends] for ends, weight in halves.items())
        for name, description in nodes.items():
            value = int(description["label"].removeprefix("name-"))
            assert value in values[name,] and ("transit" in description) == (value > 5)


@pytest.mark.parametrize(
    ("earlier", "later"),
    [
        ("14:13:21Z", "14:13:21.000001Z"),
        ("14:13:21.69Z", "14:13:21.691Z"),
        ("14:13:21.000000001Z", "14:13:21.000000002Z"),
        ("15:13:21+01:00", "14:13:22Z"),
    ],
)
def test_timestamps_are_compared_as_times(earlier, later):
    stamped = [each | {"timestamp": f"2026-09-21T{time}"} for each, time in ((ADD, later), (DEL, earlier))]
    assert Bridged().read(*stamped).halves() == PRESENT


@pytest.mark.parametrize(
    "timestamp", ["1970-01-01T00:00:00Z", "Sep 21 14:13:21.000686", "2026-13-45T00:00:00Z", "", None, 5]
)
def test_without_a_usable_timestamp_the_order_of_publishing_decides(timestamp):
    assert Bridged().read(at(5, ADD), DEL | {"timestamp": timestamp}).halves() == {}
    assert Bridged().read(at(5, ADD), DOWN | {"timestamp": timestamp}).halves() == {}
    assert Bridged().read(at(5, DEL), ADD | {"timestamp": timestamp}).halves() == PRESENT


@pytest.mark.parametrize(
    ("records", "halves"),
    [
        ((ADD, DEL), {}),
        ((DEL, ADD), {}),
        ((ADD, DEL, ADD), PRESENT),
        ((DEL, ADD, ADD), PRESENT),
        ((DOWN, ADD), {}),
        ((DOWN, UP, ADD), PRESENT),
    ],
)
def test_at_equal_timestamps_only_what_was_announced_can_be_withdrawn(records, halves):
    assert Bridged().read(*(at(5, each) for each in records)).halves() == halves


@pytest.mark.parametrize("end", [DEL, DOWN])
def test_a_clock_that_was_set_back_counts_again_after_the_window(end):
    bridged = Bridged().read(at(10**9, end), time=1000)
    assert bridged.read(at(5, ADD), time=1000 + reports.WINDOW_MS).halves() == {}
    assert bridged.read(at(6, ADD), time=1001 + reports.WINDOW_MS).halves() == PRESENT
    assert bridged.read(at(1, end), time=1002 + 2 * reports.WINDOW_MS).halves() == {}


@pytest.mark.parametrize(("pause", "most"), [(reports.WINDOW_MS // 10, 11), (0, 51)])
def test_withdrawals_are_forgotten_also_after_a_restart(pause, most, monkeypatch):
    monkeypatch.setattr(reports, "MOST_WITHDRAWALS", 50)
    bridged = Bridged()
    for number in range(300):
        flap = (at(number, half(FIRST, action, "a", f"n{number}")) for action in ("add", "del"))
        bridged.read(*flap, time=1 + number * pause)
        if number % 70 == 0:
            bridged.restart()
    assert len(bridged.stored) == most + 1  # and the one topology


@pytest.mark.parametrize("end", ["del", "down"])
def test_a_router_is_known_under_another_address_even_if_its_peer_is_published_late(end):
    renamed = ("203.0.113.1", FIRST[1])
    last = half(renamed, "del", "a", "b") if end == "del" else peer(renamed, "down")
    for order in permutations([peer_up(renamed, "10.0.0.1"), last]):
        assert Bridged().read(UP, ADD, *order).halves() == {}
    assert Bridged().read(UP, ADD, peer_up(renamed, "10.0.0.2"), last).halves() == PRESENT


def test_routers_that_share_an_address_are_told_apart_by_their_peers():
    shared, moved = [("0.0.0.0", each) for each in PEERS], ("203.0.113.1", PEERS[1])
    bridged = Bridged().read(peer_up(shared[0], "10.0.0.1"), peer_up(shared[1], "10.0.0.2"))
    bridged.read(half(shared[1], "add", "a", "b"), peer_up((FIRST[0], PEERS[1]), "10.0.0.1"))
    assert bridged.read(peer((FIRST[0], PEERS[1]), "down")).halves() == PRESENT
    assert bridged.read(peer_up(moved, "10.0.0.2"), peer(moved, "down")).halves() == {}


def test_what_the_router_stops_sending_to_a_peer_stays_while_the_peer_reports_it():
    out = {"is_adj_rib_out": True}
    assert Bridged().read(ADD, ADD | out, DEL | out).halves() == PRESENT
    assert Bridged().read(ADD | out).halves() == PRESENT
    assert Bridged().read(ADD | out, DEL | out).halves() == Bridged().read(ADD | out, DOWN).halves() == {}
