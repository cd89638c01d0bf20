"""An exception may strike at any line of the engine, and the next call is right all the same."""

import copy
import itertools
import math
import random
import signal
import sys
import threading
import time
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import engine
from engine import (
    BallGrowing,
    Decomposition,
    DecrementalShortestPaths,
    DecrementalTree,
    FullyDynamicTree,
    Network,
    PowerPrice,
    Settings,
    Spanner,
)
from engine.primitives.threads import map_trees
from tests.engine.truth import (
    ALL_SETTINGS,
    CLOSE,
    Churn,
    Follower,
    Forest,
    all_distances,
    grid,
    label,
    network_of,
    triples,
)

ENGINE = str(Path(engine.__file__).parent)
COMPILER = str(Path(ENGINE, "primitives", "compiled"))


def traced(call, at_line):
    def trace(frame, event, argument):
        if not frame.f_code.co_filename.startswith(ENGINE) or frame.f_code.co_filename.startswith(COMPILER):
            return None
        if event == "line":
            at_line(frame)
        return trace

    sys.settrace(trace)
    try:
        call()
    finally:
        sys.settrace(None)


def strikes(line_count, call, error=KeyboardInterrupt):
    """Make the call, and raise before the engine's line after that many. Says whether it got so far."""
    lines = itertools.count()

    def at_line(frame):
        if next(lines) == line_count:
            raise error

    try:
        traced(call, at_line)
    except error:
        return True
    return False


def interrupted_at_each_line(make, call):
    """What `make` made, after `call` was interrupted at the first or the last time that it ran a line."""
    call(make())  # compile first
    lines = []
    traced(partial(call, make()), lambda frame: lines.append((frame.f_code, frame.f_lineno)))
    assert len(lines) > 3
    counted = list(enumerate(lines))
    firsts, lasts = ({line: count for count, line in order} for order in (counted[::-1], counted))
    for count in sorted({*firsts.values(), *lasts.values()}):
        made = make()
        if strikes(count, partial(call, made), (KeyboardInterrupt, MemoryError)[count % 2]):
            yield made


def followed_network_with_waiting_updates(settings):
    """They cut a corner off, remove a node, bring new ones, and change the state of three watches."""
    follower = Follower(network_of(grid(4), settings))
    for watch in (("cut", 0, 15), ("longer", 2, 3, 1), ("new", 5, 17), ("same", 10, 11, 1)):
        follower.watch(*watch)
    follower.take_tree_change()
    network = follower.network
    network.delete(0, 4)
    network.delete(1, 2)
    network.delete(1, 5)
    network.delete_node(12)
    network.insert(2, 3, 2)
    network.insert(15, 16)
    network.insert(16, 17)
    return follower


@pytest.mark.parametrize(
    ("settings", "call"),
    [
        (Settings(trees=2), Follower.take_tree_change),
        (Settings(depth=2, trees=1, spanner=True), Follower.take_tree_change),
        (Settings(trees=1), Follower.take_events),
        (Settings(trees=1), lambda it: it.network.configure(Settings(trees=1, seed=5))),
    ],
    ids=["tree_change", "tree_change-deep", "watch_events", "configure"],
)
def test_no_line_loses_a_tree_change_or_an_event(settings, call):
    for follower in interrupted_at_each_line(lambda: followed_network_with_waiting_updates(settings), call):
        follower.check(size=18)
        assert follower.states == {"cut": "disconnected", "longer": "above", "new": "ok", "same": "ok"}


def network_with_waiting_moments():
    network = network_of(grid(3), Settings(trees=1))
    network.watch("pair", 0, 8, above=4)
    network.watch_reach("site", 0)
    network.delete(5, 8)
    network.delete(7, 8)
    network.end_moment("cut")
    network.insert(8, 9, 1, origin="poller", time=1)
    network.insert(7, 9)
    network.end_moment("detour")
    network.expire("poller", 2)
    network.end_moment("expired")
    return network


def test_no_line_loses_or_repeats_an_alarm():
    def finished(network):
        network.insert(5, 8)
        network.end_moment("repaired")
        return network.alarms(), network.tree()

    expected = finished(network_with_waiting_moments())
    assert len(expected[0]) == 8
    for network in interrupted_at_each_line(network_with_waiting_moments, Network.alarms):
        assert finished(network) == expected


def network_with_bundles():
    network = network_of({(0, 1): 5, (1, 2): 5, (2, 3): 5})
    for link in ((0, 1, 2, "a"), (0, 1, 3, "b"), (1, 2, 1, None, True), (2, 1, 3, "c", True), (3, 4, 1, "d")):
        network.insert(*link)
    for number in range(10):
        network.insert(2, 3, 4 - number / 10, f"many-{number}", origin="poller", time=number)
    return network


@pytest.mark.parametrize(
    "update",
    [
        lambda network: network.insert(5, 6),
        lambda network: network.insert(0, 1, 1),
        lambda network: network.insert(0, 7, 1, "d"),
        lambda network: network.insert(2, 3, 9, "many-9"),
        lambda network: network.insert(1, 2, 1, "a", True),
        lambda network: network.delete(0, 1),
        lambda network: network.delete(1, 2, one_way=True),
        lambda network: network.delete_link("a"),
        lambda network: network.delete_node(2),
        lambda network: network.expire("poller", 5),
    ],
)
def test_update_happens_whole_or_not_at_all(update):
    def summary(network):
        links = {(frozenset(link[:2]), *link[2:]) for link in network.links()}
        return links, network.link_count, network.node_count, network.tree_checksum

    update(updated := network_with_bundles())
    before, after = summary(network_with_bundles()), summary(updated)
    for name in "abcd":
        updated.delete_link(name)
    for network in interrupted_at_each_line(network_with_bundles, update):
        assert summary(network) in (before, after)
        update(network)
        assert summary(network) == after
        for name in "abcd":
            network.delete_link(name)
        assert summary(network) == summary(updated)


@pytest.mark.parametrize("settings", ALL_SETTINGS[:3], ids=label)
def test_interruptions_at_random_between_random_updates(settings):
    follower, struck = Follower(network := Network(settings)), 0
    churn = Churn(network, 5, "ties")
    rng = churn.rng
    calls = [
        network.refresh,
        follower.take_tree_change,
        follower.take_events,
        lambda: network.node_count,
        lambda: network.component_count,
        lambda: network.distance(1, 2, route=True, max_stretch=1),
        lambda: network.buy_at_bulk([(1, 2, 3), (2, 3, 1)], PowerPrice(0.5)),
        lambda: copy.deepcopy(network),
    ]
    for watch_id in range(20):
        follower.watch(watch_id, rng.randrange(30), rng.randrange(30), rng.choice([None, 3, 6]))
    for _ in churn.batches(400):
        for _ in range(rng.randint(1, 3)):
            struck += strikes(int(rng.expovariate(1 / 150)), rng.choice(calls))
        if rng.random() < 0.3:
            assert follower.check(churn.size) == churn.edges
    assert struck > 200


def test_no_line_spoils_a_network_that_shrinks():
    def shrunk():
        follower = Follower(network_of({(node, node + 1): 1 for node in range(300)}, Settings(trees=1)))
        follower.watch("far", 0, 9)
        follower.take_tree_change()
        for node in range(5, 300):
            follower.network.delete(node, node + 1)
        return follower

    shrunk().take_tree_change()
    for line_count in itertools.count(step=7):
        follower = shrunk()
        if not strikes(line_count, follower.take_tree_change):
            break
        follower.network.insert(5, 9)
        assert len(follower.check(size=10)) == 6
    assert line_count > 300
    assert follower.network._links.edges.graph.capacity < 20


def is_spanner(spanner, edges, truth):
    return spanner.edges() == Spanner(triples(edges)).edges()


def never_underestimates(tree, edges, truth):
    in_tree = tree.distances([0] * 16, range(16))
    return np.array_equal(np.isinf(in_tree), np.isinf(truth[0])) and np.all(in_tree * CLOSE >= truth[0])


def is_published_right(tree, edges, truth):
    Forest(tree.tree()).check({node for edge in edges for node in edge}, truth)
    return never_underestimates(tree, edges, truth)


@pytest.mark.parametrize(
    ("make", "is_right"),
    [
        (Spanner, is_spanner),
        (DecrementalTree, never_underestimates),
        (FullyDynamicTree, is_published_right),
        (
            lambda edges: DecrementalShortestPaths(edges, 0),
            lambda it, _, truth: all(it.distances == truth[0]),
        ),
        (lambda edges: Decomposition(edges, 99), lambda it, *_: it.labels[0] not in it.labels[1:]),
        (lambda edges: BallGrowing(edges, 1e-9), lambda it, *_: it.grow(0) == [0]),
    ],
    ids=["spanner", "decremental", "dynamic", "paths", "decomposition", "balls"],
)
def test_lone_algorithm_is_right_once_an_interrupted_deletion_is_repeated(make, is_right):
    def delete(algorithm):
        algorithm.delete(*([[(0, 1)]] if isinstance(algorithm, DecrementalTree) else (0, 1)))

    edges = {edge: w for edge, w in grid(4).items() if edge != (0, 4)}
    rest = {edge: w for edge, w in edges.items() if edge != (0, 1)}
    for algorithm in interrupted_at_each_line(lambda: make(triples(edges)), delete):
        delete(algorithm)
        assert is_right(algorithm, rest, all_distances(rest, 16))


def test_no_thread_outlasts_ctrl_c(monkeypatch):
    monkeypatch.setenv("TREEWIRE_THREADS", "2")
    caller, both_run, finished = threading.get_ident(), threading.Barrier(2), []

    def work(tree):
        both_run.wait(30)
        if threading.get_ident() == caller:
            time.sleep(30)
        for _ in range(3):
            time.sleep(0.05)
            signal.pthread_kill(caller, signal.SIGINT)
        time.sleep(0.2)
        finished.append(tree)

    with pytest.raises(KeyboardInterrupt):
        map_trees(work, range(6), in_parallel=True)
    assert finished in ([0], [1])
    assert map_trees(math.isqrt, [4, 9, 16], in_parallel=True) == [2, 3, 4]


def test_error_on_any_thread_reaches_the_caller(monkeypatch):
    monkeypatch.setenv("TREEWIRE_THREADS", "3")
    for bad in range(3):
        with pytest.raises(ZeroDivisionError):
            map_trees(lambda tree, bad=bad: time.sleep(0.02) or 1 / (tree - bad), range(3), in_parallel=True)


def test_threads_that_share_a_network_take_turns():
    edges = grid(30, partial(random.Random(0).randint, 1, 9))
    network, truth, wrong = network_of(edges), all_distances(edges, 900), []

    def ask(seed):
        rng = random.Random(seed)
        for _ in range(300):
            u, v = rng.sample(range(900), 2)
            network.insert(u, f"leaf-{seed}-{v}")
            if network.distance(u, v, max_stretch=1).distance != truth[u, v]:
                wrong.append((u, v))
            network.delete_node(f"leaf-{seed}-{v}")
        finished.append(seed)

    threads, finished = [threading.Thread(target=ask, args=(seed,)) for seed in range(3)], []
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (wrong, len(finished)) == ([], 3)
