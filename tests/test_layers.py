"""Imports point only up the list of folders, with no circles between files. Those for types and in functions count."""

import ast
import graphlib
from pathlib import Path

import pytest

import pymoo_mogp

ROOT = Path(pymoo_mogp.__file__).parent
LAYERS = [
    {"trees"},
    {"fitting"},
    {"templates"},
    {"indicators"},
    {"core"},
    {"problems", "operators", "survival"},
    {"algorithms"},
    {"regression"},
    {"tables", "exports", "plots"},
    {"checkpoints", "testing"},
    {"studies"},
    {"sklearn", "runs", "cli", "__main__"},
]


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


def nodes_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


FILES = {name_of(path): path for path in ROOT.rglob("*.py")}
# A package with a stub imports each of its names on first use, from the module that the stub gives.
LAZY = {
    f"{name_of(stub)}.{alias.name}": f"{name_of(stub)}.{node.module or alias.name}" if node.level else node.module
    for stub in ROOT.rglob("__init__.pyi")
    for node in nodes_of(stub)
    if isinstance(node, ast.ImportFrom)
    for alias in node.names
}


def imported_by(nodes):
    names = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports must be absolute"
            members = (f"{node.module}.{alias.name}" for alias in node.names)
            names |= {member if member in FILES else LAZY.get(member, node.module) for member in members}
        elif isinstance(node, ast.Attribute):
            names.add(LAZY.get(ast.unparse(node)))
    return names & FILES.keys()


IMPORTS = {name: imported_by(nodes_of(path)) for name, path in FILES.items()}


def layer(module):
    """The package itself and its private modules come before all folders."""
    folder = [*module.split("."), "_"][1]
    numbers = [number for number, folders in enumerate(LAYERS) if folder in folders]
    assert numbers or folder.startswith("_"), f"{folder} has no place among the layers"
    return min(numbers, default=-1)


@pytest.mark.parametrize(
    "source",
    [
        "from pymoo_mogp.trees.tree import Tree",
        "import pymoo_mogp.trees.tree",
        "from pymoo_mogp.trees import tree",
        "from pymoo_mogp import Tree",
        "pymoo_mogp.Tree",
        "if TYPE_CHECKING:\n    from pymoo_mogp.trees.tree import Tree",
        "def later():\n    import numpy, pymoo_mogp.trees.tree as tree",
    ],
)
def test_every_way_to_import_counts(source):
    assert imported_by(ast.walk(ast.parse(source))) == {"pymoo_mogp.trees.tree"}


def test_imports_point_up():
    assert [(module, name) for module, names in IMPORTS.items() for name in names if layer(name) > layer(module)] == []


def test_no_circles():
    assert len(list(graphlib.TopologicalSorter(IMPORTS).static_order())) > 100
