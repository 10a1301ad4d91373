"""Draws a form's constants at the scale of the data.

Sizes are handed down from the root. The terms of a sum are of like size, a constant beside a column may cancel it
somewhere in the table, and a function's argument changes by between a fraction of 1 and a few dozen. So one rule gives
rates, centres, widths, frequencies and exponents, in whatever units the columns are.
"""

import functools
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_column, is_constant
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.reading import UFUNCS
from pymoo_mogp.trees.rewriting.tokens import Tokens, arities_of, tree_from

# The rule recurses.
MOST_NODES = 300
_ROWS_OF_A_DRAW = 8
_SMALL_GAPS, _MOST_BY_ROW = 0.2, 8
_COMPARED = "+", "-", "min", "max", "lt", "le", "gt", "ge"
WAVES = "sin", "cos", "tan"
# In decades about the size that is wanted.
_OF_AN_ARGUMENT, _OF_A_TERM, _OF_AN_EXPONENT, _BEYOND_AN_EDGE = (-0.7, 1.8), (-1.7, 1.7), (-0.7, 0.8), (-2.5, 0.5)


class _Node(NamedTuple):
    token: Any
    children: tuple["_Node", ...]
    has_columns: bool


class _Want(NamedTuple):
    """A size for each draw, which is that of the spread or of the first row, and by how many decades to exceed it.

    A constant that is added should bring the first row to `level`, if there is one.
    """

    size: Any
    by_spread: Any
    decades: Any
    level: Any = None


def _nested(form: Tokens, primitives: Primitives) -> _Node:
    arities, stack = arities_of(primitives), list[_Node]()
    for token in reversed(form):
        children = tuple(stack.pop() for _ in range(arities[token] if isinstance(token, str) else 0))
        stack.append(_Node(token, children, is_column(token) or any(child.has_columns for child in children)))
    return stack[0]


class Drawer:
    """`y` is what the forms should give, and `positive` the chance that a constant of no evident sign is positive.

    People write a formula so that its constants mostly are.
    """

    def __init__(
        self,
        primitives: Primitives,
        X: np.ndarray,
        y: np.ndarray,
        random_state: np.random.Generator,
        positive: float = 0.75,
    ) -> None:
        self.primitives, self.X, self.y, self.random, self.positive = primitives, X, y, random_state, positive
        self._edges = np.stack([X.argmin(axis=0), X.argmax(axis=0)], axis=1)

    @np.errstate(all="ignore")
    def drawn(self, form: Tokens, known: np.ndarray, bounds: np.ndarray | None, count: int) -> np.ndarray:
        """So many rows of values. Those of `known` that are not NaN stay."""
        self._count, self._bounds, self._values = count, bounds, np.tile(known, (count, 1))
        self._open = set(np.flatnonzero(np.isnan(known)).tolist())
        if self._open and len(form) <= MOST_NODES:
            used = sorted({token for token in form if is_column(token)}) or [0]
            rows = self.random.integers(len(self.X), size=(count, _ROWS_OF_A_DRAW))
            rows[:, -2:] = self._edges[np.array(used)[self.random.integers(len(used), size=count)]]
            self._rows, self._widest = rows, np.pi if {*form}.isdisjoint(WAVES) else self.widest_angle(form)
            self._settled(_nested(form, self.primitives), _Want(np.abs(self.y[rows[:, 0]]), False, 0.0))
        for constant in sorted(self._open):
            self._assign(constant, self._signs() * 10 ** self._uniform(_OF_A_TERM))
        return self._values

    def widest_angle(self, form: Tokens) -> float:
        """The most by which a wave's argument can change for the rows to show it: half a turn over their small gaps."""
        settings = 1.0
        for column in {token for token in form if is_column(token)}:
            values = np.unique(self.X[:, column])
            settings *= np.ptp(values) / np.quantile(np.diff(values), _SMALL_GAPS) if len(values) > 1 else 1.0
        return np.pi * min(settings, _MOST_BY_ROW * len(self.X))

    def _settled(self, node: _Node, want: _Want) -> np.ndarray:
        """The node's values in each draw's rows, once its constants are drawn."""
        token, children, _ = node
        if is_constant(token) and ~token in self._open:
            self._assign(~token, self._signs() * want.size * 10.0**want.decades)
        if type(token) is int:
            return self._values[:, ~token, None] if token < 0 else self.X[self._rows, token]
        if isinstance(token, float):
            return np.full((self._count, 1), token)
        if token in _COMPARED:
            arguments = self._terms(node, want)
        elif token in ("*", "/"):
            arguments = self._factors(node, want)
        elif token == "pow":
            arguments = self._power(node, want)
        elif token in ("neg", "abs", "square", "sqrt"):
            size = want.size ** {"square": 0.5, "sqrt": 2.0}.get(token, 1.0)
            arguments = [self._settled(children[0], want._replace(size=size, level=None))]
        else:
            arguments = [self._settled(child, self._of_argument(token, want)) for child in children]
        return np.broadcast_to(_applied(token, self.primitives, arguments), (self._count, _ROWS_OF_A_DRAW))

    def _of_argument(self, function: str, want: _Want) -> _Want:
        if function in WAVES:
            decades = self._uniform((0.0, np.log10(self._widest)))
            return _Want(1.0, True, decades, self._uniform((-np.pi, np.pi)))
        level = np.log(want.size) + np.log(10) * want.decades if function == "exp" else None
        return _Want(1.0, self._chance(0.7), self._uniform(_OF_AN_ARGUMENT), level)

    def _terms(self, node: _Node, want: _Want) -> list[np.ndarray]:
        """The first is the one whose size is given, or else one with columns."""
        order = sorted((0, 1), key=lambda at: (self._scales(node.children[at]), not node.children[at].has_columns))
        first, second = (node.children[at] for at in order)
        values = self._settled(first, want)
        by_spread, decades = self._chance(0.5), self._uniform(_OF_A_TERM) * _degree(first)
        if first.has_columns and is_constant(second.token) and ~second.token in self._open:
            signs = (1.0, 1.0) if node.token == "+" else (1.0, -1.0) if order[0] == 0 else (-1.0, 1.0)
            self._assign(~second.token, signs[1] * self._offsets(signs[0] * values, by_spread, decades, want.level))
        others = self._settled(second, _Want(_size(values, by_spread), by_spread, decades) if values.any() else want)
        return [others, values] if order[0] else [values, others]

    def _offsets(self, values: np.ndarray, by_spread: np.ndarray, decades: np.ndarray, level: Any) -> np.ndarray:
        """One that cancels the values in some row, or just beyond them, or that is of their size."""
        if level is not None:
            return level - values[:, 0]
        gap = np.ptp(values, axis=1) * 10 ** self._uniform(_BEYOND_AN_EDGE)
        beyond = np.where(self._chance(0.5), gap - values.min(axis=1), -gap - values.max(axis=1))
        within = self._uniform((0.0, 1.0)) ** 4 * (values[:, 0] - values[:, 1]) - values[:, 0]
        alike = self._signs() * _size(values, by_spread) * 10**decades
        return np.where(self._chance(0.4), within, np.where(self._chance(0.4), beyond, alike))

    def _factors(self, node: _Node, want: _Want) -> list[np.ndarray]:
        """One of them makes up for the other."""
        at = max((0, 1), key=lambda at: (self._scales(node.children[at]), not node.children[at].has_columns))
        other = node.children[1 - at]
        values = self._settled(other, _Want(1.0, self._chance(0.5), self._uniform((-1.0, 1.0))))
        size, decades = (
            _size(values, want.by_spread),
            want.decades * max(_degree(other) / _degree(node.children[at]), 1),
        )
        if node.token == "*":
            own = _Want(want.size / size, want.by_spread, decades)
        else:
            own = _Want(size / want.size, want.by_spread, -decades) if at else _Want(want.size * size, False, decades)
        carried = self._settled(node.children[at], own)
        return [values, carried] if at else [carried, values]

    def _power(self, node: _Node, want: _Want) -> list[np.ndarray]:
        (base, exponent), plain = node.children, _Want(1.0, False, self._uniform(_OF_AN_EXPONENT))
        if base.has_columns or not exponent.has_columns:
            powers = self._settled(exponent, plain)
            own = _Want(want.size ** (1 / powers[:, 0]), want.by_spread, want.decades * np.sign(powers[:, 0]))
            return [self._settled(base, own), powers]
        rate = self._of_argument("exp", want)
        if is_constant(base.token) and ~base.token in self._open:
            powers = self._settled(exponent, plain)
            self._assign(~base.token, np.exp(self._signs(0.5) * 10**rate.decades / _size(powers, rate.by_spread)))
            return [self._settled(base, plain), powers]
        bases = self._settled(base, plain)
        logs = np.log(np.abs(bases[:, 0]))
        return [bases, self._settled(exponent, rate._replace(size=1 / np.abs(logs), level=rate.level / logs))]

    def _scales(self, node: _Node) -> bool:
        """Whether constants that are still open can give the node any size."""
        token, children, _ = node
        if not children:
            return is_constant(token) and ~token in self._open
        if token == "exp" or (token == "pow" and not children[0].has_columns and children[1].has_columns):
            return self._shifts(children[-1])
        if token in ("+", "-", "min", "max"):
            return all(self._scales(child) or _is_zero(child) for child in children)
        if token in ("*", "/"):
            return any(map(self._scales, children))
        return token in ("neg", "abs", "square", "sqrt", "pow") and self._scales(children[0])

    def _shifts(self, node: _Node) -> bool:
        return (
            any(map(self._shifts, node.children))
            if node.token in ("+", "-")
            else not node.children and self._scales(node)
        )

    def _assign(self, constant: int, values: np.ndarray) -> None:
        values = np.where(np.isfinite(values), values, self._signs())
        low, high = (-np.inf, np.inf) if self._bounds is None else self._bounds[:, constant]
        if low > -np.inf or high < np.inf:
            if np.isfinite(high - low):
                ends, is_wide = (low, high), min(abs(low), abs(high)) > 0 and low * high > 0
                inside = np.sign(low) * np.exp(self._uniform(np.log(np.abs(ends)))) if is_wide else self._uniform(ends)
            else:
                inside = low + np.abs(values) if low > -np.inf else high - np.abs(values)
            values = np.where((low <= values) & (values <= high), values, -values)
            values = np.where((low <= values) & (values <= high), values, inside)
        self._values[:, constant] = values
        self._open.discard(constant)

    def _uniform(self, ends: Any) -> np.ndarray:
        return ends[0] + (ends[1] - ends[0]) * self.random.random(self._count)

    def _chance(self, chance: float) -> np.ndarray:
        return self.random.random(self._count) < chance

    def _signs(self, positive: float | None = None) -> np.ndarray:
        return np.where(self._chance(self.positive if positive is None else positive), 1.0, -1.0)


def _size(values: np.ndarray, by_spread: Any) -> np.ndarray:
    spread, first = np.ptp(values, axis=1), np.abs(values[:, 0])
    size = np.where((by_spread & (spread > 0)) | (first == 0), spread, first)
    return np.where((size > 0) & (size < np.inf), size, 1.0)


def _is_zero(node: _Node) -> bool:
    return isinstance(node.token, float) and not node.token


def _degree(node: _Node) -> float:
    """A width that is a tenth as large makes a square a hundred times as large."""
    if node.token in ("neg", "*"):
        return max(map(_degree, node.children))
    return 2.0 if node.token == "square" else 1.0


def _applied(function: str, primitives: Primitives, arguments: list[np.ndarray]) -> np.ndarray:
    if function in UFUNCS and function in primitives.functions:
        return UFUNCS[function](*arguments)
    tree = _call_of(next(each for each in primitives.functions if getattr(each, "name", each) == function))
    return np.asarray(tree(*arguments))


@functools.lru_cache(maxsize=64)
def _call_of(function: Any) -> Any:
    name = getattr(function, "name", function)
    arity = arities_of(Primitives([function], ["a"]))[name]
    return tree_from((name, *range(arity)), Primitives([function], [f"a{each}" for each in range(arity)]))
