"""A worker of the first release hands its partitions to one of today."""

import subprocess
from pathlib import Path

import pytest

from tests.stream_app.app_under_test import PATIENCE
from tests.stream_app.processor.harness import insert
from tests.tools import lacking, need

FIRST_RELEASE = "e5ed893"


@pytest.fixture
def first_release(tmp_path):
    """The environment in which a worker runs that release's code."""
    need("git")
    archive = subprocess.run(
        ["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[3], capture_output=True
    )
    if archive.returncode:
        lacking("the repository's history")
    (folder := tmp_path / "release").mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return {"PYTHONPATH": str(folder), "PYTHONSAFEPATH": "1"}


def formats(app):
    heads = [record.value() for record in app.records("changelog") if record.key() == b"head"]
    return {head.partition(b",")[0] for head in heads}


def test_state_and_watches_go_on_across_the_upgrade(app, first_release):
    old = app.start_worker(environment=first_release).wait_until_ready()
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
