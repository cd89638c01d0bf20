"""Labels, nodes that are down and directions that differ, as people meet them on the command line."""

import asyncio
import json
import random
import re

import pytest

from schemas import Node
from stream_app.cli.label_lookup import LabelLookup
from stream_app.wording.labels import Labels, SharedLabelError
from tests.stream_app.app_under_test import lines, printed, treewire
from tests.stream_app.cli.test_commands import on_terminal
from tests.stream_app.processor.harness import insert
from tests.stream_app.worker.test_upgrade import release


def node(name, **fields):
    return {"op": "node", "node": name} | fields


# r1 has two equal routes to r4, and r5 hangs behind that. r5's label is the name of an undescribed node.
LINKS = [
    *(insert("r1", "r2", link="north"), insert("r1", "r3"), insert("r2", "r4"), insert("r3", "r4")),
    *(insert("r4", "r5"), insert("r1", "plain")),
]
NODES = [
    *(node("r1", label="ams"), node("r2", label="core"), node("r3", label="core")),
    *(node("r4", label="mil\x1b[2J"), node("r5", label="plain"), node("r6", label="spare")),
]
DRAIN = node("r2", transit=False)
MIL = r"mil\u001b[2J"


@pytest.fixture(params=["file", "worker"])
def source(request, tmp_path):
    """Makes the options that ask about a graph of these messages."""

    def options(*messages):
        if request.param == "file":
            (path := tmp_path / "graph.jsonl").write_bytes(lines(*messages))
            return ["--file", str(path)]
        app = request.getfixturevalue("running")
        app.send(tmp_path.name, *messages)
        return ["--graph", tmp_path.name, *app.options]

    return options


def said(command, options):
    """The lines on a terminal, without the file's summary, the graph's name and the tables' padding."""
    shown = re.sub(r"(?s).*graph\.jsonl: [^\n]*", "", on_terminal(*command.split(), *options)).splitlines()
    return [" ".join(it.partition(" (graph ")[0].split()) for it in shown if it]


@pytest.mark.parametrize("seed", range(20))
def test_no_two_nodes_look_alike_and_a_bare_label_means_its_node(seed):
    rng, names = random.Random(seed), list("abcdefgh")
    given = {name: rng.choice([*"abcuvwxyz", None]) for name in rng.sample(names, 6)}
    labels = Labels([Node(name, label) for name, label in given.items()], set(names) - given.keys())
    assert len(set(map(labels.show, names))) == len(names)
    for name in names:
        label = given.get(name) or name
        is_shared = list(given.values()).count(label) > 1
        is_enough = label == name or not (is_shared or label in names)
        assert labels.show(name) == (label if is_enough else f"{label} ({name})")
        assert labels.meant(name) == name and (not is_enough or labels.meant(label) == name)
        if is_shared and label not in names:
            with pytest.raises(SharedLabelError, match=name + "(,|$)"):
                labels.meant(label)


def test_labels_are_typed_and_shown(source):
    options = source(*LINKS, *NODES)
    assert said("query ams r5 --detours --without-link ams r3", options) == [
        "ams to plain (r5): 3, exact",
        f"ams > core (r2) > {MIL} > plain (r5)",
        "If this link fails Distance",
        *("ams > core (r2) NO DETOUR", f"core (r2) > {MIL} NO DETOUR", f"{MIL} > plain (r5) NO DETOUR"),
    ]
    assert said("query ams plain --route", options) == ["ams to plain: 1, exact", "ams > plain"]
    assert said("query ams spare", options) == ["spare is down: it has no link"]
    assert on_terminal("impact", "--without-node", "mil\x1b[2J", *options).count("): plain (r5)") == 1
    assert {f"{MIL} - plain (r5) 1", f"{MIL} 1", "ams 1"} < set(said("weak-points", options))


def test_json_has_names_and_a_shared_label_is_refused(source):
    options = source(*LINKS, *NODES)
    asked = treewire("query", "ams", "mil\x1b[2J", "--route", "--without-node", "r2", *options)
    assert printed(asked)[0]["route"] == ["r1", "r3", "r4"] and b"Directions" not in asked.stderr
    refused = treewire("impact", "--without-node", "core", *options)
    assert (refused.returncode, refused.stdout) == (1, b"")
    assert refused.stderr.endswith(b"Error: 2 nodes have the label core, so give a name: r2, r3\n")


def test_equal_routes_are_a_table_of_shares(source):
    first, header, *rows = said("query ams r5 --ecmp", source(*LINKS, *NODES))
    assert (first, header) == ("ams to plain (r5): 3, exact", "From Next hop Share Link")
    assert sorted(rows) == [
        *("ams core (r2) 50% north", "ams core (r3) 50%"),
        *(f"core (r2) {MIL} 50%", f"core (r3) {MIL} 50%", f"{MIL} plain (r5) 100%"),
    ]


def test_directions_that_differ_are_pointed_out_unless_they_were_asked_for(source):
    options = source(*LINKS, *NODES, node("r4", transit=False), insert("r5", "r1", 9))
    for command in ("query ams r5", "impact --without-link r5 ams"):
        plain, directed = (treewire(*command.split(), *flag, *options) for flag in ([], ["--directed"]))
        assert plain.stderr.count(b"add --directed") == 1 and b"Directions" not in directed.stderr
        field, values = ("distance", [3, 9]) if "query" in command else ("cut_off", [[], ["r5"]])
        assert [printed(it)[0][field] for it in (plain, directed)] == values
    assert said("weak-points", options)[-1].endswith("treewire impact --directed tells for one failure.")


def test_a_graph_of_descriptions_alone_can_be_asked(source):
    options = source(*NODES)
    assert said("query ams nowhere", options) == ["There is no node nowhere", "ams is down: it has no link"]
    assert said("weak-points", options) == ["No single link or node can split the network"]


def test_only_the_nodes_that_are_shown_are_fetched(running):
    running.send("many", [node(f"n{it}", label=f"site {it // 2}") for it in range(2000)])

    async def show():
        async with running.client("many") as client:
            return (await LabelLookup(client).shown({"n7"})).show("n7")

    assert asyncio.run(show()) == "site 3 (n7)"
    fetched = {it["node"] for answer in running.messages("results", "many") for it in answer.get("nodes", ())}
    assert fetched == {"n6", "n7"}


def test_a_watch_is_set_by_label_and_its_alarms_show_labels(running):
    running.send("alarms", *LINKS, *NODES, DRAIN)
    graph = "--graph", "alarms"
    assert b"2 nodes have the label core" in running.run("watch", "--reach", "core", *graph).stderr
    set_up = running.run("watch", "ams", "r3", "--no-follow", "--json", *graph)
    assert printed(set_up)[0]["route"] == ["r1", "r3"] and b"add --directed" in set_up.stderr
    follower = running.start_command("watch", "--reach", "ams", "--directed", "--count", "3", *graph)
    assert follower.stdout.readline().endswith(b"  ams: reaches 5 nodes\n")
    running.send("alarms", {"op": "delete", "u": "r5", "v": "r4"}, node("r3", transit=False))
    assert [it.partition("  ")[2] for it in follower.stdout.read().decode().splitlines()] == [
        f"ams: LOST plain (r5), reaches 4 nodes; after {MIL} - plain (r5) failed",
        f"ams: LOST {MIL}, reaches 3 nodes, 2 still missing; after node core (r3) stopped carrying transit",
    ]


def test_an_outage_costs_a_follower_few_questions(running):
    leaves = [f"n{it}" for it in range(300)]
    running.send(
        "storm", [it for leaf in leaves for it in (insert("hub", leaf), node(leaf, label=leaf.upper()))]
    )
    running.send("storm", [{"op": "watch_reach", "id": "r", "node": "hub"}])
    follower = running.start_command(
        "watch", "--reach", "hub", "--id", "r", "--count", "301", "--graph", "storm"
    )
    follower.stdout.readline()
    running.send("storm", *({"op": "delete_node", "node": leaf} for leaf in leaves))
    lost = [it.split()[3].rstrip(",") for it in follower.stdout.read().decode().splitlines()]
    assert lost == [leaf.upper() for leaf in leaves]
    assert sum(it["type"] == "nodes" for it in running.messages("results", "storm")) < 100


def test_commands_work_against_the_last_release_and_refuse_what_it_would_ignore(app, tmp_path):
    app.start_worker(environment=release("efebe35", tmp_path)).wait_until_ready()
    app.send("default", *LINKS)
    assert said("query r4 r5 --route", app.options) == ["r4 to r5: 1, exact", "r4 > r5"]
    assert app.run("watch", "r4", "r5", "--count", "1").stdout.endswith(b"r4-r5: ok, 1 by r4 > r5\n")
    for command in (
        "query r1 r4 --ecmp",
        "impact --without-node r4 --directed",
        "watch --reach r1 --directed",
    ):
        assert f"would ignore {command.split()[-1]}\n".encode() in app.run(*command.split()).stderr


def test_a_report_has_labels_in_words_and_descriptions_before_the_links_are_no_outage(tmp_path):
    watch, cut = {"op": "watch", "id": "w", "u": "r1", "v": "r5"}, {"op": "delete", "u": "r4", "v": "r5"}
    (path := tmp_path / "log.jsonl").write_bytes(lines(*NODES, watch, *LINKS, cut, LINKS[4]))
    (report,) = json.loads(treewire("replay", path, "--report").stdout)["watches"]
    assert (report["outages"], report["causes"]) == (1, [{"link": "r4 - r5", "outages": 1}])
    assert f"{MIL} - plain (r5) failed (1)" in on_terminal("replay", path, "--report")


def test_a_drain_after_the_time_that_was_asked_for_is_left_out():
    question = {"op": "distance", "u": "r1", "v": "r5", "directed": True}
    log = [*NODES, *(it | {"time": 100} for it in LINKS), node("r4", transit=False, time=200), question]
    for until, distance in (("1970-01-01T00:02:00Z", 3), ("1970-01-01T00:04:00Z", None)):
        assert (
            printed(treewire("replay", "-", "--until", until, stdin=lines(*log)))[0]["distance"] == distance
        )
