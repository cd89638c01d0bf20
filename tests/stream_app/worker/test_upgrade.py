"""A worker of each release hands its partitions to one of today."""

import subprocess
from pathlib import Path

from tests.stream_app.app_under_test import PATIENCE, eventually
from tests.stream_app.processor.harness import insert
from tests.tools import lacking, need


def release(commit, tmp_path):
    """The environment in which a worker runs that release's code."""
    need("git")
    archive = subprocess.run(["git", "archive", commit], cwd=Path(__file__).parents[3], capture_output=True)
    if archive.returncode:
        lacking("the repository's history")
    (folder := tmp_path / "release").mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def formats(app):
    heads = [record.value() for record in app.records("changelog") if record.key() == b"head"]
    return {head.partition(b",")[0] for head in heads}


def test_state_and_watches_go_on_across_the_upgrade(app, tmp_path):
    old = app.start_worker(environment=release("e5ed893", tmp_path)).wait_until_ready()
    links = [insert("a", "b", 1), insert("b", "c", 1, link="l"), insert("a", "c", 9, origin="p", time=1)]
    app.send("eu", *links, {"op": "watch", "id": "w", "u": "a", "v": "c", "above": 5})
    assert app.distance("eu", "a", "c").distance == 2
    assert formats(app) == {b'{"format":1'}
    app.start_worker().wait_until_ready()
    old.process.terminate()
    assert old.process.wait(PATIENCE) == 0
    # The first release knew no origins, so its links have none.
    app.send("eu", {"op": "delete", "link": "l"}, {"op": "expire", "origin": "p", "before": 2}, links[1])
    assert app.distance("eu", "a", "c").version == 6
    events = [event for event in app.messages("results", "eu") if event["type"] == "watch"]
    assert [(event["version"], event["state"], event["distance"]) for event in events] == [
        (3, "ok", 2),
        (4, "above", 9),
        (6, "ok", 2),
    ]
    assert b'{"format":3' in formats(app)


def test_origins_and_reach_watches_go_on_from_the_second_release(app, tmp_path):
    old = app.start_worker(environment=release("efebe35", tmp_path)).wait_until_ready()
    links = [insert("a", leaf, link=f"to {leaf}", origin="p", time=time) for time, leaf in enumerate("bcd")]
    watches = {"op": "watch", "id": "w", "u": "a", "v": "b"}, {"op": "watch_reach", "id": "r", "node": "a"}
    app.send("eu", *links, *watches, {"op": "expire", "origin": "p", "before": 1, "time": 5})
    assert not app.distance("eu", "a", "b").connected
    assert formats(app) == {b'{"format":2'}
    app.start_worker().wait_until_ready()
    old.process.terminate()
    assert old.process.wait(PATIENCE) == 0
    held = {"op": "watch", "id": "held", "u": "a", "v": "c", "raise_after": 0.2}
    app.send("eu", held, {"op": "expire", "origin": "p", "before": 2, "time": 6})

    def events():
        return [event for event in app.messages("results", "eu") if event["type"] != "distance"][4:]

    eventually(lambda: len(events()) >= 3, "the end of the hold")
    _, lost, raised = events()
    assert (lost["lost"], lost["missing"], lost["cause"][0]["link"]) == (["c"], 1, "to c")
    assert (raised["id"], raised["state"], raised["cause"]) == ("held", "disconnected", lost["cause"])
    assert b'{"format":3' in formats(app)
