"""A recording's steps, against a plain dictionary that follows the same log."""

import random

import pytest

from engine import Settings
from schemas import Limits
from stream_app.readers import open_file
from stream_app.replay.recording import Recording
from stream_app.web.file_backend import FileBackend
from tests.engine.truth import all_distances, grid
from tests.stream_app.app_under_test import lines


@pytest.mark.parametrize("seed", range(4))
def test_each_step_has_the_links_and_alarms_of_its_time(tmp_path, seed):
    rng, edges = random.Random(seed), grid(3)
    messages = [{"op": "insert", "u": u, "v": v} for u, v in edges]
    messages.append({"op": "watch", "id": "w", "u": 0, "v": 8})
    history, alarms, was_connected = [dict(edges)], [], True
    for minute in range(1, 60):
        u, v = edge = rng.choice(list(grid(3)))
        update = {"op": "delete" if edges.pop(edge, None) else "insert", "u": u, "v": v}
        edges |= {edge: 1} if update["op"] == "insert" else {}
        messages.append(update | {"time": f"2026-03-01T03:{minute:02}:00Z"})
        messages += rng.sample(
            [{"op": "weak_points"}, {"op": "insert", "graph": "other", "u": u, "v": v}, {}], 1
        )
        history.append(dict(edges))
        if was_connected != (was_connected := bool(all_distances(edges, 9)[0, 8] < 99)):
            alarms.append((minute, "ok" if was_connected else "disconnected"))
    (path := tmp_path / "log.jsonl").write_bytes(lines(*messages))
    recording = Recording(Settings(), Limits(), "default", lambda refusals: None)
    with open_file(path) as source:
        recording.player.play(source, 17, recording.keep)
    site = FileBackend("log", recording, Limits())

    assert alarms and site.timeline("default", None).marks == alarms
    for step in rng.choices(range(60), k=30):
        graph = recording.graph_at("default", step)
        links = {tuple(sorted(map(int, link[:2]))): link[2] for link in graph.network.edges()}
        assert links == history[step]
        assert [(it.step, it.incident.state) for it in site.incidents(graph, step)] == [
            it for it in alarms if it[0] <= step
        ][::-1]
        timeline = site.timeline("default", step)
        assert timeline.time == (f"2026-03-01T03:{step:02}:00Z" if step else None)
        assert timeline.next_alarm == next((at for at, _ in alarms if at > step), None)
    assert site.timeline("other", None) is None
