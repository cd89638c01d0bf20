"""What an IS-IS database can hold beside healthy links, and what a dump can lack."""

import os
import re
import threading
from dataclasses import replace

import pytest

from stream_app.readers import open_file
from tests.stream_app.link_state.printing import Circuit, Lab, frr_isis, junos_isis, xr_isis
from tests.stream_app.link_state.reading import read, refusal

RING = Lab([Circuit(n, {n: 10, n % 4 + 1: 20}) for n in range(1, 5)], overloaded={3})
PARALLEL = Lab([Circuit(1, {1: 10, 2: 10}), Circuit(2, {1: 10, 2: 30}), Circuit(3, {1: 40, 2: 10})])
name = "r{}".format


def without(router, lab):
    return [it for it in lab.halves(name) if name(router) not in it]


def test_two_levels_need_a_flag():
    text = xr_isis(PARALLEL, level=1) + xr_isis(RING)
    assert "more than one IS-IS level: 1 and 2; choose with --level 1 or --level 2" in refusal(text)
    assert read(text, level="1").halves == PARALLEL.halves(name)
    assert read(text, level="2").halves == RING.halves(name)
    assert "no links of IS-IS level 2" in refusal(xr_isis(PARALLEL, level=1), level="2")


@pytest.mark.parametrize(
    ("printed", "pattern", "second"),
    [
        (
            frr_isis,
            r"  Extended Reachability: (\S+) .*\n",
            r"  MT Reachability: \1 (Metric: 7) ipv6-unicast\n",
        ),
        (xr_isis, r".*IS-Extended (.*)\n", r"  Metric: 7  MT (IPv6 Unicast) IS-Extended \1\n"),
        (xr_isis, r".*IS-Extended (.*)\n", r"  Metric: 7  IS (MT-IPv6) \1\n"),
        (junos_isis, r"   IS neighbor: (\S+) .*\n", r"   IPV6 Unicast IS neighbor: \1  Metric:  7\n"),
    ],
)
def test_two_topologies_need_a_flag(printed, pattern, second):
    text = re.sub(pattern, r"\g<0>" + second, printed(RING))
    assert "--topology ipv4-unicast or --topology ipv6-unicast" in refusal(text)
    assert read(text, topology="0").halves == RING.halves(name)
    assert read(text, topology="ipv6-unicast").halves == [(u, v, 7) for u, v, _ in RING.halves(name)]


@pytest.mark.parametrize("line", ["MT:  IPv6 Unicast   0/0/1", "Topology: IPv6 (0x8002 OL)"])
def test_each_topology_has_its_own_overload_bit(line):
    text = re.sub(
        r".*IS-Extended (.*)\n", r"\g<0>  Metric: 7  MT (IPv6 Unicast) IS-Extended \1\n", xr_isis(RING)
    )
    text = text.replace("Hostname:       r2\n", f"Hostname: r2\n  {line}\n")
    for topology, overloaded in (("0", "r3"), ("2", "r2")):
        assert [it for it, node in read(text, topology=topology).nodes.items() if not node["transit"]] == [
            overloaded
        ]


def test_narrow_metrics_count_unless_there_are_wide_ones():
    text = frr_isis(RING)
    assert read(text.replace("Extended R", "IS R").replace("Extended ", "")).links == read(text).links
    both = re.sub(r"  Extended (Reachability: \S+) .*\n", r"  IS \1 (Metric: 1)\n\g<0>", text)
    assert read(both).links == read(text).links


def test_the_maximum_metric_makes_a_link_unusable():
    lab = Lab([*RING.circuits, Circuit(8, {1: 2**24 - 1, 3: 1}), Circuit(9, {2: 2**24 - 2, 4: 1})])
    reading = read(frr_isis(lab))
    assert reading.halves == sorted([*RING.halves(name), ("r2", "r4", 2**24 - 2), ("r4", "r2", 1)])
    assert reading.warning("maximum metric").endswith(": r1 to r3")


@pytest.mark.parametrize(("printed", "purge"), [(frr_isis, "(42)"), (xr_isis, "0 (1100)"), (junos_isis, "0")])
def test_a_purge_hides_the_live_copy_and_the_other_fragments(printed, purge):
    lab = Lab([*RING.circuits, Circuit(8, {4: 1, 2: 1})])
    text = printed(lab)
    purged = re.sub(r"(?m)^(r4.00-00.*)1100", rf"\g<1>{purge}", text)
    for dump in (purged, purged + text, text + purged):
        assert read(dump).halves == without(4, lab) and "r4" not in read(dump).nodes


def test_a_router_that_has_gone_is_told_from_a_cut():
    text = re.sub(r"(?s)r4.00-00.*?\n\n", "", frr_isis(RING))
    assert "level 2 shows 3 of its 4 LSPs" in refusal(text)
    reading = read(text.replace("4 LSPs", "3 LSPs"))
    assert reading.halves == without(4, RING) and reading.warning("have no LSP").endswith(": r4")
    text = junos_isis(RING).partition("\nr4.00-00 Seq")[0]
    assert "cut short: there is no LSP of r4" in refusal(text)
    assert read(text.replace("r4", "0000.0000.0004")).halves == without(4, RING)


def test_junos_detail_lacks_the_overload_bit():
    detail = junos_isis(RING, is_extensive=False)
    assert read(detail).halves == RING.halves(name) and read(detail).warning("overload bit")
    for both in (detail + junos_isis(RING), junos_isis(RING) + detail):
        assert not read(both).nodes["r3"]["transit"] and not read(both).notes


def test_a_circuit_that_loses_only_its_adjacency_is_known_by_its_metrics():
    text = frr_isis(PARALLEL)
    before = read(text).links
    for far in (1, 2):
        text = text.replace(f"  Extended Reachability: 0000.0000.000{far}.00 (Metric: 10)\n", "", 1)
    assert read(text).links.items() < before.items() and read(text).warning("parallel")
    text = re.sub(r"  Extended Reachability: \S+ \(Metric: 30\)\n", "", frr_isis(Lab(PARALLEL.circuits[:2])))
    text = text.replace("  Extended Reachability: 0000.0000.0002.00 (Metric: 10)\n", "", 1)
    assert list(read(text).links) == ["r1 to r2 on 10.1.1.0/24", "r2 to r1 on 10.1.1.0/24"]


def test_without_prefixes_names_are_made_up_with_a_warning():
    lab = Lab([*PARALLEL.circuits, Circuit(9, {3: 1, 2: 1, 1: 1}, is_lan=True)])
    reading = read(re.sub(r".*IP-Extended 10.1.*\n", "", xr_isis(lab)))
    assert {"r1 to r2", "r1 to r2#2", "r1 to r2#3", "r3 to lan:r1+r2"} < reading.links.keys()
    assert reading.warning("parallel").endswith(": r1 to r2") and reading.warning("lan:r1+r2")


def test_a_circuits_own_address_or_id_names_it():
    text = xr_isis(Lab(PARALLEL.circuits[1:2]))
    text = text.replace("r2.00\n", "r2.00\n    Local Interface ID: 7, Remote Interface ID: 8\n")
    text = text.replace("r1.00\n", "r1.00\n    Local Interface ID: 8\n    Interface IP Address: 10.1.2.2\n")
    assert list(read(text).links) == ["r1 to r2 on if7", "r2 to r1 on 10.1.2.2"]


def test_routers_without_a_name_of_their_own_are_named_by_system_id():
    by_id = RING.halves("0000.0000.{:04x}".format)
    reading = read(frr_isis(replace(RING, hostname="debian")))
    assert reading.halves == by_id and reading.warning("share a host name").endswith(": debian")
    nameless = re.sub(r".*Hostname.*\n", "", xr_isis(replace(RING, hostname="0000.0000.{:04X}")))
    assert read(nameless).halves == by_id
    table = "IS-IS hostname database:\n" + "".join(
        f"0000.0000.000{it} r{it}  Dynamic\n" for it in RING.routers
    )
    assert read(nameless + table).halves == RING.halves(name)
    assert "several systems are called core" in refusal(xr_isis(replace(RING, hostname="core")))


def test_ios_has_no_count_and_gives_a_long_id_a_line():
    text = xr_isis(RING).replace("core (Level-2)", "Level-2").partition(" Total")[0]
    text = text.replace("r2.00-00  ", "r2.00-00 \\\n").replace("0/0/1", "0/0/1  (3)")
    assert read(text).records == read(xr_isis(RING)).records
    assert "line 20: this row of an LSP cannot be read" in refusal(text.replace("0/0/1", "0/0"))


def test_an_overview_is_refused_alone_and_harmless_in_a_log():
    overview = re.sub(r"(?m)^  [EH].*\n", "", frr_isis(RING))
    assert "shows no router's links" in refusal(overview)
    assert read(frr_isis(RING) + overview.replace("0x0000000a", "0x0000000b")).halves == RING.halves(name)


def test_a_pipe_may_pause_after_the_time_that_ios_xr_prints_first():
    first, _, rest = xr_isis(RING).encode().partition(b"\n")
    outlet, inlet = os.pipe()
    os.write(inlet, first + b"\n")
    threading.Timer(0.5, lambda: (os.write(inlet, rest), os.close(inlet))).start()
    with os.fdopen(outlet), open_file(f"/dev/fd/{outlet}") as source:
        assert list(source) == read(xr_isis(RING)).records


def test_two_processes_of_one_router_are_refused():
    assert "'core' and 'edge'" in refusal(xr_isis(RING) + xr_isis(PARALLEL).replace("core", "edge"))
