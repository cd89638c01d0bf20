from datetime import UTC, datetime, timedelta

from tests.stream_app.app_under_test import lines, printed
from tests.stream_app.processor.harness import ask, insert

NIGHT = datetime.now(UTC).replace(microsecond=0) - timedelta(days=1)


def test_replay_rebuilds_a_graph_as_it_was_and_writes_nothing(app):
    app.partitions = 1
    app.create_topics()
    history = [
        ("eu", insert("a", "b", 5)),
        ("other", [insert("a", "b", 1), insert("b", "c", 2, graph="eu")]),
        ("eu", [ask("a", "c", id="old"), "junk", insert("a", "c", 3)]),
        ("eu", {"op": "delete_node", "node": "c"}),
    ]
    for minute, (key, record) in enumerate(history):
        app.send(key, record, timestamp=int((NIGHT + timedelta(minutes=minute)).timestamp() * 1000))

    def replay(*options):
        return app.run("replay", "--graph", "eu", *options, "-", stdin=lines(ask("a", "c")))

    def answers(*options):
        return [(answer["version"], answer["distance"]) for answer in printed(replay(*options))]

    assert answers("--until", 1) == [(2, 7)]
    assert answers("--until", (NIGHT + timedelta(minutes=2)).isoformat()) == [(3, 3)]
    assert answers() == [(4, None)]
    assert [len(app.records(name)) for name in ("updates", "tree", "results", "rejected")] == [4, 0, 0, 0]

    app.expire("updates", 0, before=1)
    refused = replay("--until", 2)
    assert (refused.returncode, refused.stdout) == (
        1,
        b"",
    ) and b"has expired up to offset 1" in refused.stderr
    assert answers("--until", 2, "--partial") == [(2, 3)]
