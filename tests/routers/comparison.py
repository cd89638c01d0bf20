"""Treewire's answers from a recording's dumps, beside the routers' own tables."""

import itertools
import json
from collections import defaultdict

from click.testing import CliRunner

from stream_app.cli import main
from tests.routers.recording import DUMPS
from tests.stream_app.app_under_test import lines


def differences(folder):
    """Reads each form of dump twice: from as few routers as see everything, and from all."""
    facts = json.loads((folder / "routes.json").read_text())
    restore_dropped_hops(facts["routes"])
    for file in DUMPS:
        protocol = file.partition(".")[0]
        tables = facts["routes"][protocol]
        names = facts["ids"] if protocol == "ospf" else {name: name for name in facts["ids"]}
        for routers in (fewest(facts["pieces"][protocol]), list(tables)):
            answered = answers([folder / router / file for router in routers], tables, names)
            for (source, target), route in answered.items():
                truth = own_route(tables[source].get(target))
                if comparable(route, protocol) != comparable(truth, protocol):
                    yield f"{source} to {target} is {truth}, but {route} by {file} of {' '.join(routers)}"


def restore_dropped_hops(routes):
    """The one known difference, which the manual names.

    A router may reach one of its own LANs as cheaply by way of a neighbour as directly. FRR's ospfd then has
    both next hops for the LAN itself, but only the direct one for what lies beyond. Its isisd keeps both.
    """
    for source, table in routes["ospf"].items():
        to_lans = routes["ospf_to_lans"][source]
        for route in table.values():
            dropped = [hop for _, by in route["hops"] if by in to_lans for hop in to_lans[by]["hops"]]
            route["hops"] = {tuple(hop) for hop in route["hops"] + dropped}


def fewest(pieces):
    """A router in each piece of each area."""
    chosen = []
    while unseen := [piece for piece in pieces if set(piece).isdisjoint(chosen)]:
        seen_by = list(itertools.chain(*unseen))
        chosen.append(max(seen_by, key=seen_by.count))
    return chosen


def own_route(route):
    """The cost, and for each next hop its router and whether a LAN leads there."""
    return route and (route["cost"], sorted((to, by.startswith("lan")) for to, by in route["hops"]))


def comparable(route, protocol):
    """isisd 8.4 mixes up its interfaces to one neighbour, and may name one that is dearer than the route."""
    return (route[0], [to for to, _ in route[1]]) if route and protocol == "isis" else route


def answers(dumps, sources, names):
    pairs = [(source, target) for source in sources for target in names if source != target]
    asked = [
        {"op": "distance", "u": names[u], "v": names[v], "directed": True, "ecmp": True} for u, v in pairs
    ]
    finished = CliRunner().invoke(main, ["replay", *map(str, dumps), "-"], lines(*asked))
    assert finished.exit_code == 0, (dumps, finished.output, finished.exception)
    routers = {node: router for router, node in names.items()}
    return {
        pair: (answer["distance"], next_hops(answer["shares"], names[pair[0]], routers))
        if answer["connected"]
        else None
        for pair, answer in zip(pairs, map(json.loads, finished.stdout.splitlines()), strict=True)
    }


def next_hops(shares, source, routers):
    onward = defaultdict(list)
    for u, v, _, _ in shares:
        onward[u].append(v)
    direct = [(routers[v], False) for v in onward[source] if v in routers]
    return sorted(
        direct + [(routers[v], True) for lan in onward[source] if lan not in routers for v in onward[lan]]
    )
