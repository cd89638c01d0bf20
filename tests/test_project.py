"""What holds of the project as a whole: its layers, and that its manual is true to it."""

import ast
import doctest
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
USERS_FILES = {"engine.py", "schemas.py"}  # named because they would hide our packages


def packages_imported_by(package):
    for source in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                yield node.module.partition(".")[0]


@pytest.mark.parametrize("package", ["engine", "schemas"])
def test_package_imports_nothing_else_of_ours(package):
    assert set(packages_imported_by(package)) & {"engine", "schemas", "stream_app"} == {package}


def test_examples_of_the_python_api():
    results = doctest.testfile(str(ROOT / "docs" / "python-api.md"), module_relative=False)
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


ROOMS = ["primitives", "graph", "trees", "queries"]


def modules_imported_by(source):
    tree = ast.parse(source.read_text())
    return {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)}


@pytest.mark.parametrize("room", ROOMS)
def test_room_of_the_engine_imports_only_those_below_it(room):
    barred = {"network", *ROOMS[ROOMS.index(room) + 1 :]}
    for source in (ROOT / "engine" / room).rglob("*.py"):
        rooms = {
            module.split(".")[1] for module in modules_imported_by(source) if module.startswith("engine.")
        }
        assert not rooms & barred, source


def test_no_modules_import_each_other_in_a_circle():
    sources = [
        source for package in ("engine", "schemas", "stream_app") for source in (ROOT / package).rglob("*.py")
    ]
    imports = {
        ".".join(source.relative_to(ROOT).with_suffix("").parts): modules_imported_by(source)
        for source in sources
        if source.name != "__init__.py"
    }
    assert set(graphlib.TopologicalSorter(imports).static_order()) > imports.keys()
