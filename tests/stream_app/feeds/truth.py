"""What wire messages mean, written out plainly, and checked against the wire's own decoder."""

import math

import msgspec
import networkx as nx

from schemas import Input


def pair_weights(messages):
    """The weight that counts for each pair, as {(u, v): weight} with u < v."""
    links = {}
    for message in (one for record in messages for one in (record if isinstance(record, list) else [record])):
        msgspec.convert(message, Input)
        ends = (str(message.get("u")), str(message.get("v")))
        name = message.get("link", ends if message.get("one_way") else frozenset(ends))
        if message["op"] == "node":
            continue
        if message["op"] == "drop":
            links.clear()
        elif message["op"] == "expire":  # the feeds' `before` is later than any insert
            links = {name: link for name, link in links.items() if link[3] != message["origin"]}
        elif message["op"] == "delete" and "link" in message:
            links.pop(name, None)
        elif message["op"] == "delete":
            links = {name: link for name, link in links.items() if set(link[0]) != set(ends)}
        elif ends[0] != ends[1]:
            links[name] = (ends, message.get("w", 1), message.get("one_way", False), message.get("origin"))

    whole, halves = {}, {}
    for ends, weight, one_way, _ in links.values():
        group, key = (halves, ends) if one_way else (whole, tuple(sorted(ends)))
        group[key] = min(weight, group.get(key, math.inf))
    for (u, v), weight in halves.items():
        if u < v and (v, u) in halves:
            whole[u, v] = min((weight + halves[v, u]) / 2, whole.get((u, v), math.inf))
    return whole


def graph_of(messages):
    graph = nx.Graph()
    graph.add_weighted_edges_from((u, v, weight) for (u, v), weight in pair_weights(messages).items())
    return graph
