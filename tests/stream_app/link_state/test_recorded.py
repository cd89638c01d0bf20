"""Dumps of real routers, against the links that were wired and the routers' own costs."""

import itertools
import json
import random
import subprocess
import sys
from pathlib import Path

import pytest

from stream_app.readers import ReadError
from tests.stream_app.link_state.reading import (
    FORMS,
    RECORDED,
    STATES,
    paths,
    read,
    read_files,
    recorded,
    refusal,
)
from tests.stream_app.processor.harness import ask, new_processor, on, process

LAN = "10.0.100.0/24"
# Link n is 10.0.n.0/30: its ends, the cost there and back, and its OSPF area.
WIRED = {
    1: (1, 2, 10, 10, 0),
    2: (1, 2, 10, 10, 0),
    3: (1, 3, 10, 50, 0),
    4: (2, 4, 10, 10, 0),
    5: (3, 4, 10, 10, 0),
    6: (3, 5, 40, 25, 0),
    7: (1, 7, 5, 5, 0),
    8: (6, 7, 5, 5, 0),
    9: (5, 8, 100, 100, 1),
    10: (6, 8, 10, 10, 1),
    11: (2, 8, 5, 30, 1),
}
ON_LAN = {4: 10, 5: 20, 6: 5}
FAILED = dict(zip(STATES, [(), (4,), (1,), ("r4 on the LAN",), (1, 2, 3)], strict=True))

each_form = pytest.mark.parametrize("form", FORMS)
each_state = pytest.mark.parametrize("state", STATES)


def name_of(form, router):
    return f"r{router}" if form == "isis" else f"10.255.0.{router}"


def wired(form, state):
    is_isis, links = form == "isis", {}

    def add(u, v, weight, circuit, area):
        name = f"{u} to {v}" + (f" on {circuit}" if circuit else "")
        links[name] = {"op": "insert", "u": u, "v": v, "w": weight, "link": name, "one_way": True}
        links[name] |= {"origin": "isis"} if is_isis else {"origin": "ospf", "ospf_area": f"0.0.0.{area}"}

    for number, (a, b, there, back, area) in WIRED.items():
        for u, v, cost, host in ((a, b, there, 1), (b, a, back, 2)) if number not in FAILED[state] else ():
            circuit = f"10.0.{number}.0/30" if is_isis else f"10.0.{number}.{host}"
            add(name_of(form, u), name_of(form, v), 65535 if u == 7 and not is_isis else cost, circuit, area)
    for router, cost in ON_LAN.items():
        if f"r{router} on the LAN" not in FAILED[state]:
            address = None if is_isis else f"10.0.100.{router}"
            add(name_of(form, router), LAN, cost, address, 0)
            add(LAN, name_of(form, router), 0, address, 0)
    return links


@each_form
@each_state
def test_every_cost_equals_the_routers_own(form, state):
    costs = json.loads((RECORDED / state / "costs.json").read_text())[form.split()[0]]
    pairs = list(itertools.permutations(range(1, 9), 2))
    questions = [ask(name_of(form, u), name_of(form, v), directed=True) for u, v in pairs]
    batch = process(new_processor(), *read_files(paths(form, state)).records, *questions)
    assert not on("rejected", batch)
    found = dict(zip(pairs, (answer["distance"] for answer in on("results", batch)), strict=True))
    assert found == {(u, v): costs[f"r{u}"].get(f"r{v}") for u, v in pairs}


@each_form
@each_state
def test_links_are_the_wired_ones_under_the_same_names_in_every_state(form, state):
    reading = read(recorded(form, state))
    assert reading.links == wired(form, state)
    assert len(reading.records) == 1 and not reading.notes


@each_form
def test_nodes(form):
    nodes, origin = read(recorded(form)).nodes, form.split()[0]
    assert nodes.pop(LAN) == {"op": "node", "node": LAN, "kind": "lan", "origin": origin}
    for router in range(1, 9):
        of_ospf = {"ospf_area": f"0.0.0.{int(router == 8)}", "summary_cost": None, "border": False}
        own = {"transit": router != 7} if form == "isis" else of_ospf
        name = name_of(form, router)
        assert nodes.pop(name) == {"op": "node", "node": name, "origin": origin} | own
    assert not nodes


@each_form
@pytest.mark.parametrize("seed", range(4))
def test_the_newest_copy_counts_in_any_order_of_files(form, seed):
    """The states were recorded in turn, so the last of those given is the newest."""
    rng = random.Random(seed)
    states = sorted(rng.sample(STATES[:4], 3))
    files = [path for state in states for path in paths(form, state)]
    rng.shuffle(files)
    reading = read_files(files)
    assert reading.links == wired(form, states[-1]) and len(reading.records) == 1
    assert read("".join(Path(path).read_text() for path in files)).links == reading.links


def test_text_and_json_make_one_database():
    files = [paths("ospf json")[1], paths("ospf text")[0], paths("ospf json")[1]]
    assert read_files(files).links == wired("ospf text", "1-before")


def cut_at(form, state, order, ends):
    """Nothing but an error or the whole graph may come of a cut. White space alone is an empty file."""
    whole = "".join(Path(path).read_text() for path in paths(form, state)[::order])
    expected, refused = read(whole).records, 0
    for end in ends(whole):
        try:
            assert read(whole[:end]).records == (expected if whole[:end].strip() else []), whole[:end][-200:]
        except ReadError:
            refused += 1
    assert refused


@each_form
@pytest.mark.parametrize(("state", "order"), list(zip(STATES, itertools.cycle((1, -1)))))
def test_a_cut_near_an_advertisements_end_is_refused(form, state, order):
    def ends(whole):
        gaps = [
            at for at in range(len(whole)) if whole.startswith(("  LS age", "\n\nr", "\n\n\n ", "}\n"), at)
        ]
        return {*range(24), *range(len(whole) - 60, len(whole)), *gaps, *(at + 2 for at in gaps)}

    cut_at(form, state, order, ends)


@pytest.mark.slow
@each_form
@pytest.mark.parametrize(("state", "order"), [("4-dr-off-lan", 1), ("5-r1-behind-drained-r7", -1)])
def test_a_cut_within_any_line_is_refused(form, state, order):
    cut_at(form, state, order, lambda whole: range(0, len(whole), 13))


@each_form
@pytest.mark.parametrize("which", [0, 1])
def test_a_cut_file_is_refused_beside_a_whole_one(form, which, tmp_path):
    files, cut = paths(form), tmp_path / "cut"
    lines = Path(files[which]).read_text().splitlines(keepends=True)
    files[which] = str(cut)
    for end in range(2, len(lines), 1 + len(lines) // 150):
        cut.write_text("".join(lines[:end]))
        try:
            assert read_files(files).links == wired(form, "1-before")
        except ReadError as error:
            assert error.file in files


@each_form
def test_a_dump_may_come_late_in_a_log(form):
    late = "interface eth0\n" * 6000 + recorded(form)
    assert read("r2# show running-config\n" + late).links == wired(form, "1-before")
    assert read(late, format=form.split()[0]).links == wired(form, "1-before")


def test_the_checksum_shows_whether_a_last_line_without_an_end_is_whole():
    text = recorded("ospf text")
    text = text[: text.rindex("10.255.0.6") + len("10.255.0.6")]
    assert read(text).links == wired("ospf text", "1-before")
    assert "its last line has no end" in refusal(text[:-1] + "1")


PAGERS = {
    "ios": " --More-- " + "\b" * 9 + " " * 9 + "\b" * 9,
    "junos": "---(more 45%)---\r" + " " * 40 + "\r",
    "more": "\x1b[7m--More--(12%)\x1b[27m\r\x1b[K",
    "less": ":\x1b[K\r\x1b[K",
    "pasted": "--More-- ",
}


@each_form
@pytest.mark.parametrize(
    ("pager", "encoding", "line_end"),
    list(
        zip(
            PAGERS,
            ["cp1252", "utf-16", "utf-8-sig", "utf-8", "utf-16-le"],
            itertools.cycle(["\r\n", "\r\r\n"]),
        )
    ),
)
def test_a_terminals_log(form, pager, encoding, line_end):
    lines = ["=~=~= PuTTY log =~=~=", "Accès réservé", "r2# show verison", "% Unknown command: show verison"]
    for path in paths(form):
        text = Path(path).read_text()
        text = json.dumps(json.loads(text), indent=1) if path.endswith("json") else text
        lines.append("\x1b]0;r2\x07\x1b[1;32mr2#\x1b[0m shw\b \bow it")
        lines += [PAGERS[pager] * (at % 7 == 6) + line for at, line in enumerate(text.splitlines())]
    lines += ["r2# show ip route", "  LS age: 3600", "  Hostname: other", "r2# "]
    reading = read(line_end.join(lines).encode(encoding))
    assert reading.links == wired(form, "1-before") and not reading.notes


def test_what_is_missing_is_named_with_its_command():
    def alone(name):
        return refusal((RECORDED / "1-before" / name).read_text())

    assert "10.0.100.4; add the output of 'show ip ospf database network'" in alone("ospf-router.json")
    assert "dump 'show ip ospf database router'" in alone("ospf-network.txt")
    assert "add the output of 'show isis hostname'" in alone("isis-database.txt")
    assert "'show isis database detail'" in alone("isis-hostname.txt")
    assert "only the last LSP into it; use the text of: vtysh -c 'show isis" in alone("isis-database.json")


def test_format_chooses_between_two_protocols():
    both = recorded("isis") + recorded("ospf text")
    assert "both OSPF and IS-IS; choose one with --format" in refusal(both)
    assert read(both, format="isis").links == wired("isis", "1-before")
    assert read(both, format="ospf").links == wired("ospf text", "1-before")
    assert "shows no router's links" in refusal("a,b\n", format="ospf")
    assert "--level has no use for this file of ospf" in refusal(recorded("ospf text"), level="2")


def replay(arguments):
    command = ["bash", "-c", f"{sys.executable} -m stream_app replay {arguments}"]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
@each_form
def test_a_new_designated_router_raises_no_alarm_and_a_lost_router_does(form, tmp_path):
    """A file between dumps parts them into two moments. Pipes make one database as files do."""
    watch = tmp_path / "watch.jsonl"
    watch.write_text(json.dumps({"op": "watch_reach", "id": "w", "node": name_of(form, 2), "directed": True}))
    before, lost = (" ".join(f"<(cat {it})" for it in paths(form, STATES[at])) for at in (0, 4))
    finished = replay(f"{before} {watch} {' '.join(paths(form, STATES[3]))} {watch} {lost}")
    assert finished.returncode == 0, finished.stderr
    alarms = [json.loads(line) for line in finished.stdout.splitlines()]
    assert [it["lost"] for it in alarms if it["lost"]] == [["r1"]] * (form == "isis")
    assert "8 routers, 1 LAN and 22 one-way links" in finished.stderr


@pytest.mark.slow
def test_a_dump_that_waits_for_a_pipe_is_refused_if_that_holds_no_dump():
    finished = replay(f"{paths('ospf text')[0]} <(echo a,b)")
    assert finished.returncode and "ospf-router.txt: area 0.0.0.0 has no network LSA" in finished.stderr


def test_a_routers_refusal_stops_the_reading_unless_it_was_a_slip_or_about_something_else():
    whole = recorded("isis")
    assert "Command authorization failed" in str(refusal(whole + "Command authorization failed.\n"))
    assert "Invalid" in str(refusal("r1#sh isis data\n% Invalid input\nr2#sh isis data\n" + whole))
    for start in (
        "r2#sh isis datq\n% Invalid input\nr2#sh isis data\n",
        "r1#show bgp\n% Invalid input\nr2#sh isis data\n",
        "ospfd is not running\n",
    ):
        assert read(start + whole).messages == read(whole).messages


def test_a_log_may_have_a_time_before_each_line():
    whole = recorded("ospf text")
    timed = "".join("[2026-03-01 03:12:00.5] " + line for line in whole.splitlines(keepends=True))
    assert read(timed).messages == read(whole).messages


def test_a_prompt_in_a_tables_cell_makes_no_dump():
    assert len(read(b'u,v,w,note\na,b,1,"checked with\ncore1#show int Gi0/1\nok"\n').messages) == 1
