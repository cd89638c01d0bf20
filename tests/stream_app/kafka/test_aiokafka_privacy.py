"""Only stream_app/kafka/aiokafka_patches/ uses aiokafka's private names, or changes its classes."""

import ast
import re
from pathlib import Path

import aiokafka
import pytest

ROOT = Path(__file__).parents[3]
PATCHES = ROOT / "stream_app" / "kafka" / "aiokafka_patches"


@pytest.fixture(scope="module")
def private_names():
    """Every name with a leading underscore that aiokafka defines or assigns."""
    names = set()
    for source in Path(aiokafka.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(source.read_text())):
            match node:
                case ast.Attribute(attr=name, ctx=ast.Store()) | ast.Name(id=name, ctx=ast.Store()):
                    names.add(name)
                case ast.FunctionDef(name=name) | ast.AsyncFunctionDef(name=name) | ast.ClassDef(name=name):
                    names.add(name)
    return {name for name in names if name.startswith("_") and not name.endswith("__")}


def intrusions(text, private_names):
    """Types are unknown here, so a private name of aiokafka counts on any object but `self`."""
    nodes, imported = list(ast.walk(ast.parse(text))), set()
    for node in nodes:
        for alias in node.names if isinstance(node, ast.Import | ast.ImportFrom) else ():
            path = f"{node.module}.{alias.name}" if isinstance(node, ast.ImportFrom) else alias.name
            if path.startswith("aiokafka") and not path.startswith(
                "aiokafka.abc."
            ):  # those are for subclassing
                imported.add(alias.asname or alias.name.partition(".")[0])
                if "._" in path:
                    yield node.lineno

    def is_imported(node):
        return ast.unparse(node).partition(".")[0] in imported

    for node in nodes:
        match node:
            case ast.Attribute(attr="__class__", ctx=ast.Store()):
                yield node.lineno
            case ast.Attribute(ctx=ast.Store()) if is_imported(node):
                yield node.lineno
            case ast.Attribute(value=owner, attr=name) if (
                name in private_names and ast.unparse(owner) != "self"
            ):
                yield node.lineno
            case ast.Call(func=ast.Name("getattr" | "setattr"), args=[owner, ast.Constant(name), *_]):
                if name in private_names or is_imported(owner):
                    yield node.lineno
            case ast.ClassDef(bases=bases) if any(map(is_imported, bases)):
                yield node.lineno


def may_hold_a_client(source):
    """Other files have private names of their own that happen to equal aiokafka's."""
    return re.search(r"\b(aiokafka|faust|stream_app\.(kafka|worker|client))\b", source.read_text())


def test_no_other_source_reaches_into_aiokafka(private_names):
    sources = [source for folder in ("stream_app", "benchmarks") for source in (ROOT / folder).rglob("*.py")]
    assert not [
        f"{source.relative_to(ROOT)}:{line}"
        for source in sources
        if PATCHES not in source.parents and may_hold_a_client(source)
        for line in intrusions(source.read_text(), private_names)
    ]


@pytest.mark.parametrize(
    "text",
    [
        "admin._client",
        "self._consumer._subscription",
        "getattr(admin, '_client')",
        "client.__class__ = Ours",
        "from aiokafka.consumer.fetcher import Fetcher\nFetcher.close = ours",
        "import aiokafka.client\nclass Ours(aiokafka.client.AIOKafkaClient): pass",
        "from aiokafka.record._crecords import MemoryRecords",
    ],
)
def test_each_way_of_reaching_in_is_noticed(text, private_names):
    assert list(intrusions(text, private_names))
