"""Loads, failures and watches of load on the networks of REPETITA, beside NetGraph and pyNTM."""

import contextlib
import io
import math
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import mean

from benchmarks import repetita
from benchmarks.load_peers import NetGraph, PyNtm
from benchmarks.meters import seconds
from benchmarks.report import Row, figure, with_tail
from engine import Network

_LARGEST, _SMALLEST = "rf1239", "synth50"
_CHANGES, _SAMPLED_FAILURES = 400, 10


def reference_loads(data: Path) -> Iterator[Row]:
    yield (
        "Network",
        "Highest utilisation",
        "NetGraph",
        "After the worst link failure",
        "NetGraph, for that failure",
    )
    for name in (it for it in repetita.present(data) if it.startswith(("rf", "synth"))):
        instance = repetita.read(data, name)
        found, peer = instance.network().loads(each_failure=True, limit=1), NetGraph(instance)
        (worst,) = found.failures
        theirs = peer.utilisation(), peer.utilisation(_arcs_of(instance, *worst.without["links"]))
        yield name, *(f"{it:.4f}" for it in (found.utilisation, theirs[0], worst.utilisation, theirs[1]))


def load_speed(data: Path) -> Iterator[Row]:
    yield "Work", "Treewire", "Beside", "Its time", "Its mean over ours"
    if not {_LARGEST, _SMALLEST} <= set(repetita.present(data)):
        return
    small, large = repetita.read(data, _SMALLEST), repetita.read(data, _LARGEST)
    network, peer, simulator = small.network(), NetGraph(large), PyNtm(small)
    with contextlib.redirect_stdout(io.StringIO()):
        assert math.isclose(simulator.utilisation(), network.loads().utilisation, rel_tol=1e-3)
        theirs = _times(simulator.utilisation, 1)
    yield _row(f"`loads`, {_SMALLEST}", _times(_afresh(network), 30), "pyNTM", theirs)

    network = large.network()
    whole, theirs = _times(lambda: network.loads(limit=1), 30), _times(peer.utilisation, 10)
    yield _row(f"the highest utilisation, {_LARGEST}", whole, "NetGraph", theirs)
    yield _row(
        "the same after an update, with all links listed", _times(_afresh(network), 30), "NetGraph", theirs
    )
    failures = [_arcs_of(large, arc[:2]) for arc in random.Random(0).sample(large.arcs, _SAMPLED_FAILURES)]
    count = network.link_count
    theirs = [count * seconds(lambda failed=failed: peer.utilisation(failed)) for failed in failures]
    ours = _times(lambda: network.loads(each_failure=True, limit=20), 5)
    yield _row(f"each of its {count} failures", ours, f"NetGraph, scaled up from {_SAMPLED_FAILURES}", theirs)

    for work, watch, change, rounds in (
        ("a load watch there, one demand", {"above": 5}, _demand, _CHANGES),
        ("one link fails or returns", {"above": 5}, _failure, _CHANGES),
        ("one link's weight", {"above": 5}, _weight, _CHANGES),
        ("protected and `unprotected`, one demand", {"above": 1.5, "protected": True}, _demand, _CHANGES),
        ("protected and `unprotected`, one weight", {"above": 1.5, "protected": True}, _weight, 40),
        ("protected and `ok`, one demand", {"above": 5, "protected": True}, _demand, _CHANGES),
        ("protected and `ok`, one weight", {"above": 5, "protected": True}, _weight, 10),
    ):
        network.watch_load("hot", **watch)
        yield _row(work, _watched(network, change(network, large), rounds), "routing all afresh", whole)


def _afresh(network: Network) -> Callable[[], object]:
    """After an update, so that the layout is made anew. Every link is listed."""
    link = next(network.links())

    def ask() -> None:
        network.insert(*link)
        network.loads()

    return ask


def _demand(network: Network, instance: repetita.Instance) -> Iterator[None]:
    for (u, v), amount in random.Random(0).sample(list(instance.demands.items()), _CHANGES):
        yield network.demand(u, v, amount * 1.5)
        yield network.demand(u, v, amount)


def _failure(network: Network, instance: repetita.Instance) -> Iterator[None]:
    """Of a link that is no bridge, or most of the time would go into alarms."""
    bridges = {frozenset(it[:2]) for it in network.weak_points(None).links}
    links = [it for it in network.list_links() if frozenset(it[0][:2]) not in bridges]
    for link, properties in random.Random(0).sample(links, _CHANGES):
        yield network.delete(link.u, link.v)
        yield network.insert(*link, capacity=properties.capacity)


def _weight(network: Network, instance: repetita.Instance) -> Iterator[None]:
    rng = random.Random(0)
    for link, _ in rng.sample(network.list_links(), _CHANGES):
        yield network.insert(link.u, link.v, link.w * rng.choice([0.5, 1.5]), link.link, link.one_way)
        yield network.insert(*link)


def _watched(network: Network, changes: Iterator[None], rounds: int) -> list[float]:
    """An even number of changes leaves the network as it was."""

    def moment() -> None:
        next(changes)
        network.end_moment()
        network.alarms()

    moment()
    return _times(moment, rounds)


def _arcs_of(instance: repetita.Instance, ends: tuple[int, int]) -> list[int]:
    return [at for at, arc in enumerate(instance.arcs) if {*arc[:2]} == {*ends}]


def _times(call: Callable[[], object], rounds: int) -> list[float]:
    """The first call only sets things up."""
    return [seconds(call) for _ in range(rounds + 1)][1:]


def _row(work: str, ours: list[float], peer: str, theirs: list[float]) -> Row:
    return work, with_tail(ours), peer, with_tail(theirs), figure(mean(theirs) / mean(ours))
