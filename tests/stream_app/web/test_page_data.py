"""What the page is told in cases that could mislead an operator."""

import asyncio
from urllib.parse import urlencode

import pytest

from schemas import Limits
from stream_app.web.map_cache import MapCache
from tests.stream_app.processor.harness import insert, new_processor, process
from tests.stream_app.web.conftest import viewing
from tests.stream_app.web.test_api import call

RING = [insert(u, v) for u, v in ("ab", "bc", "cd", "da", "de")]
WATCH = {"op": "watch", "id": "w", "u": "a", "v": "e"}
LONG = "\U0001f600" * 1000


def delete(u, v):
    return {"op": "delete", "u": u, "v": v}


def node(name, **fields):
    return {"op": "node", "node": name} | fields


LOGS = {
    "described": [
        *(node("a", label="ams"), *(it | {"time": 100} for it in RING), node("d", label="dub"), node("z")),
        *(WATCH | {"directed": True}, node("d", transit=False, time=110), node("d", forget=True, time=120)),
    ],
    "drained": [*RING, WATCH | {"directed": True}, node("d", transit=False)],
    "directed": [
        *(insert("a", "b", 100, one_way=True), insert("b", "a", 2, one_way=True)),
        *(insert("a", "c", 40), insert("c", "b", 40), WATCH | {"v": "b", "above": 60, "directed": True}),
    ],
    "watched late": [*RING, delete("a", "b"), [delete("d", "e"), WATCH], insert("d", "e")],
    "weights": [*RING, WATCH | {"above": 3}, insert("d", "e", 10), insert("d", "e", 1)],
    "island": [*RING, delete("d", "e"), insert("p", "q")],
    "typos": [*RING, WATCH, [delete("d", "e"), delete("x", "y"), delete("a", "c")]],
    "polled": [*RING, delete("d", "e"), [*RING[:3], insert("d", "a", 7)], RING[:3]],
    "held": [
        *(it | {"time": 100} for it in RING),
        *(WATCH | {"raise_after": 30}, delete("d", "e") | {"time": 110}, {"op": "tick", "time": 150}),
    ],
    "many gone": [*(insert(0, leaf) for leaf in range(1, 400)), *(delete(0, leaf) for leaf in range(1, 390))],
    "islands": [insert(node, -node) for node in range(1, 3001)],
    LONG: RING,
}


@pytest.fixture(scope="module")
def shown(tmp_path_factory):
    def of(name, message):
        return [of(name, it) for it in message] if isinstance(message, list) else message | {"graph": name}

    files = [[of(name, message) for message in log] for name, log in LOGS.items()]
    with viewing(tmp_path_factory.mktemp("data"), *files) as url:
        yield lambda name, **view: call(url, f"/page/graph?{urlencode(view | {'name': name})}")[1]


def gone(chart):
    return ["".join(sorted(spot[0] for spot in link)) for link in chart]


def test_a_directed_watch_leads_to_its_directed_route(shown):
    told = shown("directed", u="a", v="b", directed=True)
    assert told["watches"]["listed"][0]["directed"] and told["answer"]["route"] == ["a", "c", "b"]


def test_alarms_are_marked_at_the_steps_that_raised_them(shown):
    assert shown("watched late")["timeline"]["marks"] == [[2, "disconnected"], [3, "ok"]]
    assert shown("weights")["timeline"]["marks"] == [[1, "above"], [2, "ok"]]


def test_a_step_is_told_by_its_real_changes(shown):
    assert [shown("polled", step=step)["timeline"]["change"] for step in (1, 2, 3)] == [
        "d - e failed",
        "a - d went from 1 to 7",
        "no link changed",
    ]
    assert shown("weights", step=1)["timeline"]["change"] == "d - e went from 1 to 10"


def test_descriptions_are_part_of_loading_and_a_drain_is_a_step(shown):
    loaded, drained = shown("described", step=0), shown("described", step=1)
    assert len(loaded["chart"]["names"]) == 5 and loaded["labels"] == [["a", "ams"], ["d", "dub"]]
    assert drained["timeline"]["change"] == "node dub stopped carrying transit"
    assert drained["timeline"]["marks"] == [[1, "disconnected"], [2, "ok"]]
    assert shown("drained")["timeline"]["marks"] == [[1, "disconnected"]]


def test_a_held_alarm_is_marked_where_its_hold_ended(shown):
    timeline = shown("held")["timeline"]
    assert (timeline["marks"], timeline["time"]) == ([[2, "disconnected"]], "1970-01-01T00:02:30Z")


def test_the_links_that_went_are_drawn_and_no_others(shown):
    assert [gone(shown("island", step=step)["chart"]["gone"]) for step in (2, 1, 0)] == [["de"], ["de"], []]
    assert gone(shown("typos")["chart"]["gone"]) == ["de"]
    assert [gone(shown("many gone", step=step)["chart"]["gone"])[0] for step in (389, 350)] == [
        "0389",
        "0350",
    ]


def test_islands_without_room_are_counted(shown):
    chart = shown("islands")["chart"]
    assert (sum(chart["sizes"]), chart["left_out"]) == (5000, 1000)


def test_the_longest_names_fit_into_an_address(shown):
    assert len(shown(LONG)["chart"]["names"]) == 5


def test_a_graph_that_is_made_again_is_drawn_afresh():
    processor = new_processor()

    class Backend:
        name, limits = "live", Limits()

        async def inspect(self, name, look, step=None):
            return look(processor.graphs[name])

        def incidents(self, graph, step):
            return []

        def timeline(self, name, step):
            return None

    async def after(maps, *messages):
        process(processor, *messages)
        cached = await maps.get("default", None)
        cached.keep_until = 0
        return cached.weak_points.link_count, cached.network_map.chart(None).gone

    async def look():
        maps, drop = MapCache(Backend()), {"op": "drop"}
        doubled = await after(maps, insert("a", "b", link="x"), insert("a", "b", link="y"))
        single = await after(maps, drop, insert("a", "b"), insert("a", "b"))
        return doubled, single, await after(maps, drop, *[insert("a", "c")] * 3)

    assert asyncio.run(look()) == ((0, []), (1, []), (1, []))
