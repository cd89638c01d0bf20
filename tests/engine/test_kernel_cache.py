"""Compiled kernels as an image holds them: made by one user, and only read by another."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import engine
from tests.tools import need

PROGRAM = """
import numpy, engine.primitives.structures.hashing as hashing
hashing._mix_into(numpy.arange(3, dtype="{}"), keys := numpy.ones(3, "int64"))
print(len(set(keys)), "compiled" if hashing._mix_into.stats.cache_misses else "loaded")
"""
# Root may write anywhere. This user may still read anywhere, since Python may be installed in root's home.
AS_NOBODY = [
    "setpriv",
    "--reuid=65534",
    "--regid=65534",
    "--clear-groups",
    "--inh-caps=+dac_read_search",
    "--ambient-caps=+dac_read_search",
]


def run(source, kernels, user_cache, integers="int64", user=()):
    places = {"PYTHONPATH": source, "NUMBA_CACHE_DIR": kernels, "XDG_CACHE_HOME": user_cache}
    environment = os.environ | {name: str(path) for name, path in places.items()}
    return subprocess.run(
        [*user, sys.executable, "-c", PROGRAM.format(integers)],
        env=environment | {"NUMBA_CPU_NAME": "generic"},
        cwd=source,
        capture_output=True,
        text=True,
    )


@pytest.fixture
def other_user():
    if os.geteuid():
        return []
    need("setpriv")
    if subprocess.run([*AS_NOBODY, "true"]).returncode:
        pytest.skip("root cannot become another user here")
    return AS_NOBODY


def test_read_only_kernels_are_used_and_new_ones_go_where_they_can(other_user, tmp_path):
    image, spare, installed = tmp_path / "image", tmp_path / "spare", Path(engine.__file__).parent
    assert run(installed.parent, image, spare).stdout == "3 compiled\n" and not spare.exists()
    subprocess.run(["chmod", "-R", "a=rX", image], check=True)
    try:
        # Neither the path of the source nor its files' times may matter.
        moved = shutil.copytree(installed, tmp_path / "moved" / "engine", copy_function=shutil.copy).parent
        nowhere = image / "home"
        found = run(moved, image, nowhere, user=other_user)
        assert (found.stdout, found.stderr) == ("3 loaded\n", "")
        lost = run(moved, image, nowhere, "int32", other_user)
        assert lost.stdout == "3 compiled\n" and "no folder can be written" in lost.stderr
        spare.mkdir()
        spare.chmod(0o777)
        kept = [run(moved, image, spare, "int32", other_user).stdout for _ in range(2)]
        assert kept == ["3 compiled\n", "3 loaded\n"]
    finally:
        subprocess.run(["chmod", "-R", "u+w", image], check=True)
