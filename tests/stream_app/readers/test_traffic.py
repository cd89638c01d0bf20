"""Capacities, risk groups and demands in files."""

import json
import random
from collections import Counter

import pytest

from stream_app.readers import DemandFile, ReadError, ReadOptions, open_file


def messages(records):
    values = map(json.loads, records)
    return [it for value in values for it in (value if isinstance(value, list) else [value])]


def last(reading):
    """Each pair's weight, capacity and groups, of its last insert."""
    return {
        "".join(sorted(it["u"] + it["v"])): (it.get("w", 1), it.get("capacity"), it.get("risk_groups"))
        for it in messages(reading.records)
    }


@pytest.fixture
def demands(tmp_path):
    def demands(content, **options):
        (path := tmp_path / "demands").write_text(content)
        with open_file(DemandFile(path), ReadOptions(**options)) as source:
            found = messages(source)
        assert {it["op"] for it in found} <= {"demand"}
        return [
            (it["u"], it["v"], it["amount"], *[it["time"][11:16] for _ in it.keys() & {"time"}])
            for it in found
        ]

    return demands


@pytest.mark.parametrize(
    ("header", "cells", "capacity"),
    [
        *[("capacity", it, 1e10) for it in ("10G", "10 Gbit/s", "10gbps", "10GE", "10000 MBPS", "1.25 GB/s")],
        *[(it, "40", 4e7) for it in ("capacity_mbps", "Bandwidth (Mbit/s)", "speedMbps", "BW [M]", "Mbps")],
        ("bw", "40", 40),
        ("speed", "2.5G", 2.5e9),
        ("capacity", '"2,5 Gb/s"', 2.5e9),
        ("LinkSpeed,LinkSpeedUnits", "10,G", 1e10),
        ("bandwidth,capacity", "1,2", 2),
        ("speed", "50", None),
        ("used_bandwidth", "50", None),
        ("capacity", "N/A", None),
    ],
)
def test_a_capacity_is_read_with_its_unit_and_is_no_weight(read, header, cells, capacity):
    assert last(read(f"from,to,{header}\nams,b,{cells}\n")) == {"abms": (1, capacity, None)}


@pytest.mark.parametrize("cell", ["7;12", '"12, 7"', "7|12|7", "7 12", "\"['7', '12']\"", "7.0;12"])
def test_a_cell_holds_several_groups(read, cell):
    reading = read(f"from,to,cost,SRLG\nx,y,2,{cell}\ny,z,3,\nx,z,4,Duct 7\n")
    assert last(reading) == {"xy": (2, None, ["12", "7"]), "yz": (3, None, []), "xz": (4, None, ["Duct 7"])}


@pytest.mark.parametrize(
    "content",
    [
        '{"source": "x", "target": "y", "capacity": "1k", "srlgs": [7, "a,b"]}',
        '{"nodes": [{"id": "x"}, {"id": "y"}], "links": [{"source": "x", "target": "y", '
        '"properties": {"bandwidth": 1000, "risk_groups": ["7", "a,b"]}}]}',
        'graph [ node [ id 0 label "x" ] node [ id 1 label "y" ] '
        'edge [ source 0 target 1 capacity 1000 srlg 7 srlg "a,b" ] ]',
    ],
)
def test_objects_give_groups_as_lists(read, content):
    assert last(read(content)) == {"xy": (1, 1000, ["7", "a,b"])}


def test_flags_name_the_columns(read):
    reading = read("x y 5 40 d1\n", capacity_column="4", group_column="5", rate_unit="Mbit/s")
    assert last(reading) == {"xy": (5, 4e7, ["d1"])}
    assert last(read("from,to,capacity\nx,y,5\n", weight_column="capacity")) == {"xy": (5, None, None)}


@pytest.mark.parametrize("cell", ["fast", "0", "-1G", "400", "10 GB"])
def test_a_bad_capacity_is_a_warning_unless_it_is_needed(read, refusal, tmp_path, cell):
    content = f"from,to,cost,capacity\nx,y,2,1G\ny,z,3,{cell}\nx,z,4,{cell}\n"
    reading = read(content)
    assert last(reading) == {"xy": (2, 1e9, None), "yz": (3, None, None), "xz": (4, None, None)}
    assert "warning: no capacity was taken in line 3" in str(reading.summary)
    assert str(reading.summary).endswith("(and 1 more)")
    assert refusal(content, capacity_column="capacity").line == 3
    with (
        open_file(tmp_path / "links", questions=[b'{"op":"loads"}']) as source,
        pytest.raises(ReadError, match=r"line 3: .*capacity"),
    ):
        list(source)


@pytest.mark.parametrize("time", ["", ",2026-03-01T03:00:00Z"])
@pytest.mark.parametrize("seed", range(10))
def test_merged_rows_keep_the_lightest_capacity_and_all_groups_in_any_order(read, seed, time):
    chance = random.Random(seed)
    rows = [(*chance.sample("xy", 2), chance.randint(1, 3), chance.randint(1, 9), f"g{n}") for n in range(4)]
    lines = "".join(",".join(map(str, row)) + time + "\n" for row in rows)
    reading = read("from,to,cost,capacity,srlg" + ",time" * bool(time) + "\n" + lines)
    assert last(reading) == {"xy": (*min(row[2:4] for row in rows), ["g0", "g1", "g2", "g3"])}
    assert "are one link" in str(reading.summary)


@pytest.mark.parametrize(("more", "warns"), [("y,x,1G", False), ("x,y,1G", True), ("y,x,1G\ny,x,1G", True)])
def test_only_two_directions_that_agree_merge_without_a_warning(read, more, warns):
    assert ("are one link" in str(read(f"from,to,capacity\nx,y,1G\n{more}\n").summary)) == warns


def test_a_link_that_a_log_brings_back_has_its_capacity_and_groups(tmp_path):
    (links := tmp_path / "links").write_text("from,to,cost,capacity,srlg\nx,y,2,1G,d\n")
    (log := tmp_path / "log").write_text("event,from,to\ndown,x,y\nup,y,x\n")
    with open_file(log, files=[str(links), str(log)]) as source:
        back = messages(source)[-1]
    assert (back["w"], back["capacity"], back["risk_groups"]) == (2, 1e9, ["d"])


@pytest.mark.parametrize(
    "content",
    [
        "from,to,amount\nx,y,2M\ny,z,500k\n",
        "x y 2M\ny z 500k\n",
        "src;dst;packets;Traffic (Mbit/s)\nx;y;7;2\ny;z;9;0,5\nz;z;1;1\n",
        '[{"src": "x", "dst": "y", "bps": 2e6}, {"src": "y", "dst": "z", "bps": 500000}]',
        ",x,y,z\nx,,2M,\ny,,,500k\nz,,,\n",
        ",x,y,z\nx,9,2000000,-\ny,-,9,500000\nz,-,-,9\n",
    ],
)
def test_demands_come_as_a_table_or_a_matrix(demands, content):
    assert demands(content) == [("x", "y", 2e6), ("y", "z", 5e5)]


def test_a_matrix_says_that_it_left_out_an_error_cell(tmp_path):
    (path := tmp_path / "demands").write_text(",x,y\nx,0,4\ny,#DIV/0!,0\n")
    with open_file(DemandFile(path)) as source:
        assert len(messages(source)) == 1 and "left out entries such as '#DIV/0!'" in str(source.summary)


def test_a_zero_in_a_matrix_removes_a_demand(demands):
    assert demands(",x,y\nx,0,4\ny,0,0\n") == [("x", "y", 4), ("y", "x", 0)]


@pytest.mark.parametrize("seed", range(5))
def test_rows_of_one_pair_and_time_are_added_up(demands, seed):
    chance, timed, whole, content = random.Random(seed), Counter(), Counter(), "time,from,to,amount\n"
    for _ in range(30):
        (u, v), amount, time = chance.sample("xyz", 2), chance.randint(1, 9), f"03:0{chance.randrange(3)}"
        content += f"2026-03-01T{time}:00Z,{u},{v},{amount}\n"
        timed[u, v, time] += amount
        whole[u, v] += amount
    series = demands(content)
    assert sorted(series) == sorted((u, v, amount, time) for (u, v, time), amount in timed.items())
    assert [it[3] for it in series] == sorted(it[3] for it in series)
    assert sorted(demands(content, no_times=True)) == sorted((*pair, it) for pair, it in whole.items())


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("from,to,amount\nx,y,1G\ny,z,400\n", "line 3: the amount '400' has no unit.*--rate-unit"),
        ("from,to,amount\nx,y,1\ny,z,\n", "line 3: .*--missing skip"),
        ("from,to,amount\nx,y,-1\n", "line 2: the amount '-1' is not a rate"),
        ("0,1,2\n3,0,4\n5,6,0\n", "could be a matrix.*names on both sides"),
        ("from,to,packets,bytes\nx,y,1,2\n", "--amount-column"),
        ("from,to,amount,day\nx,y,1,01/02/2026\nx,y,2,02/02/2026\n", "--no-times to add them up"),
        ('{"op": "insert", "u": "x", "v": "y"}', "links, not demands"),
    ],
)
def test_doubtful_demands_are_refused(demands, content, words):
    with pytest.raises(ReadError, match=words):
        demands(content)
