"""The tools that some tests need: what happens without one, and the notice that ends `make test`.

Each run of pytest adds the tools that it missed to the file that `--note-skips` names, a line for each test.
`python -m tests.tools FILE` sums them up.
"""

import os
import shutil
import sys
from collections import Counter
from pathlib import Path

import pytest

HOW_TO_GET = {
    "Chromium": "apt-get install chromium, or set CHROMIUM to the browser's path",
    "Java 17 or later": "apt-get install default-jre-headless",
    "Maven": "apt-get install maven",
    "curl": "apt-get install curl",
    "git": "apt-get install git",
    "kcat": "apt-get install kcat",
    "openssl": "apt-get install openssl",
    "prometheus": "apt-get install prometheus",
    "prometheus-alertmanager": "apt-get install prometheus-alertmanager",
    "promtool": "apt-get install prometheus",
    "setpriv": "apt-get install util-linux",
    "the repository's history": "git fetch --unshallow, or use a full clone",
}
_REASON = "not installed: "


def lacking(*tools):
    """Skips the test. Under CI, where everything should be there, it fails."""
    assert set(tools) <= HOW_TO_GET.keys(), "say in HOW_TO_GET how to get it"
    (pytest.fail if os.environ.get("CI") else pytest.skip)(_REASON + ", ".join(tools))


def need(*programs):
    if missing := [program for program in programs if not shutil.which(program)]:
        lacking(*missing)


def missed_by(skipped):
    """For each of pytest's reports that `lacking` caused, the tools. Reports also cross from xdist."""
    reasons = (report.longrepr[2].removeprefix("Skipped: ") for report in skipped)
    return [reason.removeprefix(_REASON) for reason in reasons if reason.startswith(_REASON)]


def notice(missed):
    if not missed:
        return
    yield f"NOT EVERYTHING WAS TESTED. Skipped for lack of a tool: {_tests(len(missed))}."
    for tool, count in Counter(tool for tools in missed for tool in tools.split(", ")).most_common():
        yield f"  {tool} ({_tests(count)}): {HOW_TO_GET[tool]}"


def _tests(count):
    return f"{count} test{'s' * (count != 1)}"


if __name__ == "__main__":
    for line in notice(Path(sys.argv[1]).read_text().splitlines()):
        print(line)
