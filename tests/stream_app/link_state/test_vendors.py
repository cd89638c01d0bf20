"""Seeded networks in each vendor's shape, against the networks that were printed."""

import random
import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import pytest

from schemas import InputDecoder, Invalid
from stream_app.readers import ReadError
from tests.stream_app.link_state import printing
from tests.stream_app.link_state.printing import random_lab, router_id
from tests.stream_app.link_state.reading import read

OSPF = [printing.ios_ospf, printing.junos_ospf, printing.frr_ospf_json]
ISIS = [printing.frr_isis, printing.xr_isis, printing.junos_isis]
JUNOS_DETAIL = partial(printing.junos_isis, is_extensive=False)
SEEDS = range(25)


@pytest.mark.parametrize("printed", OSPF)
def test_ospf(printed):
    for seed in SEEDS:
        lab = random_lab(seed, areas=1 + seed % 3)
        reading = read(printed(lab))
        assert reading.halves == lab.halves(router_id) and not reading.notes
        for circuit in lab.circuits:
            on_it = [it for name, it in reading.links.items() if f" on 10.1.{circuit.number}." in name]
            assert {it["ospf_area"] for it in on_it} == {f"0.0.0.{circuit.area}"}
            for router in circuit.metrics.keys() - {1}:
                assert reading.nodes[router_id(router)]["ospf_area"] == f"0.0.0.{circuit.area}"


@pytest.mark.parametrize("printed", ISIS)
@pytest.mark.parametrize("hostname", ["r{}", "amsterdam-core-{}.example.net"])
def test_isis(printed, hostname):
    for seed in SEEDS:
        lab = replace(random_lab(seed), hostname=hostname)
        reading = read(printed(lab))
        assert reading.halves == lab.halves(hostname.format) and not reading.notes
        transit = {name: it["transit"] for name, it in reading.nodes.items() if "kind" not in it}
        assert transit == {hostname.format(it): it not in lab.overloaded for it in lab.routers}


@pytest.mark.parametrize("printed", OSPF + ISIS)
def test_a_failure_or_an_election_renames_no_link(printed):
    for seed in SEEDS:
        lab, rng = random_lab(seed), random.Random(seed)
        before = read(printed(lab)).links
        failed = lab.circuits.pop(rng.randrange(len(lab.routers) - 1, len(lab.circuits)))
        for it in lab.circuits:
            it.metrics = dict(rng.sample(list(it.metrics.items()), len(it.metrics)))
        after = read(printed(lab)).links
        assert after == {name: it for name, it in before.items() if f"10.1.{failed.number}." not in name}


@pytest.mark.slow
@pytest.mark.parametrize("printed", [*OSPF, *ISIS, JUNOS_DETAIL])
def test_a_cut_after_any_line_is_refused(printed):
    """Junos counts no LSPs, so its last fragments can go unnoticed, and in `detail` a prefix."""

    def graph(text):
        return sorted(w for _, _, w in read(text).halves) if printed is JUNOS_DETAIL else read(text).links

    for seed in range(1 if printed in OSPF else 3):
        lab = random_lab(seed, areas=2 if printed in OSPF else 1)
        lab.per_fragment = 99 if printed in (printing.junos_isis, JUNOS_DETAIL) else 2
        lines, whole = printed(lab).splitlines(keepends=True), graph(printed(lab))
        for end in range(2, len(lines)):
            with suppress(ReadError):
                assert graph("".join(lines[:end])) == whole, (seed, lines[end - 3 : end])


@pytest.mark.parametrize("printed", OSPF + ISIS)
def test_damage_gives_a_graph_or_a_read_error(printed):
    rng, text = random.Random(0), printed(random_lab(3))
    junk = ["", "\n", "9" * 5000, "-1", "999.", "/99", "{", "null", "[]", "٣", "\0", "r1#"]
    outcomes = set()
    for _ in range(200):
        at, end = rng.choice([it.span() for it in re.finditer(r"\w+|\n.*", text)])
        try:
            messages = InputDecoder().decode(read(text[:at] + rng.choice(junk) + text[end:]).records[0])
            outcomes |= set(map(type, messages))
        except ReadError:
            outcomes.add(ReadError)
    assert Invalid not in outcomes and ReadError in outcomes and len(outcomes) > 1


def test_vendors_mix_in_one_database():
    lab = random_lab(1)
    assert read(
        printing.xr_isis(lab) + printing.junos_isis(lab) + printing.frr_isis(lab)
    ).halves == lab.halves("r{}".format)
    assert read("".join(printed(lab) for printed in OSPF[:2])).halves == lab.halves(router_id)


def test_a_database_too_large_for_a_record_takes_few():
    circuits = [printing.Circuit(number, {1: 1, 2: 1}) for number in range(250)]
    labs = [replace(printing.Lab(circuits), hostname=f"site{site}-" + "x" * 200 + "{}") for site in range(5)]
    reading = read("".join(map(printing.xr_isis, labs)))
    assert len(reading.links) == 2500
    assert len(reading.records) == sum(map(len, reading.records)) // 1_000_000 + 1 > 1
