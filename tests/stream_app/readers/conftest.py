import json
from dataclasses import dataclass

import pytest

from stream_app.readers import ReadError, ReadOptions, Summary, open_file
from tests.stream_app.feeds.truth import pair_weights


@dataclass
class Reading:
    records: list[bytes]
    lines: list[int]
    summary: Summary

    @property
    def weights(self):
        return pair_weights(map(json.loads, self.records))


@pytest.fixture
def read(tmp_path):
    """Save the content and read it back. The default name gives no hint of the format."""

    def read(content, name="links", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        with open_file(path, ReadOptions(**options)) as source:
            found = [(record, source.line) for record in source]
        assert source.bytes_read == source.total_bytes == path.stat().st_size
        return Reading([record for record, _ in found], [line for _, line in found], source.summary)

    return read


@pytest.fixture
def refusal(read):
    """The error that reading the content must raise."""

    def refusal(content, name="links", **options):
        with pytest.raises(ReadError) as caught:
            read(content, name, **options)
        assert caught.value.file.endswith(name)
        return caught.value

    return refusal
