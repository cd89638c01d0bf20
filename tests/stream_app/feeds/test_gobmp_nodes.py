"""Overload bits, names, pseudonodes, areas, and the choice of a topology."""

import random
from pathlib import Path

import pytest

from stream_app.feeds import FeedOptions, TranslationError
from tests.stream_app.app_under_test import lines, printed, treewire
from tests.stream_app.feeds.bmp import FIRST, SECOND, Bridged, half, link, node, peer
from tests.stream_app.processor.harness import ask

ENDS = "0000.0000.0001", "0000.0000.0003"
IPV6 = {"mt_id_tlv": {"mt_id": 2}}


def recording(name):
    return Path(__file__).with_name(f"gobmp-{name}.jsonl")


def links(fields, *rows):
    return [each | fields for row in rows for each in link(FIRST, "add", *row)]


@pytest.mark.parametrize(
    ("name", "flags", "distance", "note"),
    [
        ("overload", [], 100, ""),
        ("two-topologies", [], 110, "read it with --protocol isis --level 2 --domain 0 --topology 2"),
        ("two-topologies", ["--topology", "ipv6-unicast"], 110, "--topology 0"),
    ],
)
def test_the_recordings_give_the_routers_costs(name, flags, distance, note):
    finished = treewire("replay", recording(name), "-", *flags, stdin=lines(ask(*ENDS, directed=True)))
    assert [answer["distance"] for answer in printed(finished)] == [distance], finished.stderr
    assert note in str(finished.stderr) and ("left out" in str(finished.stderr)) == bool(note)


def test_a_file_may_begin_with_a_node(tmp_path):
    (tmp_path / "feed").write_bytes(lines(node(FIRST, "add", "a", "ams"), *link(FIRST, "add", "a", "b")))
    (answer,) = printed(treewire("replay", tmp_path / "feed", "-", stdin=lines({"op": "nodes"})))
    assert answer["nodes"][0]["label"] == "ams"


@pytest.mark.parametrize(
    ("preferred", "other", "flags"),
    [
        ({}, IPV6, {"topology": "2"}),
        (IPV6, {"mt_id_tlv": {"mt_id": 10}}, {"topology": "10"}),
        ({}, {"protocol_id": 1}, {"level": "1"}),
        ({"protocol_id": 3}, {"protocol_id": 6}, {"protocol": "ospfv3"}),
        ({}, {"domain_id": 32}, {"domain": "32"}),
    ],
)
@pytest.mark.parametrize("seed", range(4))
def test_topologies_that_share_routers_are_not_mixed(preferred, other, flags, seed):
    records = links(preferred, ("a", "b", 1), ("b", "c", 50)) + links(other, ("a", "b", 70), ("b", "c", 2))
    random.Random(seed).shuffle(records)
    bridged = Bridged().read(*records)
    assert bridged.distance("a", "c") == 51 and len(bridged.warnings) == 1
    assert all(f"--{flag} {value}" in bridged.warnings[0] for flag, value in flags.items())
    assert Bridged(**flags).read(*records).distance("a", "c") == 72
    bridged.restart(**flags)
    assert bridged.read(peer(SECOND, "add")).distance("a", "c") == 72


def test_an_outage_does_not_bring_in_the_other_topology():
    bridged = Bridged().read(*links({}, "ab"), *links(IPV6, "ab"), *link(FIRST, "del", "a", "b"))
    bridged.restart()
    assert bridged.read(*links(IPV6, "ab")).halves() == {}


def test_topologies_without_a_common_router_are_both_held():
    bridged = Bridged().read(*links(IPV6, "ab"), *links({"protocol_id": 3}, "cd"))
    assert len(bridged.halves()) == 4 and bridged.warnings == []


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("of_links", "of_node", "is_overloaded"),
    [
        ({}, {"node_flags": {"o_flag": True}}, True),
        ({}, {"node_flags": {"o_flag": True}, "protocol_id": 1}, False),
        ({}, {"mt_id_tlv": [{"mt_id": 2, "o_flag": True}]}, False),
        (IPV6, {"mt_id_tlv": [{"mt_id": 2, "o_flag": True}]}, True),
        (IPV6, {"mt_id_tlv": [{"mt_id": 2}], "node_flags": {"o_flag": True}}, False),
    ],
)
def test_an_overload_bit_counts_in_its_own_level_and_topology(of_links, of_node, is_overloaded, order):
    records = [node(FIRST, "add", "b") | of_node, *links(of_links, "ab")][::order]
    assert Bridged().read(*records).nodes() == ({"b": {"transit": False}} if is_overloaded else {})


def test_a_description_follows_the_announcements_and_outlasts_the_links():
    bridged = Bridged().read(node(FIRST, "add", "a", "ams", True), *link(FIRST, "add", "a", "b"))
    assert bridged.read(*link(FIRST, "del", "a", "b")).nodes() == {"a": {"label": "ams", "transit": False}}
    bridged.restart()
    assert bridged.read(node(SECOND, "add", "a")).nodes() == {}
    assert bridged.read(peer(SECOND, "down")).nodes() == {"a": {"label": "ams", "transit": False}}
    assert bridged.read(node(FIRST, "del", "a")).ask(op="nodes")["nodes"] == []


def test_a_border_router_stays_described_while_one_area_has_it():
    def in_area(action, area):
        return node(FIRST, action, "a", "ams") | {"protocol_id": 3, "area_id": area}

    bridged = Bridged().read(in_area("add", "0"), in_area("add", "1"), in_area("del", "1"))
    assert bridged.nodes() == {"a": {"label": "ams"}}
    assert bridged.read(in_area("del", "0")).nodes() == {}


@pytest.mark.parametrize(
    ("name", "is_lan"),
    [
        ("0000.0000.0003.01", True),
        ("0a00.0001.0a00.6401", True),
        ("0000.0000.0003", False),
        ("10.0.0.1", False),
    ],
)
@pytest.mark.parametrize("end", [link(FIRST, "del", "a", "LAN"), [peer(FIRST, "down")]])
def test_a_pseudonode_is_a_lan_for_as_long_as_it_has_links(name, is_lan, end):
    bridged = Bridged().read(*link(FIRST, "add", "a", name))
    assert bridged.nodes() == ({name: {"kind": "lan"}} if is_lan else {})
    bridged.restart()
    named = ({field: name if value == "LAN" else value for field, value in each.items()} for each in end)
    assert bridged.read(*named).nodes() == {}


@pytest.mark.parametrize(
    ("protocol", "given", "area"),
    [(3, "257", "0.0.1.1"), (6, "1", "0.0.0.1"), (3, "err", None), (2, "1", None)],
)
def test_ospf_links_have_their_area(protocol, given, area):
    bridged = Bridged().read(half(FIRST, "add", "a", "b") | {"protocol_id": protocol, "area_id": given})
    assert bridged.ask(op="links")["links"][0].get("ospf_area") == area


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"prefix": "192.0.2.0"}, "ls_link or ls_node"),
        ({"igp_router_id": ""}, "igp_router_id"),
        ({"name": 5}, "name must be"),
        ({"node_flags": 128}, "node_flags"),
        ({"mt_id_tlv": [{"mt_id": "2", "o_flag": True}]}, "mt_id must be"),
        ({"domain_id": "|"}, "domain_id"),
    ],
)
def test_refusals(fields, reason):
    with pytest.raises(TranslationError, match=reason):
        Bridged().read(node(FIRST, "add", "a") | fields)


@pytest.mark.parametrize(
    "flags", [{"topology": "4096"}, {"topology": "v6"}, {"domain": "core"}, {"level": "3"}]
)
def test_bad_flags_are_named(flags):
    with pytest.raises(ValueError, match=f"--{next(iter(flags))} must be"):
        FeedOptions(**flags)
