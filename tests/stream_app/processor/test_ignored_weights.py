from schemas import Limits
from stream_app.worker.activity import Activity
from tests.stream_app.processor.harness import ask, bare_insert, new_processor, on, process


def warnings(processor):
    return {name: graph.ignored_weights.warning() for name, graph in processor.graphs.items()}


def test_each_graph_counts_its_accepted_inserts_and_keeps_weight_1():
    processor = new_processor(Limits(nodes=3))
    records = [bare_insert(node, node + 1, rtt=7) for node in range(3)]
    records += [bare_insert(0, 1, graph="said", rtt=7, w=1), bare_insert(0, 1, graph="one", km=2)]
    records += [bare_insert(0, 1, graph="many", **{f"rtt{number}": 1}) for number in range(9, 0, -1)]
    (answer,) = on("results", process(processor, *records, ask(0, 2)))
    assert answer["distance"] == 2
    assert warnings(processor) == {
        "default": "weight 1 for 2 inserts that have 'rtt' but no 'w'",
        "said": None,
        "one": "weight 1 for 1 insert that has 'km' but no 'w'",
        "many": "weight 1 for 9 inserts that have 'rtt1' or 'rtt2' or 'rtt3' or the like but no 'w'",
    }


def test_forwarded_inserts_warn_at_their_home_alone():
    away, home = new_processor(at_home=lambda graph: False), new_processor()
    mixed = [bare_insert(0, 1, graph="a", rtt=7), bare_insert(0, 1, graph="b", rtt=7, w=1)]
    batch = process(away, mixed, mixed, mixed[0])
    process(home, *(forward.value for forward in batch.forwards))
    assert not batch.ignored_weights
    assert warnings(home) == {"a": "weight 1 for 3 inserts that have 'rtt' but no 'w'", "b": None}


def test_the_log_warns_once_a_graph_through_drops_and_recoveries(caplog):
    log, records = (
        Activity(most_graphs=10),
        [bare_insert(0, 1, rtt=7), {"op": "drop"}, bare_insert(0, 1, km=7)],
    )
    for key in (b"a", b"b\n", b"a"):
        log.note(process(new_processor(), *records, key=key), graphs=())
    assert [record.args for record in caplog.records] == [("a", "rtt"), ("b\n", "rtt")]
    assert all(message.isprintable() for message in caplog.messages)
