"""Reads dumps as a user's program would."""

import io
import json
from dataclasses import dataclass
from pathlib import Path

import pytest

from stream_app.readers import ReadError, ReadOptions, open_file

RECORDED = Path(__file__).parent / "frr"
STATES = sorted(folder.name for folder in RECORDED.iterdir() if folder.is_dir())
FORMS = {
    "ospf text": ("ospf-router.txt", "ospf-network.txt"),
    "ospf json": ("ospf-router.json", "ospf-network.json"),
    "isis": ("isis-hostname.txt", "isis-database.txt"),
}


def paths(form, state="1-before"):
    return [str(RECORDED / state / name) for name in FORMS[form]]


def recorded(form, state="1-before"):
    """What one call of vtysh with both commands prints."""
    return "".join(Path(path).read_text() for path in paths(form, state))


@dataclass
class Reading:
    records: list[bytes]
    notes: list[str]

    @property
    def messages(self):
        values = map(json.loads, self.records)
        return [it for value in values for it in (value if isinstance(value, list) else [value])]

    @property
    def nodes(self):
        return {it["node"]: it for it in self.messages if it["op"] == "node"}

    @property
    def links(self):
        return {it["link"]: it for it in self.messages if it["op"] == "insert"}

    @property
    def halves(self):
        return sorted((it["u"], it["v"], it["w"]) for it in self.messages if it["op"] == "insert")

    def warning(self, words):
        (found,) = [note for note in self.notes if words in note]
        return found


def read(content, **options):
    copy = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with open_file("dump", ReadOptions(**options), copy=copy) as source:
        return Reading(list(source), source.summary.notes)


def read_files(files, **options):
    reading = Reading([], [])
    for path in files:
        with open_file(path, ReadOptions(**options), files=files) as source:
            reading.records += source
            reading.notes += source.summary.notes
    return reading


def refusal(content, **options):
    with pytest.raises(ReadError) as caught:
        read(content, **options)
    return str(caught.value)
