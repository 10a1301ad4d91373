import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import sympy
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pymoo_mogp import Primitive, Primitives, Tree
from pymoo_mogp.exports import Model, load_model
from pymoo_mogp.trees.builtin import BUILTINS

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

NAMES = ["mass (kg)", "E", "lambda", "x1", "x10", "Größe θ", "pi", "np", 'a"b\\c`}$%&_\n#']
PRIMITIVES = Primitives([builtin.name for builtin in BUILTINS], NAMES)
QUOTED = ["`" + name.replace("`", "``") + "`" for name in NAMES]
X = np.random.default_rng(0).uniform(-3, 3, (40, len(NAMES)))
X[:12] = np.random.default_rng(1).integers(-1, 2, (12, len(NAMES)))
FRACTION = Primitive("frac", np.divide, compile=False)
SAMPLE = Path(__file__).with_name("model-format-1.json")


def call(builtin, arguments):
    if builtin.name in "+-*/":
        return f"({arguments[0]} {builtin.name} {arguments[1]})"
    return f"{builtin.name}({', '.join(arguments[: len(builtin.slopes)])})"


def from_sympy(model):
    function = sympy.lambdify([*map(sympy.Symbol, NAMES)], model.to_sympy(), ["scipy", "numpy"], dummify=True)
    return function(*X.T)


def from_source(model):
    module = {}
    exec(model.to_numpy_source(), module)
    return module["predict"](pd.DataFrame(X, columns=NAMES)[NAMES[::-1]])


def from_latex(model):
    """Rewrites the LaTeX as formula text, knowing only what its commands mean."""
    text = model.to_latex()
    shown = [Model((PRIMITIVES.parse(name),)).to_latex() for name in QUOTED]
    for index in sorted(range(len(NAMES)), key=lambda index: -len(shown[index])):
        text = text.replace(shown[index], f"@{index}@")
    text = re.sub(r" \\times 10\^\{(-?\d+)\}", r"e\1", text).replace(r"\_", "_").replace(r"\cdot", "*")
    text = re.sub(r"\\log_\{(\d+)\}", r"log\1", text)
    text = re.sub(r"\\operatorname\{(\w+)\}", r"\1", text).replace(r"\left|", "abs(").replace(r"\right|", ")")
    text = text.replace(r"\frac{", "frac(").replace(r"\sqrt{", "sqrt(").replace("}^{", ", ").replace("}{", ", ")
    text = re.sub(r"\\left|\\right|\\", "", text.replace("{", "pow(").replace("}", ")"))
    primitives = Primitives([*PRIMITIVES.functions, FRACTION], NAMES)
    return primitives.parse(re.sub(r"@(\d+)@", lambda match: QUOTED[int(match[1])], text)).evaluate(X)


def from_graphviz(model):
    text = model.to_graphviz()
    nodes = {node: rest for node, *rest in re.findall(r'(n\d+_\d+) \[label="((?:[^"\\]|\\.)*)", shape=(\w+)', text)}
    edges = re.findall(r"(n\d+_\d+) -> (n\d+_\d+)", text)

    def formula(node):
        label, shape = re.sub(r"\\(.)", r"\1", nodes[node][0]).replace("&amp;", "&"), nodes[node][1]
        if shape != "ellipse":
            return QUOTED[[name.replace("\n", " ") for name in NAMES].index(label)] if shape == "box" else label
        builtin = next(builtin for builtin in BUILTINS if builtin.name == label)
        return call(builtin, [formula(child) for parent, child in edges if parent == node])

    return PRIMITIVES.parse(formula("n0_0")).evaluate(X)


def from_json(model):
    return Model.from_json(model.to_json()).predict(X)


EXPORTS = [from_sympy, from_source, from_latex, from_graphviz, from_json]


def stable_rows(tree):
    """The rows on which every part is finite, and on which rounding decides no comparison and is not blown up."""
    nodes, is_stable = tree.nodes, np.ones(len(X), bool)
    parts = [Tree(PRIMITIVES, nodes[at : at + length].tobytes()) for at, length in enumerate(nodes["length"])]
    for part in parts:
        is_stable &= abs(part.evaluate(X)) < 1e6
    for shake in np.random.default_rng(2).normal(0, 1e-13, (4, *X.shape)):
        is_stable &= np.isclose(tree.evaluate(X + shake), tree.evaluate(X), rtol=1e-10, atol=1e-10)
    return is_stable


@pytest.mark.parametrize("export", EXPORTS)
def test_every_builtin_keeps_its_values_also_at_zeros_and_ties(export):
    for builtin in BUILTINS:
        model = Model((PRIMITIVES.parse(call(builtin, QUOTED[-3:])),))
        np.testing.assert_allclose(export(model), model.predict(X), rtol=1e-14, err_msg=builtin.name)


leaves = st.sampled_from(QUOTED) | st.floats(-4, 4).filter(lambda value: abs(value) > 1e-9).map(repr)
functions = st.sampled_from(BUILTINS) | st.sampled_from(BUILTINS[:4])
formulas = st.recursive(leaves, lambda parts: st.builds(call, functions, st.tuples(parts, parts, parts)), max_leaves=25)


@pytest.mark.parametrize("export", EXPORTS)
@settings(max_examples=80, deadline=None, derandomize=True, database=None)
@given(formulas)
def test_any_formula_keeps_its_values(export, formula):
    model = Model((PRIMITIVES.parse(formula),))
    rows = stable_rows(model.trees[0])
    assume(rows[12:].any())
    values = np.broadcast_to(export(model), len(X))
    np.testing.assert_allclose(values[12:][rows[12:]], model.predict(X)[12:][rows[12:]], rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("export", EXPORTS)
@pytest.mark.parametrize("constant", [0.1 + 0.2, -1 / 3, 1.2345678901234567e-200, -9.87654321987654e22])
def test_constants_keep_every_digit(export, constant):
    assert (export(Model((PRIMITIVES.parse(f"{constant!r}*E"),))) == constant * X[:, 1]).all()


@pytest.mark.parametrize("classes", [("no", "y'es\n"), (False, True), (3, 1, 2), ("a", "b", "ü")])
def test_a_classifier_keeps_its_labels(classes):
    model = Model(tuple(map(PRIMITIVES.parse, ["log(E)", "x1", "0.5"][: 1 if len(classes) == 2 else 3])), classes)
    assert set(model.predict(X).tolist()) == set(classes)
    assert from_source(model).tolist() == from_json(model).tolist() == model.predict(X).tolist()
    assert model.predict_proba(X).sum(axis=1) == pytest.approx(1)


def test_deep_formulas():
    model = Model((PRIMITIVES.parse("sin(" * 400 + "E" + ")" * 400),))
    assert from_source(model) == pytest.approx(model.predict(X))
    with pytest.raises(ValueError, match="up to 100 levels"):
        model.to_sympy()


def test_own_functions_go_to_sympy_but_not_to_files():
    model = Model((Primitives([np.hypot], NAMES).parse("hypot(E, x1)"),))
    assert from_sympy(model) == pytest.approx(model.predict(X))
    for export in (model.to_json, model.to_numpy_source):
        with pytest.raises(ValueError, match="your own function 'hypot'"):
            export()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles(tmp_path):
    texts = [" + ".join(QUOTED), "square(square(-1e-07))*-2.0", *(call(builtin, QUOTED) for builtin in BUILTINS)]
    body = "\n".join(rf"\[{Model((PRIMITIVES.parse(text),)).to_latex()}\]" for text in texts)
    page = rf"\documentclass{{article}}\usepackage{{amsmath}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "page.tex").write_text(page, encoding="utf-8")
    run = subprocess.run(["pdflatex", "-halt-on-error", "-draftmode", "page.tex"], cwd=tmp_path, capture_output=True)
    assert run.returncode == 0, run.stdout[-500:]


def test_the_sample_of_format_1_loads_and_is_written_the_same():
    model = load_model(SAMPLE)
    assert model.predict([[2.0, 1.0, 0.0], [4.0, 0.0, 1.0]]).tolist() == [2.5 * 2 + 0.75 - 1, 2.5 * 4 - 1]
    assert json.loads(model.to_json()) == json.loads(SAMPLE.read_text())


def test_saving_keeps_an_earlier_file(tmp_path):
    (tmp_path / "model.json").write_text("mine")
    with pytest.raises(FileExistsError):
        load_model(SAMPLE).save(tmp_path / "model.json")
    load_model(SAMPLE).save(tmp_path / "model.json", overwrite=True)
    assert load_model(tmp_path) == load_model(SAMPLE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 99}, "reads version 1"),
        ({"format": "other"}, "not a model"),
        ({"formulas": ["__import__('os')"]}, "unknown function"),
        ({"formulas": []}, "needs 1 formula"),
        ({"formulas": [3]}, "cannot hold 3"),
        ({"functions": ["eval"]}, "unknown built-in"),
        ({"classes": ["a", "a"]}, "different classes"),
        ({"extra": 1}, "unknown key 'extra'"),
        ({"table": {"header": [], "inputs": []}}, "one input for each"),
        ({"table": {"header": [], "inputs": [{"column": "a", "fill": "x", "category": None}]}}, "an input needs"),
        ("[" * 100_000, "nested"),
        (" " * 6_000_000, "at most 5,000,000 bytes"),
        ('{"format": ', "not JSON"),
        ('{"version": 1, "version": 1}', "twice"),
    ],
    ids=lambda value: str(value)[:25],
)
def test_a_bad_model_is_refused(tmp_path, change, message):
    path = tmp_path / "bad.json"
    path.write_text(change if isinstance(change, str) else json.dumps(json.loads(SAMPLE.read_text()) | change))
    with pytest.raises(ValueError, match=f"bad.json.*{message}"):
        load_model(path)


def test_a_column_named_like_a_number_does_not_look_like_one_in_latex():
    tree = Primitives(["*"], ["2024"]).parse("2*`2024`")
    assert Model((tree,)).to_latex() == r"2 \cdot \text{``2024''}"
