"""Trees as the source of a Python module that needs only NumPy."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pymoo_mogp.exports.walking import refuse_own_functions, translate, used_columns
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.printing import PRECEDENCE
from pymoo_mogp.trees.tree import Tree

_TIGHTEST = 3
# Longer pieces get a name. So lines stay readable, and within the nesting that Python parses.
_LONGEST_PIECE = 80
_CLASSIFIER = """

def predict(X):
    scores = decision_function(X)
    if scores.ndim == 1:
        return np.array(CLASSES)[(scores > 0).astype(int)]
    return np.array(CLASSES)[np.where(np.isnan(scores), -np.inf, scores).argmax(axis=1)]"""


class _Piece(NamedTuple):
    text: str
    precedence: int = _TIGHTEST
    is_array: bool = True


def to_numpy_source(trees: Sequence[Tree], classes: Sequence[Any] | None) -> str:
    """A module with `predict(X)`. Names and labels appear in it only as string literals."""
    names, writer = trees[0].primitives.variables, _Writer()
    for tree in trees:
        refuse_own_functions(tree, "NumPy source")
    results = [f"np.full(len(X), {writer.expression(tree)})" for tree in trees]
    result = results[0] if len(trees) == 1 else f"np.column_stack([{', '.join(results)}])"
    lines = [
        "import numpy as np\n",
        f"COLUMNS = {[*map(str, names)]!a}",
        *([] if classes is None else [f"CLASSES = {list(classes)!a}"]),
        *writer.helpers.values(),
        f"\n\ndef {'predict' if classes is None else 'decision_function'}(X):",
        '    """X is an array with the COLUMNS in order, or a DataFrame that has them by name."""',
        '    is_named = hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns)',
        "    X = np.asarray(X[COLUMNS] if is_named else X, dtype=float)",
        "    if X.ndim != 2 or X.shape[1] != len(COLUMNS):",
        '        raise ValueError(f"X must have {len(COLUMNS)} columns, but its shape is {X.shape}")',
        *(f"    x{i} = X[:, {i}]  # {names[i]!a}" for i in sorted(used_columns(trees))),
        '    with np.errstate(all="ignore"):',
        *(f"        {statement}" for statement in writer.statements),
        f"        return {result}",
        *([] if classes is None else [_CLASSIFIER]),
    ]
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(self) -> None:
        self.statements: list[str] = []
        self.helpers: dict[str, str] = {}

    def expression(self, tree: Tree) -> str:
        whole = translate(
            tree, lambda value: _Piece(repr(value), is_array=False), lambda column: _Piece(f"x{column}"), self._call
        )
        return whole.text

    def _call(self, name: str, arguments: list[_Piece]) -> _Piece:
        is_array = any(argument.is_array for argument in arguments)
        # Python's own floats raise an error when divided by zero.
        precedence = _TIGHTEST if name == "/" and not is_array else PRECEDENCE.get(name, _TIGHTEST)
        form = BUILTIN_NAMED[name].numpy
        is_expression = form.endswith(")")
        if precedence < _TIGHTEST:
            text = f"{_held(arguments[0], precedence)} {name} {_held(arguments[1], precedence + 1)}"
        else:
            function = f"_{name}" if is_expression else form
            text = f"{function}({', '.join(argument.text for argument in arguments)})"
        if is_expression:
            self.helpers[name] = f"\n\ndef _{name}({', '.join('abc'[: len(arguments)])}):\n    return {form}"
        if len(text) <= _LONGEST_PIECE:
            return _Piece(text, precedence, is_array)
        part = f"part{len(self.statements) + 1}"
        self.statements.append(f"{part} = {text}")
        return _Piece(part, is_array=is_array)


def _held(piece: _Piece, needed: int) -> str:
    return piece.text if piece.precedence >= needed else f"({piece.text})"
