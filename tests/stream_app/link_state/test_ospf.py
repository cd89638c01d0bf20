"""What an OSPF database can hold beside healthy links, and what a dump can lack."""

import json
import re

import pytest

from tests.stream_app.link_state.printing import Circuit, Lab, frr_ospf_json, ios_ospf, junos_ospf, router_id
from tests.stream_app.link_state.reading import read, recorded, refusal

RING = Lab([Circuit(n, {n: 10, n % 4 + 1: 20}) for n in range(1, 5)])
WITH_LAN = Lab([*RING.circuits, Circuit(9, {4: 1, 2: 2, 3: 3}, is_lan=True)])
LAN = "10.1.9.0/24"


def lsa(text, name):
    """Its lines in Cisco's text."""
    pattern = rf"  LS age: 7\n(.*\n){{2}}  Link State ID: {re.escape(name)}\n(?s:.*?)(?=  LS age|\n +OSPF|\Z)"
    return re.search(pattern, text)[0]


def without(router, lab):
    return [it for it in lab.halves(router_id) if router_id(router) not in it]


@pytest.mark.parametrize("age", ["3600", "MAXAGE(3604)"])
def test_a_withdrawn_lsa_hides_its_live_copy(age):
    text = ios_ospf(RING)
    withdrawn = text.replace(own := lsa(text, "10.0.0.4"), own.replace("age: 7", f"age: {age}"))
    for dump in (withdrawn, text + withdrawn, withdrawn + text):
        assert read(dump).halves == without(4, RING) and "10.0.0.4" not in read(dump).nodes
    assert read(withdrawn + text.replace("8000000A", "8000000B")).halves == RING.halves(router_id)


def test_sequence_numbers_are_signed():
    older, newer = ios_ospf(RING), ios_ospf(WITH_LAN).replace("8000000A", "2")
    assert read(newer + older).halves == read(older + newer).halves == WITH_LAN.halves(router_id)


def test_a_flushed_router_is_told_from_a_cut_by_its_place():
    text = ios_ospf(RING)
    reading = read(text.replace(lsa(text, "10.0.0.3"), ""))
    assert reading.halves == without(3, RING) and reading.warning("have no LSA").endswith(": 10.0.0.3")
    last = text.replace(lsa(text, "10.0.0.4"), "")
    assert "cut short: area 0.0.0.0 has no LSA of 10.0.0.4" in refusal(last)
    reading = read(last, allow_partial=True)
    assert reading.halves == without(4, RING) and reading.warning("cut short")


def test_a_dead_designated_router_lingers_apart_from_its_lan():
    """It names the old network LSA, which names it too. Its neighbour 3 has been flushed since."""
    before = Lab([Circuit(1, {1: 1, 2: 1}), Circuit(2, {4: 1, 3: 1}), Circuit(9, {4: 1, 1: 2, 2: 3}, True)])
    after = Lab([before.circuits[0], Circuit(9, {2: 3, 1: 2}, True)])
    old = ios_ospf(before)
    reading = read(old.replace(lsa(old, "10.0.0.3"), "") + ios_ospf(after).replace("8000000A", "8000000B"))
    assert reading.halves == after.halves(router_id) and "10.0.0.4" in reading.nodes
    assert reading.notes == [reading.warning("cut off")] and reading.notes[0].endswith(": 10.0.0.4")


def test_the_halves_of_a_split_lan_stay_apart():
    lab = Lab([*RING.circuits, Circuit(9, {1: 1, 2: 1}, True), Circuit(9, {3: 1, 4: 1}, True)])
    reading = read(ios_ospf(lab))
    other = f"{LAN}@10.0.0.3"
    assert {(u, v) for u, v, _ in reading.halves if "/" in u} == {
        *((LAN, router_id(it)) for it in (1, 2)),
        *((other, router_id(it)) for it in (3, 4)),
    }
    assert reading.warning("split").endswith(other)


def test_a_lan_without_its_network_lsa_is_named():
    text = ios_ospf(Lab([*WITH_LAN.circuits, Circuit(10, {1: 1, 2: 1}, True)]))
    network = lsa(text, "10.1.9.4")
    for dump in (text.replace(network, ""), text.replace(network, network.replace("age: 7", "age: 3600"))):
        reading = read(dump)
        assert LAN not in reading.nodes and "10.1.10.0/24" in reading.nodes and reading.warning("10.1.9.4")
    assert "cut short" in refusal(text.replace(lsa(text, "10.1.10.1"), ""))


def test_a_virtual_link_is_left_out_by_name():
    text = ios_ospf(Lab([*RING.circuits, Circuit(7, {1: 5, 3: 5})]))
    text = re.sub(r"another Router.*(?=\n.*\n.*10\.1\.7\.)", "a Virtual Link", text)
    reading = read(text)
    assert reading.halves == RING.halves(router_id)
    assert reading.warning("virtual links").endswith(": 10.0.0.1 to 10.0.0.3")


def test_unnumbered_and_point_to_multipoint_links_have_names_of_their_own():
    text = ios_ospf(RING).replace("address: 10.1.1.2", "address: 0.0.1.4")
    links = read(text.replace("address: 10.1.4.1", "address: 10.1.1.1")).links
    assert {"10.0.0.2 to 10.0.0.1 on if260", "10.0.0.1 to 10.0.0.4 on 10.1.1.1"} < links.keys()
    assert len(links) == 8


def test_an_address_in_no_area_or_in_several_has_none():
    text = ios_ospf(Lab([*RING.circuits, Circuit(7, {1: 5, 5: 5}, area=1)]))
    text = text.replace("number: 10.0.0.2", "number: 10.9.9.9")
    text = text.replace("number: 10.1.7.0\n     (Link Data) Network Mask: 255.255.255.0", "number: 10.0.0.1\n"
                        "     (Link Data) Network Mask: 255.255.255.255", 1)  # fmt: skip
    areas = [it["ospf_area"] for it in read(text).nodes.values()]
    assert areas == [None, None, "0.0.0.0", "0.0.0.0", "0.0.0.1"]


def summaries(*prefixes):
    text = "r1#\n OSPF Router with ID (10.0.0.1) (Process ID 1)\n Summary Net Link States (Area 0)\n"
    for address, length in prefixes:
        text += (
            f"LS age: 1\nLink State ID: {address} (summary Network Number)\nAdvertising Router: 10.0.0.3\n"
        )
        text += f"LS Seq Number: 80000001\nLength: 28\nNetwork Mask: /{length}\nMTID: 0  Metric: 4\n"
    return text + " Type-5 AS External Link States\nLS age: 1\nLink State ID: 10.0.0.2\nNetwork Mask: /32\n"


@pytest.mark.parametrize(
    ("prefix", "words", "name"),
    [
        (("10.7.0.0", 24), "only by summaries", "10.7.0.0/24"),
        (("10.1.0.0", 16), "area ranges", "10.1.0.0/16"),
        (("0.0.0.0", 0), "stub areas", "0.0.0.0"),
    ],
)
def test_summaries_add_no_link_but_show_what_is_not_modelled(prefix, words, name):
    reading = read(ios_ospf(WITH_LAN) + summaries(("10.1.9.0", 24), ("10.0.0.4", 32), prefix))
    assert reading.halves == WITH_LAN.halves(router_id)
    assert reading.notes == [reading.warning(words)] and reading.notes[0].endswith(f": {name}")


def test_a_stub_area_is_named():
    text = recorded("ospf text").replace("Area 0.0.0.1)", "Area 0.0.0.1 [NSSA])")
    assert read(text).warning("stub areas").endswith(": 0.0.0.1")
    assert read(junos_ospf(RING).replace("0x22", "0x20")).warning("stub areas").endswith(": 0.0.0.0")


def test_an_unseen_area_is_named_by_its_border_router_unless_that_was_asked():
    lab = Lab([*RING.circuits, Circuit(7, {2: 5, 5: 5}, area=1)])
    text = junos_ospf(lab).partition("    OSPF database, Area 0.0.0.1")[0]
    assert read(text).warning("border routers").endswith(": 10.0.0.2")
    lab.asked = 2
    text = junos_ospf(lab).partition("    OSPF database, Area 0.0.0.1")[0]
    assert "10.0.0.2 is a border router, but shows only area 0.0.0.0" in refusal(text)
    assert read(text + "admin@r2> ").warning("border routers")


def test_lines_missing_in_the_middle_are_named():
    text = junos_ospf(RING)
    abridged = re.sub(r"  id 10.1.2.0.*\n.*\n", "", text)
    assert read(abridged).warning("lines are missing").endswith("10.0.0.2 (4 of 5), 10.0.0.3 (4 of 5)")
    assert "says that it has 5 links, but 10 follow" in refusal(
        re.sub(r"Router   10.0.0.3.*\n.*\n", "", text)
    )


def test_a_routers_own_lsa_alone_is_refused():
    document, _ = json.JSONDecoder().raw_decode(frr_ospf_json(RING))
    del document["default"]["routerLinkStates"]["areas"]["0.0.0.0"][1:]
    assert "a small part of the database: area 0.0.0.0 has no LSA of 10.0.0.2" in refusal(
        json.dumps(document)
    )


def test_processes():
    text = ios_ospf(RING)
    other = text.replace("Process ID 1", "Process ID 1, VRF red")
    assert "10.0.0.1 shows two processes or VRFs" in refusal(text + other)
    assert "VRF red" in read(text + other.replace("ID (10.0.0.1)", "ID (10.0.0.2)")).warning("several")


def test_an_overview_is_refused_alone_and_harmless_in_a_log():
    frr = (
        " OSPF Router with ID (10.0.0.1)\n Router Link States (Area 0.0.0.0)\nLink ID  ADV Router  Age\n"
        "10.0.0.1  10.0.0.1  7 0x8000000a 0x1f 5\n Net Link States (Area 0.0.0.0)\n"
    )
    junos = "".join(re.findall(r"(?m)^(?: +OSPF|Router).*\n", junos_ospf(RING)))
    text = ios_ospf(RING)
    for overview in (frr, junos):
        assert "shows no router's links" in refusal(overview)
        assert read(f"{overview}r1#\n{text}").halves == RING.halves(router_id)
        assert "cut short" in refusal(f"{overview}r1#\n" + text.replace(lsa(text, "10.0.0.4"), ""))


def test_unweighted_counts_routers():
    assert {(u == LAN, w) for u, _, w in read(ios_ospf(WITH_LAN), unweighted=True).halves} == {
        (True, 0),
        (False, 1),
    }


@pytest.mark.parametrize(
    "answer",
    [
        "ospfd is not running",
        "% OSPF is not enabled in vrf default",
        "% Unknown command: show ip ospf database router",
        "Exiting: failed to connect to any daemons.",
        "        ^\n% Invalid input detected at '^' marker.",
        "Thu Jan  8 09:15:00.125 UTC\n% No IS-IS instances found",
        "admin@r1> show ospf database extensive\nOSPF instance is not running",
        "error: the routing subsystem is not running",
    ],
)
def test_a_routers_error_is_no_table(answer):
    assert f"the router answered {answer.splitlines()[-1]!r}" in refusal(answer + "\n")


@pytest.mark.parametrize(
    "text",
    [
        "# from r1# show ip ospf database\nOSPF RIP\nArea b\n",
        "% No weights\nOSPF RIP\nArea b\n",
        'from,to,note\nOSPF,RIP,"OSPF Router with ID (1.1.1.1)"\nArea,b,x\n',
    ],
)
def test_a_table_about_routers_is_no_dump(text):
    assert [(it["u"], it["v"]) for it in read(text).messages] == [("OSPF", "RIP"), ("Area", "b")]
