"""The watches' series, as scraped, against the networks' own states and the events that were published."""

import random
from collections import Counter
from types import SimpleNamespace

import pytest
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.parser import text_string_to_metric_families

from stream_app.processor import decode_entries, encode_entries
from stream_app.worker.partition_state import PartitionState
from stream_app.worker.watch_metrics import WatchMetrics
from tests.stream_app.processor.harness import insert, new_processor, on, process

STATES = ("ok", "above", "disconnected", "unprotected")
LABELS = ("graph", "id", "partition", "state", "cause")
IDS = [7, "7", "w", 'a "b" \\n', "two\nlines", "}, x=\\", "Zürich 🛰"]
GRAPHS = [["eu", 'q"\\\n'], ["東京"]]  # by partition
SITE, LINK = {"op": "watch_reach", "id": "r", "node": "a"}, 'C17 "}\\\n'


class Partition:
    def __init__(self, number, metrics):
        self.partition = number
        self.watches = metrics.new_board(number)
        self.processor = new_processor(keep_journal=True)
        self.journal = []
        self.missing = {}  # as last published
        self._metrics = metrics

    def commit(self, *records, is_answer_lost=False):
        batch = process(self.processor, *records)
        self.journal += batch.journal
        if is_answer_lost:
            self.recover()
        else:
            self.watches.note(batch.happenings)
        events = on("results", batch)
        self.missing |= {(event["graph"], event["id"]): event.get("missing") for event in events}
        return events

    def recover(self):
        self.processor = new_processor(keep_journal=True)
        self.processor.restore(decode_entries([encode_entries(self.journal)]))
        self.watches.take_over(PartitionState.watch_statuses(SimpleNamespace(processor=self.processor)))

    def move(self):
        """To a new owner, by way of a snapshot."""
        self.journal = list(self.processor.state())
        self.watches = self._metrics.new_board(self.partition)
        self.recover()

    def truth(self):
        readings = {}
        for name, graph in self.processor.graphs.items():
            readings |= {(name, watch.id): watch.state for watch in graph.network.watches()}
            readings |= {(name, site.id): site.reachable for site in graph.network.reach_watches()}
        return readings


class Scraped:
    """A worker's partitions, without Kafka."""

    def __init__(self, cap, partitions=1, recovered=True):
        self.partitions = []
        metrics = WatchMetrics(lambda: self.partitions, cap)
        self.partitions += [Partition(number, metrics) for number in range(partitions)]
        self._registry = CollectorRegistry()
        self._registry.register(metrics)
        for partition in self.partitions if recovered else ():
            partition.recover()

    def scrape(self):
        """By name, then graph and id or partition, then state or cause."""
        series = {}
        for family in text_string_to_metric_families(generate_latest(self._registry).decode()):
            for sample in family.samples:
                labels = [sample.labels.get(label) for label in LABELS]
                key = (sample.name.removeprefix("treewire_"), *filter(None, labels))
                assert key not in series
                series[key] = sample.value
        return series


def named(series, name):
    return Counter({key[1:]: value for key, value in series.items() if key[0] == name and value})


def listed(series):
    pairs = {(graph, id): state for graph, id, state in named(series, "watch_state")}
    assert len(pairs) == named(series, "watch_state").total()
    return pairs | {key[1:]: value for key, value in series.items() if key[0] == "reach_nodes"}


def kind(reading):
    return reading if reading in STATES else "reach"


def entered(event):
    return event.get("state") or ("cut_off" if event["lost"] else "ok")


def watch(id, u="a", v="b", **more):
    return {"op": "watch", "id": id, "u": u, "v": v, **more}


def delete(u, v):
    return {"op": "delete", "u": u, "v": v}


def random_update(rng):
    u, v = rng.sample("abcde", 2)
    return rng.choices([insert(u, v, rng.randint(1, 4)), delete(u, v)], [5, 4])[0]


def random_operation(rng, ids):
    (u, v), id = rng.sample("abcde", 2), rng.choice(ids)
    weighted = [
        (random_update(rng), 20),
        (watch(id, u, v, above=rng.choice([None, 3]), protected=rng.random() < 0.5), 12),
        ({"op": "watch_reach", "id": id, "node": u}, 5),
        ({"op": "delete_node", "node": u}, 1),
        ({"op": "unwatch", "id": id}, 3),
        ({"op": "drop"}, 0.4),
    ]
    return rng.choices(*zip(*weighted, strict=True))[0]


def random_records(rng, graphs, make):
    def one():
        return make() | {"graph": rng.choice(graphs)}

    return [one() if rng.random() < 0.7 else [one(), one(), one()] for _ in range(rng.randint(1, 5))]


def check_states(worker, series, cap):
    assert sum(not key[0].startswith("unlisted") for key in series) <= cap
    shown = listed(series)
    for partition in worker.partitions:
        truth, hidden, number = partition.truth(), Counter(), str(partition.partition)
        for (graph, id), reading in truth.items():
            if shown.get((graph, str(id))) == reading:
                del shown[graph, str(id)]
            else:
                hidden[kind(reading)] += 1
                assert cap < 1000 or id in (7, "7")
        unlisted = named(series, "unlisted_watches").items()
        assert (
            sum((Counter({kind(state): n}) for (at, state), n in unlisted if at == number), Counter())
            == hidden
        )
        for graph in GRAPHS[partition.partition]:
            states = Counter(
                "cut_off" if partition.missing.get((name, id)) else kind(reading)
                for (name, id), reading in truth.items()
                if name == graph
            )
            assert partition.watches.states_of(graph) == states
    assert not shown


def check_counts(before, after, events):
    """Each event counts once: under its watch, or else under its partition."""
    assert all(after[key] >= value for key, value in before.items() if key[0].endswith("_total"))
    grown = {key: value - before.get(key, 0) for key, value in after.items()}
    pairs = Counter((e["graph"], str(e["id"]), e["state"]) for e in events if e["type"] == "watch")
    sites = Counter((e["graph"], str(e["id"])) for e in events if e["type"] == "reach")
    assert named(grown, "watch_changes_total") <= pairs and named(grown, "reach_changes_total") <= sites
    counted = ("watch_changes_total", "reach_changes_total", "unlisted_changes_total")
    assert sum(named(grown, name).total() for name in counted) == len(events)

    # A watch that had series, and shares them with no other, has all its events there.
    own = {label for label in listed(before) if label[1] != "7"}
    expected, others = Counter(), Counter()
    for event in events:
        if (label := (event["graph"], str(event["id"]))) not in own:
            others[entered(event)] += 1
        elif event["type"] == "watch":
            expected["watch_changes_total", *label, event["state"]] += 1
        else:
            expected["reach_changes_total", *label] += 1
            expected["reach_lost_nodes_total", *label] += len(event["lost"])
    assert expected == Counter({k: n for k, n in grown.items() if k[0].endswith("_total") and k[1:3] in own})
    assert all(count <= others[state] for (_, state), count in named(grown, "unlisted_changes_total").items())


@pytest.mark.parametrize("cap", [0, 30, 100, 10_000])
@pytest.mark.parametrize("seed", range(3))
def test_series_follow_random_input(seed, cap):
    rng, worker, seen = random.Random(seed), Scraped(cap, len(GRAPHS)), set()
    after = worker.scrape()
    for _ in range(150):
        before, partition, turn = after, rng.choice(worker.partitions), rng.random()
        graphs, events = GRAPHS[partition.partition], None
        if turn < 0.45:
            records = random_records(rng, graphs, lambda: random_update(rng))
            events = partition.commit(*records, is_answer_lost=turn < 0.05)
            seen.update(map(entered, events))
        elif turn < 0.5:
            partition.recover()
            events = []
        else:
            records = random_records(rng, graphs, lambda: random_operation(rng, IDS))
            partition.commit(*records, is_answer_lost=turn > 0.95)
        after = worker.scrape()
        check_states(worker, after, cap)
        if events is not None:
            check_counts(before, after, events)
        assert named(before, "unlisted_changes_total") <= named(after, "unlisted_changes_total")
    assert seen == {*STATES, "cut_off"}


def test_a_tenth_of_the_cap_is_kept_for_trouble():
    worker = Scraped(90)
    (partition,) = worker.partitions
    partition.commit(insert("a", "b"), insert("c", "d"), *map(watch, range(12)), watch("late", "c", "d"))
    assert len(listed(worker.scrape())) == 9
    partition.commit(delete("c", "d"), insert("c", "d"))
    series = worker.scrape()
    assert len(listed(series)) == 10 and not named(series, "unlisted_changes_total")
    assert series["watch_changes_total", "default", "late", "disconnected"] == 1


def test_a_replaced_watch_keeps_its_counts():
    worker = Scraped(100)
    worker.partitions[0].commit(insert("a", "b"), insert("a", "c"), watch("w"), delete("a", "b"))
    worker.partitions[0].commit(watch("w", "a", "c"))
    series = worker.scrape()
    assert listed(series) == {("default", "w"): "ok"}
    assert named(series, "watch_changes_total") == {("default", "w", "disconnected"): 1}


def test_a_change_counts_when_the_answer_to_its_commit_was_lost():
    worker = Scraped(100)
    (partition,) = worker.partitions
    partition.commit(insert("a", "b"), insert("b", "c"), watch("w"), SITE)
    partition.commit(delete("a", "b"), is_answer_lost=True)
    series = worker.scrape()
    assert named(series, "watch_changes_total") == {("default", "w", "disconnected"): 1}
    assert named(series, "reach_lost_nodes_total") == {("default", "r"): 2}


def test_a_new_owner_does_not_claim_that_no_watch_is_in_alarm():
    worker = Scraped(0, recovered=False)
    assert ("unlisted_watches", "0", "disconnected") not in worker.scrape()
    worker.partitions[0].recover()
    assert worker.scrape()["unlisted_watches", "0", "disconnected"] == 0


def cut_site(cap):
    worker = Scraped(cap)
    (partition,) = worker.partitions
    partition.commit(insert("a", "b", link=LINK), insert("b", "c"), SITE, delete("a", "b"))
    return worker, partition


@pytest.mark.parametrize("end", [insert("a", "b"), SITE], ids=["repaired", "accepted"])
@pytest.mark.parametrize("cap", [0, 100])
def test_nodes_stay_cut_off_under_a_new_owner(cap, end):
    worker, partition = cut_site(cap)
    partition.move()
    series = worker.scrape()
    assert partition.watches.states_of("default") == {"cut_off": 1}
    assert named(series, "reach_missing_nodes") == ({("default", "r"): 2} if cap else {})
    assert named(series, "unlisted_watches") == ({} if cap else {("0", "cut_off"): 1})
    partition.commit(end)
    assert partition.watches.states_of("default") == {"reach": 1}
    assert not named(worker.scrape(), "reach_missing_nodes")


def test_outages_add_up_under_any_owner_until_the_watch_ends():
    worker, partition = cut_site(100)
    partition.move()
    partition.commit(insert("a", "b", link=LINK), delete("a", "b"), insert("a", "b"))
    series = worker.scrape()
    assert named(series, "watch_outages") == {("default", "r", LINK): 2}
    assert named(series, "reach_lost_nodes_total") == {("default", "r"): 2}
    partition.commit({"op": "unwatch", "id": "r"}, SITE)
    partition.move()
    assert worker.scrape()["watch_outages", "default", "r"] == 0


def test_the_cause_is_the_link_that_did_harm_and_never_one_that_returned():
    worker = Scraped(100)
    (partition,) = worker.partitions
    partition.commit(insert("a", "b", 1), insert("a", "c", 5), insert("c", "b", 5), watch("w", above=3))
    for update, outages, cause in [
        (insert("b", "a", 4), 1, "a - b"),
        (delete("a", "c"), 1, "a - b"),
        (delete("a", "b"), 2, "a - b"),
        (insert("a", "c", 5), 3, "a - b"),
        ({"op": "delete_node", "node": "c"}, 4, "node c"),
        (insert("a", "b", 1), 4, "node c"),
    ]:
        partition.commit(update)
        assert named(worker.scrape(), "watch_outages") == {("default", "w", cause): outages}


def test_a_new_owner_lists_the_watches_in_trouble_first():
    worker = Scraped(90)
    (partition,) = worker.partitions
    late = [watch(id, "c", "d") for id in "xyz"]
    partition.commit(insert("a", "b"), insert("c", "d"), *map(watch, range(12)), *late, delete("c", "d"))
    partition.move()
    assert list(listed(worker.scrape()).values()).count("disconnected") == 3


def test_a_journal_without_tallies_gives_states_without_causes():
    worker = Scraped(100)
    (partition,) = worker.partitions
    partition.commit(insert("a", "b"), watch("w"), delete("a", "b"))
    older = [entry for entry in partition.journal if entry.__struct_config__.tag != "tally"]
    upgraded = Scraped(100, recovered=False)
    upgraded.partitions[0].journal = older
    upgraded.partitions[0].recover()
    series = upgraded.scrape()
    assert listed(series) == {("default", "w"): "disconnected"}
    assert series["watch_outages", "default", "w"] == 0


def test_held_trouble_counts_once_with_the_cause_of_its_beginning():
    def at(second):
        return {"time": f"2026-03-01T03:12:{second:02}Z"}

    worker = Scraped(100)
    (partition,) = worker.partitions
    held = {"raise_after": 10}
    partition.commit(insert("a", "b", **at(0)), watch("w", **held), SITE | held, delete("a", "b") | at(1))
    partition.move()
    assert partition.watches.states_of("default") == {"ok": 1, "reach": 1}
    partition.commit({"op": "tick", **at(20)})
    assert partition.watches.states_of("default") == {"disconnected": 1, "cut_off": 1}
    assert named(worker.scrape(), "watch_outages") == {("default", id, "a - b"): 1 for id in "wr"}
