"""What a reader has passed on by the time a pipe falls quiet. The pipe is a script, so no test waits."""

import io
import json
import sys
from collections import deque
from types import SimpleNamespace

import pytest

from stream_app.readers import ReadOptions, open_file, open_moment
from stream_app.readers.byte_stream import ByteStream

LONG = 60.0
HEADER = "time,op,source,target,cost\n"


class ScriptedPipe(io.BufferedIOBase):
    """Its script has text, and pauses in seconds. `seen` has what was passed on before each `LONG` one."""

    def __init__(self, script):
        self.records, self.seen, self.now = [], [], 0.0
        self._script, self._silent = deque(script), 0.0

    def is_quiet(self, seconds):
        left = self._script[0] - self._silent if self._is_paused() else 0
        waited = min(max(seconds, 0), left)
        self._silent, self.now = self._silent + waited, self.now + waited
        return waited < left

    def read1(self, size):
        if self._is_paused():
            self.now += self._script[0] - self._silent
            if self._script.popleft() == LONG:
                assert self._silent < 1
                self.seen.append(list(map(targets, self.records)))
            self._silent = 0.0
        return self._script.popleft().encode() if self._script else b""

    def _is_paused(self):
        return bool(self._script) and isinstance(self._script[0], float)


def targets(record):
    value = json.loads(record)
    return "".join(message["v"] for message in (value if isinstance(value, list) else [value]))


@pytest.fixture
def pipe(monkeypatch):
    def pipe(*script, is_followed=True, **options):
        scripted = ScriptedPipe(script)
        monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=scripted))
        monkeypatch.setattr(ByteStream, "is_quiet", lambda _, seconds: scripted.is_quiet(seconds))
        monkeypatch.setattr(open_moment, "monotonic", lambda: scripted.now)
        with open_file("-", ReadOptions(**options)) as source:
            if is_followed:
                source.on_pause(scripted.records.extend)
            for record in source:
                scripted.records.append(record)
        return scripted

    return pipe


def row(second, target):
    return f"2026-03-01T03:00:{second:02}Z,add,hub,{target},5\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        (HEADER, "2026-03-01T03:00:0N+00:00,add,hub,V,5\n"),
        ("Link log\n" + HEADER, "2026-03-01T03:00:0NZ,add,hub,V,5\n# alive\n\n"),
        ("source;target;km\n", "hub;V;5\n"),
        ("", "hub V 5\n"),
        ("", "2026-03-01T03:00:0NZ add hub V 5\n"),
        ("", "hub V {'weight': 5}\n"),
        ("", '{"time": "2026-03-01T03:00:0NZ", "source": "hub", "target": "V", "status": "up"}\n'),
        ("", '{\n  "time": "2026-03-01T03:00:0NZ",\n  "source": "hub",\n  "target": "V"\n}\n'),
        ("", '{"op": "insert", "u": "hub", "v": "V", "time": N}\n'),
        ("", '{\n  "op": "insert",\n  "u": "hub",\n  "v": "V"\n}\n'),
    ],
)
def test_whole_rows_are_passed_on_wherever_the_pipe_pauses(pipe, read, header, form, end):
    header, form = header.replace("\n", end), form.replace("\n", end)
    rows = [form.replace("N", str(at)).replace("V", node) for at, node in enumerate("xyz")]
    content = header + "".join(rows)
    on_disk = read(content).records
    length = len(form.partition("#")[0].rstrip()) + 1
    ends = [len(header) + at * len(form) + length for at in range(3)]
    for cut in range(len(header) or 1, len(content) + 1):
        piped = pipe(*filter(None, (content[:cut], LONG, content[cut:])))
        assert piped.seen == [[node for node, at in zip("xyz", ends, strict=True) if at <= cut]], cut
        assert piped.records == on_disk, cut


def test_a_header_that_names_no_ends_waits_for_its_first_row(pipe):
    piped = pipe("von,nach,km\n", LONG, "p,q,5\n", LONG, source_column="1", target_column="2")
    assert piped.seen == [[], ["q"]]


def test_rows_of_one_time_are_one_record_until_the_pipe_pauses(pipe):
    piped = pipe(HEADER + row(0, "p"), LONG, row(1, "q"), 0.2, row(1, "r"), LONG, row(1, "s"), LONG)
    assert piped.seen == [["p"], ["p", "qr"], ["p", "qr", "s"]]


def test_a_long_burst_is_one_record_but_a_trickle_holds_nothing_back(pipe):
    def sizes(gap):
        trickle = [part for node in range(100) for part in (row(1, node), gap)]
        return [len(json.loads(it)) for it in pipe(HEADER + row(0, "p"), LONG, *trickle).records[1:]]

    assert sizes(0.02) == [100]
    assert sizes(0.15) == [4] * 25


def test_pauses_part_no_moment_unless_the_command_asks_for_them(pipe):
    piped = pipe(HEADER + row(1, "q"), LONG, row(1, "r"), is_followed=False)
    assert list(map(targets, piped.records)) == ["qr"]


def test_a_crlf_across_two_reads_is_one_line_end(monkeypatch):
    monkeypatch.setattr(sys, "stdin", SimpleNamespace(buffer=ScriptedPipe(["p q 1\r", "\nq r 2\r", "\n"])))
    monkeypatch.setattr(ByteStream, "is_quiet", lambda *_: True)
    with open_file("-") as source:
        assert [source.line for _ in source] == [1, 2]
