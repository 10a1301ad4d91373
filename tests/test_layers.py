"""Imports point only up the list of folders, with no circles between files."""

import ast
import graphlib
from pathlib import Path

import pymoo_mogp

ROOT = Path(pymoo_mogp.__file__).parent
LAYERS = [
    *({name} for name in ("trees", "fitting", "indicators", "core", "problems", "operators", "survival", "algorithms")),
    {"tables", "exports", "plots"},
    {"checkpoints", "studies"},
    {"sklearn", "runs", "cli"},
]


def imports():
    for path in ROOT.rglob("*.py"):
        module = ast.parse(path.read_text(encoding="utf-8"))
        for_types = {inner for node in module.body if isinstance(node, ast.If) for inner in ast.walk(node)}
        nodes = [node for node in ast.walk(module) if isinstance(node, ast.ImportFrom) and node not in for_types]
        names = {node.module.removeprefix("pymoo_mogp.") for node in nodes if node.module.startswith("pymoo_mogp.")}
        yield ".".join(path.relative_to(ROOT).with_suffix("").parts), names


def layer(module):
    return next((number for number, names in enumerate(LAYERS) if module.split(".")[0] in names), -1)


def test_imports_point_up():
    upward = [(module, name) for module, names in imports() for name in names if layer(name) > layer(module)]
    assert upward == [("__main__", "cli.app")]


def test_no_circles():
    assert len(list(graphlib.TopologicalSorter(dict(imports())).static_order())) > 100
