"""The state and the updates in the JSON file were written by the release efebe35."""

import json
from pathlib import Path

import pytest

from tests.stream_app.feeds.bmp import FIRST, SECOND, Bridged, at, half, link, peer, peer_up
from tests.stream_app.processor.harness import process

RELEASED = json.loads(Path(__file__).with_name("gobmp-released-state.json").read_text())
LAN = "0000.0000.0002.01"


@pytest.fixture
def bridged():
    bridged = Bridged({(kind, name): value for kind, name, value in RELEASED["state"]})
    process(bridged.processor, *RELEASED["updates"])
    bridged.restart()  # The converted state is stored before any record is read.
    return bridged


def test_the_first_record_adds_areas_and_lans_and_unmixes_the_topologies(bridged):
    before = {each["link"]: each for each in bridged.ask(op="links")["links"]}
    assert bridged.distance("a", "b") == 1
    assert bridged.read(peer(SECOND, "add"), time=2000).distance("a", "b") == 10
    assert bridged.nodes() == {LAN: {"kind": "lan"}}
    assert bridged.ask(op="links")["links"] == [
        each | ({"ospf_area": "0.0.0.1"} if name.startswith("3|") else {})
        for name, each in before.items()
        if not name.startswith("2|||2|")
    ]


def test_stored_links_are_withdrawn_and_go_with_their_last_peer(bridged):
    withdrawals = (at(5, each | {"is_adj_rib_in_post_policy": True}) for each in link(FIRST, "del", "a", "b"))
    assert ("a", "b") not in bridged.read(*withdrawals, time=2000).halves()
    assert set(bridged.read(peer(FIRST, "down"), time=2001).halves()) == {("b", LAN), (LAN, "b")}
    assert bridged.read(peer(SECOND, "down"), time=2002).halves() == bridged.nodes() == {}


def test_stored_links_follow_their_router_to_a_new_address(bridged):
    renamed = ("203.0.113.1", FIRST[1])
    bridged.read(peer_up(renamed, "10.0.0.1", local_ip=FIRST[0]), peer(renamed, "down"), time=2000)
    assert set(bridged.halves()) == {("b", LAN), (LAN, "b")}


def test_a_router_that_an_older_gobmp_renamed_before_the_upgrade_still_withdraws(bridged):
    assert ("a", "b") not in bridged.read(
        half(("198.51.100.1", FIRST[1]), "del", "a", "b"), time=2000
    ).halves()


def test_a_stored_peer_down_still_ends_what_was_published_before_it(bridged):
    late = half((FIRST[0], "192.0.2.13"), "add", "x", "y")
    assert ("x", "y") not in bridged.read(late, time=1001).halves()
    assert ("x", "y") in bridged.read(late, time=2000).halves()
