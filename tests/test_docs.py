"""The code in the README, the manual and the docstrings runs as it stands."""

import doctest
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import pytest

import pymoo_mogp

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def python_blocks(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if python_blocks(page)], ids=lambda page: page.name)
def test_a_pages_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for block in python_blocks(page):
        exec(compile(block, page.name, "exec"), namespace)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_docstring_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = [module.name for module in pkgutil.walk_packages(pymoo_mogp.__path__, "pymoo_mogp.")]
    outcomes = {name: doctest.testmod(importlib.import_module(name)) for name in names}
    assert [name for name, outcome in outcomes.items() if outcome.failed] == []
    assert sum(outcome.attempted for outcome in outcomes.values()) > 10


def test_the_reference_lists_every_public_name():
    reference = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")
    assert [name for name in pymoo_mogp.__all__ if not re.search(rf"`{name}\b", reference)] == []


PUBLIC = [
    (module, name)
    for module in ("", ".core", ".regression", ".sklearn", ".studies", ".plots", ".indicators")
    for name in importlib.import_module(f"pymoo_mogp{module}").__all__
]


def test_every_public_name_has_a_place_in_the_api_pages():
    pages = "".join(page.read_text(encoding="utf-8") for page in (ROOT / "docs" / "api").iterdir())
    assert [name for _, name in PUBLIC if not re.search(rf"^::: [\w.]+\.{name}$", pages, re.MULTILINE)] == []


def test_every_public_name_has_its_parameters_and_an_example():
    incomplete = []
    for module, name in PUBLIC:
        public = getattr(importlib.import_module(f"pymoo_mogp{module}"), name)
        takes_arguments = not (isinstance(public, type) and issubclass(public, Warning)) and any(
            parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
            for parameter in inspect.signature(public).parameters.values()
        )
        text = inspect.getdoc(public) or ""
        if ">>>" not in text or (
            takes_arguments and not re.search(r"^(Parameters|Attributes)\n---", text, re.MULTILINE)
        ):
            incomplete.append(name)
    assert incomplete == []
