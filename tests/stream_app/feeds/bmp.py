"""Messages in GoBMP's shape. A session is the addresses of a monitored router and of its peer."""

import json
from datetime import datetime, timedelta

from stream_app.feeds import FeedMemory, FeedOptions, as_records, translator
from tests.stream_app.app_under_test import as_bytes
from tests.stream_app.processor.harness import new_processor, on, process

FIRST, SECOND = ("192.0.2.1", "192.0.2.11"), ("192.0.2.1", "192.0.2.12")


def half(session, action, u, v, metric=10):
    message = {"action": action, "router_ip": session[0], "peer_ip": session[1], "protocol_id": 2}
    message |= {"igp_router_id": u, "remote_igp_router_id": v}
    return message | {"igp_metric": metric} if action == "add" else message


def link(session, action, u, v, metric=10):
    return [half(session, action, u, v, metric), half(session, action, v, u, metric)]


def peer(session, action):
    return {"action": action, "router_ip": session[0], "remote_ip": session[1], "peer_rd": "0:0"}


def peer_up(session, bgp_id, local_ip=None):
    return peer(session, "add") | {"local_bgp_id": bgp_id, "local_ip": local_ip or session[0]}


def node(session, action, name, label="", overloaded=False):
    message = {"action": action, "router_ip": session[0], "peer_ip": session[1], "protocol_id": 2}
    message |= {"igp_router_id": name, "area_id": ""}
    attributes = {"name": label, "area_id": "49.0001", "node_flags": {"o_flag": overloaded}}
    return message | attributes if action == "add" else message


def at(microseconds, message):
    """With the router's timestamp, which Go writes without trailing zeros."""
    moment = datetime(2026, 1, 1) + timedelta(microseconds=microseconds)
    return message | {"timestamp": moment.isoformat(timespec="microseconds").rstrip("0").rstrip(".") + "Z"}


class Bridged:
    """A translator and a processor, with the state between them stored as a bridge stores it."""

    def __init__(self, stored=None, **options):
        self.processor, self.stored, self.warnings = new_processor(), dict(stored or {}), []
        self.restart(**options)

    def restart(self, **options):
        self._memory = FeedMemory(self.stored)
        self._translate = translator("gobmp", FeedOptions(**options), self._memory, self.warnings.append)
        self._store()

    def read(self, *records, time=None):
        for record in records:
            if messages := self._translate(None, as_bytes(record), time):
                assert on("rejected", process(self.processor, *as_records(messages))) == []
            self._store()
        return self

    def ask(self, **query):
        return on("results", process(self.processor, query))[-1]

    def halves(self):
        return {(each["u"], each["v"]): each["w"] for each in self.ask(op="links").get("links", ())}

    def nodes(self):
        fields = ("label", "transit", "kind")
        described = {
            each["node"]: {field: each[field] for field in fields if each.get(field) not in (None, True)}
            for each in self.ask(op="nodes").get("nodes", ())
        }
        return {name: description for name, description in described.items() if description}

    def distance(self, u, v):
        return self.ask(op="distance", u=u, v=v, directed=True)["distance"]

    def _store(self):
        for kind, name, value in self._memory.take_changes():
            self.stored[kind, name] = json.loads(json.dumps(value))
            if value is None:
                del self.stored[kind, name]
