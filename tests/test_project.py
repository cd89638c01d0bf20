"""The manual is true to the project. import-linter holds its layers."""

import doctest
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
USERS_FILES = {"engine.py", "schemas.py"}  # named because they would hide our packages


@pytest.mark.parametrize("page", [it for it in PAGES if "```pycon" in it.read_text()], ids=lambda it: it.name)
def test_examples_in_python(page):
    results = doctest.testfile(str(page), module_relative=False)
    assert results.attempted > 0 and results.failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_and_named_files_exist(page):
    text = re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
            ]
    for name in set(re.findall(r"`([\w/]+\.py)`", text)) - USERS_FILES:
        assert any((ROOT / folder / name).exists() for folder in ("", "engine", "tests/engine")), name
