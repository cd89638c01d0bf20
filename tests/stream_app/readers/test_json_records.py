import json
from pathlib import Path

import pytest

from stream_app.readers import open_file

INSERT = '{"op":"insert","u":"a","v":"b"}'
FEEDS = Path(__file__).parent.parent / "feeds"


@pytest.mark.parametrize("bad", [b"{oops", b"not json", b'[{"op":', b'{"op":"insert",', b'{"u":"\xff"}'])
def test_json_lines_pass_untouched_even_after_a_bad_first_one(read, bad):
    good = INSERT.encode()
    reading = read(b"%b\r\n\r\n%b\r\n[%b]" % (bad, good, good))
    assert reading.records == [bad, good, b"[%b]" % good]
    assert reading.lines == [1, 3, 4]


@pytest.mark.parametrize("name", ["links", "links.jsonl"])
def test_an_array_gives_a_record_an_element(read, name):
    reading = read(f"[\n{INSERT},\n\n  {INSERT}\n]\n", name)
    assert reading.records == [INSERT.encode()] * 2
    assert reading.lines == [2, 4]


@pytest.mark.parametrize("indent", [None, 0, 2])
def test_an_array_longer_than_any_buffer(read, indent):
    messages = [{"op": "insert", "u": "é],", "v": number} for number in range(10_000)]
    messages.append({"op": "buy_at_bulk", "demands": [[1, 2, 3.5]] * 20_000})
    content = json.dumps(messages, indent=indent, ensure_ascii=False)
    assert list(map(json.loads, read(content).records)) == messages


def test_indented_objects_one_after_another(read):
    message = json.loads(INSERT)
    assert list(map(json.loads, read((json.dumps(message, indent=2) + "\n") * 3).records)) == [message] * 3


@pytest.mark.parametrize(
    ("content", "line"),
    [
        (f"[\n{INSERT}\n{INSERT}\n]", 3),
        (f"[\n{INSERT},\n{{oops}}]", 3),
        (f"[\n{INSERT},", 2),
        ('[{"source": "a", "target": "b"},]', 1),
        ("[" * 99_999, 1),
    ],
    ids=["no comma", "bad element", "cut short", "last comma", "deep"],
)
def test_a_broken_array_stops_at_its_line(refusal, content, line):
    assert refusal(content).line == line


def test_feeds_are_recognised(read):
    debezium = read((FEEDS / "debezium-links.jsonl").read_bytes())
    assert debezium.weights == {("ams", "fra"): 7, ("fra", "mil"): 11}
    assert (debezium.summary.format, debezium.summary.rows, debezium.summary.skipped) == ("debezium", 6, 1)
    gobmp = read((FEEDS / "gobmp-ls-link.jsonl").read_bytes())
    assert gobmp.weights["0000.0000.0001", "0000.0000.0002"] == 30


def test_a_feed_goes_on_after_a_rejected_record(tmp_path, refusal):
    content = b'{"op":"t","before":null}\n{"op":"d","before":{"id":3}}\n'
    assert refusal(content, "feed").line == 1
    rejected = []
    with open_file(
        tmp_path / "feed", on_reject=lambda error, raw: rejected.append((error.line, raw))
    ) as source:
        assert list(map(json.loads, source)) == [{"op": "delete", "link": "[3]"}]
    assert rejected == [(1, b'{"op":"t","before":null}')]
