"""Seeded input, and what must follow from it, worked out with NetworkX."""

import math
import random
from itertools import count

import msgspec
import networkx as nx
import pytest

from schemas import TreeEvent
from stream_app.client import TreeCopy
from tests.stream_app import held_truth

UPDATES = ("insert", "delete", "delete_node")


def operations(seed, depth=1, nodes=30):
    """An endless stream for one graph that splits and heals. Its refusals have ids that start with `bad`."""
    chance = random.Random(seed)
    yield {"op": "configure", "depth": depth, "trees": 2, "seed": seed}
    for number in range(4):
        yield {"op": "watch", "id": f"w{number}", "u": number, "v": number + 5, "above": 8 + 2 * number}
    yield {"op": "watch_reach", "id": "site", "node": 3}
    holds = {"raise_after": 250, "clear_after": 1000}
    yield {"op": "watch", "id": "held", "u": 1, "v": 7, "above": 9, **holds}
    yield {"op": "watch_reach", "id": "held site", "node": 4, **holds}
    for number in count():
        u = chance.randrange(nodes)
        v = (u + chance.choice((1, 2, 5))) % nodes
        roll = chance.random()
        if roll < 0.38:
            yield {"op": "insert", "u": u, "v": str(v), "w": chance.randrange(10)}
        elif roll < 0.44:
            yield {
                "op": "insert",
                "u": u,
                "v": v,
                "w": chance.randrange(10),
                "link": f"l{chance.randrange(9)}",
            }
        elif roll < 0.80:
            yield {"op": "delete", "u": v, "v": u}
        elif roll < 0.83:
            yield {"op": "delete", "link": f"l{chance.randrange(9)}"}
        elif roll < 0.85:
            yield {"op": "delete_node", "node": u}
        elif roll < 0.86:
            yield {"op": "snapshot"}
        elif roll < 0.88:
            yield {"op": "tick"}
        elif roll < 0.89:
            yield {"op": "insert", "id": f"bad{number}", "u": u, "v": v, "w": -1}
        else:
            yield {"op": "distance", "id": number, "u": u, "v": chance.randrange(nodes), "max_stretch": 1}


def is_accepted_update(operation):
    return operation["op"] in UPDATES and "id" not in operation


class Model:
    """The graph at any version, going forwards."""

    def __init__(self, sent):
        self._updates = [operation for operation in sent if is_accepted_update(operation)]
        self._links = {}
        self.version = 0
        self.last_version = len(self._updates)

    def at(self, version):
        assert self.version <= version <= self.last_version
        for update in self._updates[self.version : version]:
            self._apply(update)
        self.version = version
        graph = nx.Graph()
        graph.add_weighted_edges_from(sorted(self._links.values(), key=lambda link: -link[2]))
        return graph

    def _apply(self, update):
        ends = {str(update[field]) for field in ("u", "v", "node") if field in update}
        if update["op"] == "insert":
            self._links[update.get("link", frozenset(ends))] = (*ends, update["w"])
        elif "link" in update:
            self._links.pop(update["link"], None)
        else:
            self._links = {key: link for key, link in self._links.items() if not ends <= set(link[:2])}


def distance(graph, u, v):
    try:
        return nx.bidirectional_dijkstra(graph, str(u), str(v))[0]
    except (nx.NodeNotFound, nx.NetworkXNoPath):
        return math.inf


def check_answers(sent, results):
    """Each query was answered once, in order, at its version, and exactly."""
    expected, version = [], 0
    for operation in sent:
        version += is_accepted_update(operation)
        if operation["op"] == "distance":
            expected.append((operation, version))
    answers = [result for result in results if result["type"] == "distance"]
    assert [(a["id"], a["version"]) for a in answers] == [(query["id"], at) for query, at in expected]
    model = Model(sent)
    for answer, (query, version) in zip(answers, expected, strict=True):
        true = distance(model.at(version), query["u"], query["v"])
        assert answer["distance"] == (pytest.approx(true) if true < math.inf else None)


def check_refusals(sent, rejected):
    bad = [operation["id"] for operation in sent if str(operation.get("id")).startswith("bad")]
    assert [refusal["id"] for refusal in rejected] == bad


def check_watches(sent, results):
    """Each change of state after any record was reported once, with its cause. A record is one update."""
    watches = [operation for operation in sent if operation["op"] in ("watch", "watch_reach")]
    held = {watch["id"]: watch for watch in watches if "raise_after" in watch}
    if "time" in sent[0]:
        _check_holds(sent, held.values(), results)
    watches, results = ([it for it in items if it["id"] not in held] for items in (watches, results))
    model, expected, last = Model(sent), [], {}
    for version in range(model.last_version + 1):
        graph, cause = model.at(version), version > 0
        for watch in watches:
            now, told = judged(graph, watch)
            if now != last.get(watch["id"]):
                expected.append((watch["id"], version, cause, told(last.get(watch["id"], now))))
            last[watch["id"]] = now
    events = [result for result in results if result["type"] in ("watch", "reach")]
    assert [(e["id"], e["version"], "cause" in e, told_by(e)) for e in events] == expected


def _check_holds(sent, watches, results):
    model, seen = Model(sent), [(None, nx.Graph())]
    for operation in sent:
        if is_accepted_update(operation) or operation["op"] == "tick":
            seen.append((operation["time"], model.at(model.version + is_accepted_update(operation))))
    for watch in watches:
        expected = held_truth.expected_events(watch, [(now, judged(graph, watch)[0]) for now, graph in seen])
        _, *events = (result for result in results if result["id"] == watch["id"])
        assert list(map(held_truth.as_expected, events)) == expected


def judged(graph, watch):
    """What the watch sees, and what its event must tell somebody who saw something else before."""
    if watch["op"] == "watch_reach":
        site = str(watch["node"])
        reached = nx.node_connected_component(graph, site) - {site} if site in graph else set()
        return reached, lambda before: (len(reached), sorted(before - reached), sorted(reached - before))
    true = distance(graph, watch["u"], watch["v"])
    state = "disconnected" if true == math.inf else "above" if true > watch.get("above", math.inf) else "ok"
    return state, lambda before: (state, None if true == math.inf else pytest.approx(true))


def told_by(event):
    if event["type"] == "reach":
        return event["reachable"], event["lost"], event["gained"]
    return event["state"], event["distance"]


def follow(events):
    """The copy that the events build. Each one, a reset too, must name the one before."""
    copy = TreeCopy()
    for event in events:
        assert event["previous"] == (copy.version or 0)
        copy.apply(msgspec.convert(event, TreeEvent))
    return copy


def tree_of(copy):
    return copy.leaves, copy.clusters, copy.components
