import bz2
import gzip
import io
import json
import lzma
import os
import random
import subprocess
import sys
import tarfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from stream_app.readers import ReadError, ReadOptions, open_file

SAMPLES = [
    "from,to,km\nKöln,Zürich,5\n",
    "Köln Zürich 5\n",
    '{"op":"insert","u":"Köln","v":"Zürich","w":5}\n',
    '[\n{"op":"insert","u":"Köln","v":"Zürich","w":5}\n]\n',
    '{"links":[\n{"source":"Köln","target":"Zürich","weight":5}]}\n',
    'graph [\nnode [ id 0 label "Köln" ] node [ id 1 label "Zürich" ]\nedge [ source 0 target 1 w 5 ] ]\n',
    '<?xml version="1.0"?>\n<graphml><key id="w" for="edge" attr.name="w" attr.type="int"/>\n'
    '<graph><edge source="Köln" target="Zürich"><data key="w">5</data></edge></graph></graphml>\n',
]
EXPECTED = {("Köln", "Zürich"): 5}


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"])
def test_encodings_line_ends_and_compression(read, encoding, compress):
    for sample in SAMPLES:
        for line_end in ("\n", "\r\n", "\r"):
            assert read(compress(sample.replace("\n", line_end).encode(encoding))).weights == EXPECTED


@pytest.mark.slow
def test_line_numbers_hold_wherever_a_chunk_ends(read):
    for padding in range(14):
        content = "#" * padding + "\r\n" + "".join(f"é {number} 1\r\n" for number in range(10_000, 16_000))
        assert read(content).lines == list(range(2, 6002))


def test_western_text_is_read_as_windows_1252_and_the_summary_says_so(read):
    reading = read(SAMPLES[0].encode("cp1252"))
    assert reading.weights == EXPECTED
    assert "Windows-1252: if 'Köln' is wrong, use --encoding" in str(reading.summary)


@pytest.mark.parametrize(("name", "encoding"), [("Москва", "cp1251"), ("Łódź", "cp1250"), ("東京", "cp932")])
def test_other_code_pages_must_be_named(read, refusal, name, encoding):
    content = f"from,to\nams,{name}\n".encode(encoding)
    error = refusal(content)
    assert error.line == 2
    assert "--encoding" in error.fix
    assert read(content, encoding=encoding).weights == {("ams", name): 1}


def test_decomposed_accents_name_the_same_node(read):
    for sample in SAMPLES:
        if '"op"' not in sample:
            assert read(sample.replace("ö", "o\u0308")).weights == EXPECTED


def test_xml_declares_its_encoding(read):
    content = SAMPLES[-1].replace("?>", ' encoding="windows-1251"?>').replace("ö", "ж").replace("ü", "ю")
    assert read(content.encode("cp1251")).weights == {("Kжln", "Zюrich"): 5}


def tar_archive():
    saved = io.BytesIO()
    with tarfile.open(fileobj=saved, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("links.mtx"))
    return saved.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Köln a\n".encode() + "Köln b\n".encode("cp1252"), "mixes UTF-8"),
        ("a b\n".encode("utf-16")[:-1], "not valid utf-16"),
        (gzip.compress(b"a b\n")[:-4], "ends too early"),
        (gzip.compress(b"a b\n")[:-8] + bytes(8), "damaged"),
        (b"PK\x03\x04", "zip archive"),
        (tar_archive(), "tar archive"),
    ],
    ids=range(6),
)
def test_unreadable_bytes(refusal, content, cause):
    assert cause in refusal(content).cause


def test_an_error_is_one_line_without_control_characters(tmp_path):
    with pytest.raises(ReadError) as caught, open_file(tmp_path / "a\n\x1b[2Jb"):
        pass
    assert str(caught.value).endswith(r"a\u000a\u001b[2Jb: cannot open it: No such file or directory")


@pytest.mark.parametrize("sample", [*SAMPLES, "p sp 2 1\na 1 2 5\n", "+ a b 1\n- a b\n"])
def test_a_damaged_file_raises_nothing_but_read_errors(read, sample):
    rng = random.Random(sample)
    refused = 0
    for _ in range(200):
        content = bytearray(sample.encode())
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(content) + 1)
            content[at : at + rng.randrange(6)] = rng.choices(
                b' \t\n,;"#[]{}<>-.10\0\xff', k=rng.randrange(3)
            )
        try:
            read(bytes(content))
        except ReadError:
            refused += 1
    assert 0 < refused < 200


@pytest.mark.parametrize("form", ['{{"op":"insert","u":"hub","v":"{}"}}\n', "hub {} 5\n", "add,hub,{},5\n"])
def test_standard_input_gives_each_line_before_the_next_is_written(monkeypatch, form):
    reading_end, writing_end = os.pipe()
    # The pipe closes before the thread is joined, so a reader that waits for more fails and does not hang.
    with (
        os.fdopen(reading_end) as stdin,
        ThreadPoolExecutor(1) as thread,
        os.fdopen(writing_end, "w") as pipe,
    ):
        monkeypatch.setattr(sys, "stdin", stdin)
        with open_file("-") as source:
            records = iter(source)
            for node in ("ams", "fra", "mil"):
                print(form.format(node), end="", file=pipe, flush=True)
                assert json.loads(thread.submit(next, records).result(timeout=30))["v"] == node
            assert source.total_bytes is None


@pytest.mark.parametrize(
    "options",
    [{"format": "xls"}, {"encoding": "rot13"}, {"delimiter": "::"}, {"decimal": ";"}, {"source_column": "x"}],
)
def test_a_bad_option_is_named_by_its_flag(options):
    with pytest.raises(ValueError, match="--" + next(iter(options)).replace("_", "-")):
        ReadOptions(**options)


def test_importing_loads_no_heavy_library():
    code = "import sys, stream_app.readers; print(*{'numpy', 'networkx', 'numba'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code]).strip() == b""
