"""A command's bounds, and what is believed of its output."""

import asyncio
import sys
import time
from pathlib import Path

import pytest

from stream_app.errors import TreewireError
from stream_app.polling.command import Command
from stream_app.polling.source import PolledSource
from stream_app.readers import ReadOptions
from tests.stream_app.app_under_test import PATIENCE, eventually

HEADER = "source,target,cost\n"


def run(*arguments, timeout=PATIENCE, max_bytes=10**6):
    return asyncio.run(Command(arguments, timeout, max_bytes).run())


def has_ended(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z"
    except OSError:
        return True


def test_arguments_reach_the_command_as_they_are_and_it_has_no_input():
    script = "import sys; print(sys.argv[1:], repr(sys.stdin.read()))"
    assert run(sys.executable, "-c", script, "$HOME; *", "") == (b"['$HOME; *', ''] ''\n", [], None)


@pytest.mark.parametrize(
    ("script", "failure"),
    [
        ("echo a b; exit 3", "exited with 3"),
        ("echo a b; kill -9 $$", "was ended by signal 9"),
        ("yes", "printed more than 1,000,000 bytes (--max-bytes)"),
    ],
)
def test_failure_names_its_cause(script, failure):
    assert run("sh", "-c", script).failure == failure


def test_only_the_end_of_a_long_stderr_is_kept():
    stderr = run("sh", "-c", r"seq 100000 >&2; printf '\377\n' >&2").stderr
    assert stderr[-2:] == ["100000", "\ufffd"] and len(stderr) < 1000


@pytest.mark.parametrize("ending", ["wait", "exit 0"])
def test_timeout_ends_children_that_ignore_sigterm_or_outlive_their_parent(ending):
    hung = run("sh", "-c", f"trap '' TERM; sleep 600 & echo $!; {ending}", timeout=2)
    assert hung.failure == "did not end within 2 s (--timeout)"
    eventually(lambda: has_ended(int(hung.output)))


def table(rows):
    return HEADER + "".join(f"hub,n{row},10\n" for row in rows)


class Scripted:
    """A source whose runs print the given texts, one each."""

    def __init__(self, folder):
        self._folder, self.held = folder, {}
        script = 'cd "$0"; next=$(ls | head -1); cat "$next"; rm "$next"'
        command = Command(["sh", "-c", script, str(folder)], PATIENCE, 10**6)
        self._source = PolledSource(command, "default", ReadOptions())

    def round(self, *outputs):
        async def play():
            return await self._source.confirm(await self._source.read(), self.held)

        for number, output in enumerate(outputs):
            (self._folder / str(number)).write_text(output if isinstance(output, str) else table(output))
        wanted, gone = asyncio.run(play())
        assert not list(self._folder.iterdir())
        self.held = {key: item for key, item in self.held.items() if key not in gone} | wanted
        return {int(link.v[1:]) for link in self.held.values()}


@pytest.fixture
def source(tmp_path):
    (scripted := Scripted(tmp_path)).round(range(20))
    return scripted


@pytest.mark.parametrize(
    "outputs",
    [[""], [" \n"], [HEADER], [table(range(20))[:-2]], [HEADER + "hub,n1,\n"], ['{"op": "drop"}'], [[1], ""]],
)
def test_output_that_is_empty_cut_or_wrong_fails_the_round(source, outputs):
    with pytest.raises(TreewireError):
        source.round(*outputs)


def test_a_command_that_never_ends_its_last_line_is_read(tmp_path):
    source = Scripted(tmp_path)
    assert [source.round(table(rows)[:-1]) for rows in ([1], [1, 2])] == [{1}, {1, 2}]


def test_half_of_a_small_table_takes_a_second_run_too(tmp_path):
    source = Scripted(tmp_path)
    assert source.round(range(4)) == source.round(range(2), range(4)) == set(range(4))


def test_one_failure_takes_one_run_and_a_large_one_takes_two_that_agree(source):
    assert source.round(range(19)) == set(range(19))
    assert source.round(range(9), range(19)) == set(range(19))
    assert source.round(range(9), range(18)) == set(range(18))
    assert source.round(range(5), range(9)) == set(range(18))  # A file is being written.
    assert source.round(range(18)) == set(range(18))
    assert source.round(range(5), range(5)) == set(range(5))


def test_an_outage_that_keeps_spreading_is_believed_a_round_later(source):
    assert source.round(range(15), range(14)) == set(range(20))
    assert source.round(range(13), range(12)) == set(range(14))


def test_warnings_and_stderr_are_logged_when_they_change(tmp_path, caplog):
    command = Command(["sh", "-c", 'cat "$0"; echo slow >&2', str(file := tmp_path / "out")], PATIENCE, 999)
    source = PolledSource(command, "default", ReadOptions())
    for node, field in enumerate(["w", "rtt", "rtt"]):
        file.write_text(f'{{"op": "insert", "u": "a", "v": {node}, "{field}": 7}}\n')
        asyncio.run(source.read())
    said, warned = (it.getMessage() for it in caplog.records if it.levelname == "WARNING")
    assert said == "sh says: slow" and "'rtt' but no 'w'" in warned


@pytest.mark.parametrize("turns", range(1, 6))
def test_a_command_that_is_cancelled_as_it_starts_takes_its_children_along(turns, tmp_path):
    note = tmp_path / "pid"

    async def cancel_early():
        task = asyncio.create_task(
            Command(["sh", "-c", 'sleep 600 & echo $! > "$0"; wait', note], 60, 99).run()
        )
        for _ in range(turns):
            await asyncio.sleep(0)
            time.sleep(0.05)
        task.cancel()
        return await asyncio.wait([task], timeout=20)

    assert asyncio.run(cancel_early())[0]
    if note.exists():
        eventually(lambda: has_ended(int(note.read_text())))
