"""Trees as the source of a Python module that needs only NumPy."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pymoo_mogp.exports.walking import refuse_own_functions, translate, used_columns
from pymoo_mogp.templates.fitted import Grouped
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

_BY_LABEL = """

def _by_label(labels, column, values):
    values, found = {str(label): value for label, value in values.items()} | values, []
    for label in np.asarray(labels, None if hasattr(labels, "dtype") else object):
        if isinstance(label, (np.datetime64, np.timedelta64)):
            label = label.astype(label.dtype.kind + "8[us]").item()
        text = f"{label.total_seconds()} s" if hasattr(label, "total_seconds") else str(label)
        if text not in values:
            text = text.removesuffix(".0" if isinstance(label, (float, np.floating)) else " 00:00:00")
        if text not in values and label not in values:
            raise ValueError(f"{column!r} has the label {text!r}, for which no constant was fitted")
        found.append(values[text if text in values else label])
    return np.array(found)"""


class _Piece(NamedTuple):
    text: str
    precedence: int = _TIGHTEST
    is_array: bool = True


def to_numpy_source(
    trees: Sequence[Tree], classes: Sequence[Any] | None, grouped: Sequence[Mapping[int, Grouped]]
) -> str:
    """A module with `predict(X)`. Names and labels appear in it only as string literals."""
    variables, writer = trees[0].primitives.variables, _Writer()
    names = variables[: len(variables) - len(grouped[0])]
    for tree in trees:
        refuse_own_functions(tree, "NumPy source")
    results, tables = [], list[str]()
    for tree, own in zip(trees, grouped, strict=True):
        for column, (_, index, values) in own.items():
            name = writer.variables[column] = f"c{len(tables)}"
            writer.statements.append(f"{name} = _by_label(column({index}), COLUMNS[{index}], GROUPS[{len(tables)}])")
            tables.append(f"    {values!a},")
        results.append(f"np.full(len(X), {writer.expression(tree)})")
    result = results[0] if len(trees) == 1 else f"np.column_stack([{', '.join(results)}])"
    lines = [
        *["import math\n"] * any("math." in helper for helper in writer.helpers.values()),
        "import numpy as np\n",
        f"COLUMNS = {[*map(str, names)]!a}",
        *([] if classes is None else [f"CLASSES = {list(classes)!a}"]),
        *(["GROUPS = [", *tables, "]", _BY_LABEL] if tables else []),
        *writer.helpers.values(),
        f"\n\ndef {'predict' if classes is None else 'decision_function'}(X):",
        '    """X is an array with the COLUMNS in order, or a DataFrame that has them by name."""',
        '    is_named = hasattr(X, "columns") and all(isinstance(name, str) for name in X.columns)',
        f"    X = X if is_named else np.asarray(X{', dtype=object' * bool(tables)})",
        "    if not is_named and (X.ndim != 2 or X.shape[1] != len(COLUMNS)):",
        '        raise ValueError(f"X must have {len(COLUMNS)} columns, but its shape is {X.shape}")\n',
        "    def column(number):",
        "        return X[COLUMNS[number]] if is_named else X[:, number]\n",
        *(
            f"    x{i} = np.asarray(column({i}), dtype=float)  # {names[i]!a}"
            for i in sorted(used_columns(trees))
            if i < len(names)
        ),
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
        self.variables: dict[int, str] = {}

    def expression(self, tree: Tree) -> str:
        whole = translate(
            tree,
            lambda value: _Piece(repr(value), is_array=False),
            lambda column: _Piece(self.variables.get(column, f"x{column}")),
            self._call,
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
