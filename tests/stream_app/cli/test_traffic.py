"""`loads`, `tunnels` and `--demands`, on files and against a worker."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from stream_app.cli import main
from stream_app.cli.asking import Asker
from tests.stream_app.app_under_test import treewire
from tests.stream_app.readers.test_matrices_and_workbooks import workbook

# All of ams to par goes by lon. The way by fra has four times the room.
LINKS = "from,to,cost,capacity,srlg\nams,lon,1,2.5G,sea\nlon,par,1,5G,sea\nams,fra,2,10G,\nfra,par,2,10G,\n"
FILES = {
    "links.csv": LINKS,
    "traffic.csv": "from,to,amount\nams,par,1.5G\nams,par,500 Mbit/s\n",
    "bare.csv": "from,to,amount\nams,par,500\n",
    "lost.csv": "from,to,amount\nAmsterdam,par,1G\nrom,ams,1M\n",
    "labels.jsonl": '{"op": "node", "node": "ams", "label": "Amsterdam"}\n',
    "ask.jsonl": '{"op": "loads"}\n',
}


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, content in FILES.items():
        Path(name).write_text(content)

    def run(command, *more, code=0):
        result = CliRunner().invoke(main, [*command.split(), *more], catch_exceptions=False)
        assert result.exit_code == code, result.stderr
        return result

    return run


def utilisation(result):
    return json.loads(result.stdout)["utilisation"]


def test_tables_show_the_overload_and_the_tunnels_that_avoid_it(run, monkeypatch):
    monkeypatch.setattr(Asker, "prints_json", False)

    def said(command):
        shown = run(f"{command} --file links.csv --file labels.jsonl --demands traffic.csv").stdout
        return [" ".join(it.partition(" (graph ")[0].split()) for it in shown.splitlines() if it]

    assert said("loads --each-failure --limit 1")[:5] == [
        "As routers send the traffic, the busiest link is at 80.0%",
        "Link Load Capacity Utilisation",
        "Amsterdam > lon 2G 2.5G 80.0%",
        "If this fails Utilisation Busiest link Without a path",
        "Amsterdam - fra 80.0% Amsterdam > lon -",
    ]
    assert said("tunnels --paths 2") == [
        "With 2 tunnels in use, the busiest link is at 16.0%",
        "From To Share Route",
        "Amsterdam par 80.0% Amsterdam > fra > par",
        "Amsterdam par 20.0% Amsterdam > lon > par",
    ]
    weak = run("weak-points --file links.csv").stdout
    assert "0 links, 0 nodes and 1 risk group" in weak and weak.splitlines()[-1].split() == ["sea", "1"]


def test_a_table_of_capacities_keeps_the_weights_and_its_gaps_are_named(run, monkeypatch):
    Path("costs.csv").write_text("from,to,cost\nams,par,100\nams,lon,10\nlon,par,10\npar,mad,1\n")
    Path("sizes.csv").write_text("from,to,capacity\nams,par,100G\nams,lon,10G\nlon,par,\npar,mad,1G\n")
    Path("flows.csv").write_text("from,to,amount\nams,par,15G\nmad,par,1M\n")
    command = "loads --file costs.csv --file sizes.csv --demands flows.csv --each-failure --limit 1"
    assert utilisation(run(command)) == 1.5
    monkeypatch.setattr(Asker, "prints_json", False)
    shown = run(command).stdout
    assert "leaves out the traffic on 1 link direction without a capacity" in shown
    assert shown.splitlines()[-1].split()[:3] == ["mad", "-", "par"]


def test_demands_from_head_to_tail_need_their_flags(run):
    Path("mpls.csv").write_text("head,tail,bandwidth\nams,par,4G\n")
    Path("lsps.csv").write_text("ingress,egress,amount\nams,par,4G\n")
    for name in "mpls.csv", "lsps.csv":
        assert "--source-column" in run(f"loads --file links.csv --demands {name}", code=1).stderr
    named = run("loads --file links.csv --demands mpls.csv --source-column head --target-column tail")
    assert json.loads(named.stdout)["links"][0]["u"] == "ams"


def test_a_group_can_be_left_out(run):
    assert utilisation(run("loads --file links.csv --demands traffic.csv --without-group sea")) == 0.2
    assert json.loads(run("weak-points --file links.csv --without-group sea").stdout)["link_count"] == 2


def test_bare_numbers_beside_units_stop_a_question_and_warn_a_replay(run):
    assert "--rate-unit" in run("loads --file links.csv --demands bare.csv", code=1).stderr
    assert utilisation(run("loads --file links.csv --demands bare.csv --rate-unit Mbit/s")) == 0.2
    replayed = run("replay links.csv ask.jsonl --demands bare.csv")
    assert "Warning: the capacity in links.csv has a unit" in replayed.stderr
    assert utilisation(replayed) == 2e-7


def test_an_end_may_be_a_label_and_one_that_is_no_node_is_named(run):
    result = run("loads --file links.csv --file labels.jsonl --demands lost.csv")
    assert "lost.csv names 1 node without a link: rom." in result.stderr
    assert (utilisation(result), json.loads(result.stdout)["unrouted"]) == (0.4, 1e6)


def test_one_workbook_holds_links_and_demands(run):
    links = [line.split(",") for line in LINKS.splitlines()]
    matrix = [["", "ams", "par"], ["ams", 0, "1G"], ["par", 0, 0]]
    Path("net.xlsx").write_bytes(workbook(links=links, peak=matrix))
    command = "loads --file net.xlsx --sheet links --weight-column cost --demands net.xlsx"
    assert "--demand-sheet" in run(command, code=1).stderr
    assert utilisation(run(f"{command} --demand-sheet peak")) == 0.4


def test_demands_are_sent_and_polled_but_a_question_leaves_the_graph_alone(run, running, tmp_path):
    there = "--graph", tmp_path.name, *running.options
    run("send links.csv --demands traffic.csv --replace plan", *there)
    before = run("loads", *there)
    supposed = run("loads --demands bare.csv --rate-unit Mbit/s", *there)
    assert (utilisation(before), utilisation(supposed)) == (0.8, 0.2) and "unchanged" in supposed.stderr
    assert json.loads(run("loads", *there).stdout)["version"] == json.loads(before.stdout)["version"]
    flows = "--count", 1, "--origin", "flows", "--demands", "--rate-unit", "M", *there
    assert treewire("poll", *flows, "--", "cat", tmp_path / "bare.csv").returncode == 0
    assert utilisation(run("loads", *there)) == 0.2
