"""Watches share work and ignore other components, and report exactly what each would alone."""

import math
import random

import networkx as nx
import pytest

from engine import Network

WEIGHTS = {
    "ties": lambda rng: rng.randint(1, 2),
    "tenths": lambda rng: rng.randint(1, 4) / 10,
    "zeros": lambda rng: rng.choice([0, 0, 0.1, 1]),
    "huge": lambda rng: 10**13 + rng.randint(0, 2),
}


class Roads:
    """A network and its NetworkX twin. An uneven link is two halves."""

    def __init__(self, rng, weight, uneven=0.0):
        self.network, self.twin = Network(), nx.DiGraph()
        self._rng, self._weight, self._uneven = rng, weight, uneven

    def add_grid(self, name, side):
        for ends in nx.grid_2d_graph(side, side).edges:
            self.join(*(f"{name}{x * side + y}" for x, y in ends))

    def join(self, u, v, weight=None):
        there = back = self._weight(self._rng) if weight is None else weight
        if weight is None and self._rng.random() < self._uneven:
            back = self._weight(self._rng)
        self.twin.add_weighted_edges_from([(u, v, there), (v, u, back)])
        _join(self.network, u, v, there, back)

    def cut(self, u, v):
        self.twin.remove_edges_from([(u, v), (v, u)])
        self.network.delete(u, v)

    def distance(self, u, v, directed):
        def weight(tail, head, arc):
            return arc["weight"] if directed else max(arc["weight"], self.twin[head][tail]["weight"])

        try:
            return nx.dijkstra_path_length(self.twin, u, v, weight)
        except nx.NetworkXNoPath:
            return math.inf

    def rebuilt(self):
        """The same links in another order, so that the nodes have other numbers."""
        network, arcs = Network(), [arc for arc in self.twin.edges(data="weight") if arc[0] < arc[1]]
        for u, v, there in self._rng.sample(arcs, len(arcs)):
            _join(network, u, v, there, self.twin[v][u]["weight"])
        return network

    def suspects(self):
        """Of the moment that is still open."""
        self.network.watches()
        return _pairs(self.network).suspects.size[0]


def _join(network, u, v, there, back):
    network.delete(u, v)
    if there == back:
        network.insert(u, v, there)
    else:
        network.insert(u, v, there, one_way=True)
        network.insert(v, u, back, one_way=True)


def _pairs(network):
    return network._watches._witnesses._pairs.arrays


def _report(alarm):
    return alarm.state, alarm.distance, alarm.lower, alarm.route


def _alone(network, *question, **options):
    alarm = network.watch_pair("alone", *question, **options)
    network.unwatch("alone")
    return _report(alarm)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("weights", WEIGHTS)
@pytest.mark.parametrize("seed", range(2))
def test_events_from_shared_trees_are_those_of_a_lone_watch(seed, weights, directed):
    roads = Roads(rng := random.Random(seed), WEIGHTS[weights], uneven=0.3 * directed)
    roads.add_grid("n", 12)
    network, lone, nodes = roads.network, roads.rebuilt(), list(roads.twin)
    sites, questions, states = rng.sample(nodes, 2), {}, {}
    for number in range(120):
        ends = (rng.choice(sites), rng.choice(nodes))[:: rng.choice([1, -1])]
        questions[number] = (*ends, rng.choice([None, roads.distance(*ends, directed)]))
        alarm = network.watch_pair(number, *questions[number], directed=directed)
        assert _report(alarm) == _alone(lone, *questions[number], directed=directed)
        states[number] = alarm.state
    links, alarms, trees = list(roads.twin.edges(sites)), 0, 0
    for _ in range(12):
        for link in rng.sample(links, 2):
            roads.cut(*link) if rng.random() < 0.4 else roads.join(*link)
        network.end_moment()
        lone = roads.rebuilt()
        for alarm in network.alarms():
            assert _report(alarm) == _alone(lone, *questions[alarm.id], directed=directed)
            if alarm.route:
                true = pytest.approx(roads.distance(*questions[alarm.id][:2], directed), rel=1e-14)
                assert alarm.distance == true
                assert nx.path_weight(roads.twin, alarm.route, "weight") == true
            states[alarm.id], alarms = alarm.state, alarms + 1
        trees += _pairs(network).trees.grown_count[0]
        for number, (u, v, above) in questions.items():
            true = roads.distance(u, v, directed) if roads.twin.degree(u) else math.inf
            is_above = above is not None and true > above + 1e-9
            assert states[number] == ("disconnected" if true == math.inf else "above" if is_above else "ok")
    assert alarms > 0
    assert trees > 0


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("step", [1, -1], ids=["from", "to"])
def test_many_watches_on_one_site_cost_a_few_searches(step, directed):
    roads = Roads(rng := random.Random(0), lambda rng: rng.randint(1, 1000), uneven=0.3 * directed)
    roads.add_grid("n", 60)
    network, targets = roads.network, rng.sample(list(roads.twin), 100)
    roads.join("site", "n0", 1)
    roads.join("site", "n1", 5000)
    before = network.work
    for target in targets:
        network.watch_pair(target, *("site", target)[::step], directed=directed)
    assert network.work - before < 6 * roads.twin.number_of_edges()
    roads.cut("site", "n0")
    assert network.watch_events() == []
    assert _pairs(network).trees.grown_count[0] == 1


def test_suspects_of_more_sites_than_trees_take_one_tree_a_site():
    roads = Roads(rng := random.Random(0), lambda rng: rng.randint(1, 1000))
    roads.add_grid("n", 30)
    targets, sites = rng.sample(list(roads.twin), 60), [f"site{number}" for number in range(8)]
    for site in sites:
        roads.join(site, "hub")
    for target in targets:
        for site in sites:
            roads.network.watch_pair((site, target), site, target)
    roads.join("hub", "n0")
    events = roads.network.watch_events()
    assert [event.distance for event in events] == [roads.distance(*event.id, True) for event in events]
    assert len(events) == 480
    assert len(sites) <= _pairs(roads.network).trees.grown_count[0] <= 2 * len(sites)


def test_limit_on_work_holds_beside_a_tree():
    roads = Roads(random.Random(0), WEIGHTS["ties"])
    roads.add_grid("n", 20)
    for target in range(300, 400):
        roads.network.watch_pair(target, "n0", f"n{target}")
    assert _pairs(roads.network).trees.grown_count[0] == 1
    limited = _alone(roads.network, "n0", "n399", max_work=50)
    assert limited == _alone(roads.rebuilt(), "n0", "n399", max_work=50)
    assert limited[0] == "above"


@pytest.mark.parametrize("kind", ["above", "directed", "protected"])
def test_wide_reasons_ignore_other_components_until_they_join(kind):
    roads = Roads(random.Random(0), lambda rng: rng.randint(4, 8), uneven=0.3 * (kind == "directed"))
    for name, side in (("a", 30), ("b", 30), ("other", 3)):
        roads.add_grid(name, side)
    roads.join("a899", "b0")
    network, options = roads.network, {} if kind == "above" else {kind: True}
    above = None if kind == "protected" else roads.distance("a0", "b899", kind == "directed") - 1
    alarm = network.watch_pair("w", "a0", "b899", above, **options)
    assert alarm.state == ("unprotected" if kind == "protected" else "above")
    for link in [("other0", "other1"), ("new", "newer")] * 10:
        roads.cut(*link)
        assert roads.suspects() == 0
        roads.join(*link)
        assert roads.suspects() == 0
    for link in (("a450", "other0"), ("other8", "b450")):
        assert network.watch_events() == []
        roads.join(*link)
    assert [event.state for event in network.watch_events()] == ["ok"]


@pytest.mark.parametrize("seed", range(3))
def test_wide_reasons_hold_while_components_part_and_join(seed):
    roads = Roads(rng := random.Random(seed), lambda rng: rng.randint(4, 8))
    for name in "abc":
        roads.add_grid(name, 26)
    bridges = [(f"{u}{rng.randrange(676)}", f"{v}{rng.randrange(676)}") for u, v in ("ab", "ab", "bc", "ca")]
    questions = [(f"{u}0", f"{v}675", rng.randint(150, 330)) for u, v in ("aa", "ab", "bc", "ca")]
    for number, question in enumerate(questions):
        roads.network.watch_pair((number, "plain"), *question)
        roads.network.watch_pair((number, "directed"), *question, directed=True)
        roads.network.watch_pair((number, "protected"), *question[:2], protected=True)
    for _ in range(25):
        for link in rng.sample(bridges, rng.choice([1, 1, 2])):
            roads.cut(*link) if roads.twin.has_edge(*link) else roads.join(*link)
        roads.network.watch_events()
        states = {watch.id: watch.state for watch in roads.network.watches()}
        for number, (u, v, above) in enumerate(questions):
            true = roads.distance(u, v, True)
            expected = ["disconnected"] * 3
            if true < math.inf:
                parted = (nx.restricted_view(roads.twin, [], [link, link[::-1]]) for link in bridges)
                is_protected = all(nx.has_path(rest, u, v) for rest in parted)
                expected = ["above" if true > above else "ok"] * 2 + ["ok" if is_protected else "unprotected"]
            assert [states[number, kind] for kind in ("plain", "directed", "protected")] == expected


@pytest.mark.parametrize("above", [10**6, 10**12, 2 * 10**12, 10**15, 2**52 + 1, 2**53 - 2])
def test_margin_for_rounding_never_hides_a_whole_unit(above):
    network, share = Network(), above // 10
    for node in range(10):
        network.insert(node, node + 1, share)
    network.insert(10, 11, above - 10 * share + 1)
    network.insert(0, 1, share - 1)
    assert network.watch("w", 0, 11, above).state == "ok"
    for weight, expected in ((share, ("above", above + 1)), (share - 1, ("ok", above))):
        network.insert(0, 1, weight)
        assert [(event.state, event.distance) for event in network.watch_events()] == [expected]


def test_slack_of_a_wide_search_never_hides_a_whole_unit():
    roads = Roads(random.Random(0), lambda rng: 10**13)
    roads.add_grid("n", 40)
    alarm = roads.network.watch_pair("w", "n0", "n1599", 78 * 10**13 - 1)
    assert alarm.state == "above"
    roads.join("n39", "n79", 10**13 - 1)
    assert [(event.state, event.distance) for event in roads.network.watch_events()] == [
        ("ok", alarm.distance - 1)
    ]
