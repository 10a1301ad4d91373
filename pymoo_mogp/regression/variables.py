"""Ways to put a table in which its law is shorter: `y = factor * f(variables)`, with products of powers for both."""

from collections.abc import Iterable
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from pymoo_mogp.fitting.target import square_weights
from pymoo_mogp.operators.tree.guided_mutation import can_guide
from pymoo_mogp.problems.trees.regression import Regression
from pymoo_mogp.regression.power_laws import PowerLaw, power_law
from pymoo_mogp.regression.task import Task
from pymoo_mogp.trees.analysis.dimensions import Dimensions, bases_of, completed
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.algebra import COLUMN
from pymoo_mogp.trees.rewriting.tokens import Tokens, substituted, tokens_of, tree_from
from pymoo_mogp.trees.rewriting.writing import Writer
from pymoo_mogp.trees.tree import Tree

_ORDERS = 40
_MOST_SPARE_GROUPS = 6


class ChangeOfVariables(NamedTuple):
    """`y = factor * f(variables)`.

    Attributes
    ----------
    factor : Tree or None
    variables : tuple of Tree
        Like the factor, they are formulas of the table's columns.

    Examples
    --------
    >>> primitives = Primitives(["+", "*", "/", "sin"], ["a", "b"])
    >>> change = ChangeOfVariables(primitives.parse("a"), (primitives.parse("a/b"),))
    >>> print(change.lifted(Primitives(primitives.functions, ["z"]).parse("sin(z)")))
    a*sin(a/b)
    """

    factor: Tree | None
    variables: tuple[Tree, ...]

    def lifted(self, tree: Tree) -> Tree:
        """A tree of the new variables as a formula of the table's columns."""
        inner = substituted(tokens_of(tree), [*map(tokens_of, self.variables)])
        whole = inner if self.factor is None else ("*", *tokens_of(self.factor), *inner)
        return tree_from(whole, (self.factor or self.variables[0]).primitives)

    @np.errstate(all="ignore")
    def seen(self, X: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The variables and the factor on the rows of `X`, and on which rows they can be used."""
        factors = np.ones(len(X)) if self.factor is None else self.factor.evaluate(X)
        table = np.column_stack([factors, *(variable.evaluate(X) for variable in self.variables)])
        return table[:, 1:], factors, (np.abs(table) < 1e140).all(axis=1) & (np.abs(factors) > 1e-140)


class _Shape(NamedTuple):
    """A change of variables that is not yet written as trees. An empty `factor` is 1."""

    factor: Tokens
    variables: tuple[Tokens, ...]

    def written(self, primitives: Primitives) -> ChangeOfVariables:
        factor = tree_from(self.factor, primitives) if self.factor else None
        return ChangeOfVariables(factor, tuple(tree_from(tokens, primitives) for tokens in self.variables))


def unchanged(primitives: Primitives) -> ChangeOfVariables:
    return _Shape((), tuple((column,) for column in range(len(primitives.variables)))).written(primitives)


def changes_of_variables(problem: Regression, seed: int | None = None) -> list[ChangeOfVariables]:
    """The changes that the table's power laws and its units suggest, from the narrowest to the widest.

    Parameters
    ----------
    problem : Regression
    seed : int, optional

    Examples
    --------
    >>> X = np.random.default_rng(0).uniform(1, 5, (100, 2))
    >>> problem = Regression(Primitives(["+", "*", "/"], ["a", "b"]), X, 3 * X[:, 0] / X[:, 1])
    >>> print(changes_of_variables(problem)[0].factor)
    a/b
    """
    task = Task(problem)
    column = task.rules.conversion.in_columns
    return [
        ChangeOfVariables(factor and column(factor), tuple(map(column, variables)))
        for factor, variables in changes_for(task, [], np.random.default_rng(seed))
    ]


def changes_for(
    task: Task, starts: list[Tree], random_state: np.random.Generator, by_powers: bool = True
) -> list[ChangeOfVariables]:
    target, dimensions, primitives = task.evidence.target, task.rules.dimensions, task.problem.primitives
    plain, X = unchanged(primitives), target.cases.X
    if target.loss.name == "logistic" or not can_guide(primitives):
        return [plain]
    binding = dimensions.binding[0] if dimensions else np.empty((0, X.shape[1]))
    law, products = (
        power_law(X, target.y, square_weights(target), binding) if by_powers else None,
        Products(primitives, task.problem.ranges),
    )
    if dimensions is None:
        shapes = _by_powers(law, products) if law and law.is_telling else []
        changes = [*(shape.written(primitives) for shape in shapes), plain]
    else:
        changes = [shape.written(primitives) for shape in _by_units(dimensions, law, products, random_state)]
        changes[:0] = [ChangeOfVariables(start, changes[-1].variables) for start in starts[:1]]

    def is_usable(change: ChangeOfVariables) -> bool:
        used, groups = change.seen(X)[2], task.problem.groups
        return 2 * used.sum() > len(X) and (groups is None or set(groups[used]) == set(groups))

    if not (usable := [change for change in dict.fromkeys(changes) if change == plain or is_usable(change)]):
        raise ValueError("every product of the columns with the target's unit is 0 or undefined on most rows")
    return usable


class Products:
    """Writes products of powers of the columns, as far as the primitives and the columns' signs allow."""

    def __init__(self, primitives: Primitives, ranges: np.ndarray) -> None:
        self.functions, self.writer = primitives.functions, Writer(primitives)
        self.is_positive, self.has_zero = ranges[:, 0] >= 0, (ranges[:, 0] <= 0) & (ranges[:, 1] >= 0)

    def cost(self, exponents: np.ndarray) -> float:
        """About its number of nodes; infinite if it cannot be written."""
        is_root = exponents % 1 != 0
        has_pow, needs_pow = "pow" in self.functions, (8 * exponents % 1).any() or np.abs(exponents).max() > 16
        if not has_pow and (
            needs_pow
            or (is_root.any() and "sqrt" not in self.functions)
            or (exponents.min() < 0 and "/" not in self.functions)
        ):
            return np.inf
        doubtful = (is_root & ~self.is_positive).sum() * 100 + (
            self.has_zero * np.where(exponents < 0, 10, exponents != 0)
        ).sum()
        return float(np.abs(exponents).sum() + (exponents != 0).sum() + 2 * is_root.sum() + doubtful)

    def factor(self, exponents: np.ndarray) -> Tokens:
        factors = tuple(((COLUMN, column), power) for column, power in enumerate(exponents.tolist()) if power)
        return self.writer.term((1.0, factors)) if factors else ()

    def upright(self, exponents: np.ndarray) -> np.ndarray:
        """Whole exponents without a common divisor, turned so that what may be zero is above the line."""
        whole = exponents * lcm(*(Fraction(power).limit_denominator(120).denominator for power in exponents.tolist()))
        whole = whole.round() / np.gcd.reduce(whole.round().astype(np.int64))
        return min(whole, -whole, key=lambda each: (self.cost(each), -each.sum(), tuple(-each))) + 0.0

    def nearest(
        self, candidates: Iterable[np.ndarray], exponents: np.ndarray, index: np.ndarray | None = None
    ) -> np.ndarray:
        """Powers of `index` make no difference, since the search can supply them."""

        def distance(candidate: np.ndarray) -> float:
            gap = candidate - exponents
            gap = gap if index is None else gap - index * (gap @ index) / (index @ index)
            return float(np.abs(gap).sum() + 0.1 * self.cost(candidate))

        return min(candidates, key=distance)

    def rounded(self, exponents: np.ndarray) -> np.ndarray:
        halves = np.round(2 * exponents) / 2
        is_half = (np.abs(exponents - halves) < 0.12) & self.is_positive & ("sqrt" in self.functions)
        return np.where(is_half, halves, np.round(exponents)).clip(-12, 12) + 0.0


def _by_powers(law: PowerLaw, products: Products) -> list[_Shape]:
    """From the narrowest to the widest."""
    columns, nearest = tuple((column,) for column in range(len(law.exponents))), products.rounded(law.exponents)
    shapes: list[tuple[np.ndarray, tuple[Tokens, ...]]] = []
    extra: tuple[Tokens, ...] = ()
    if law.inner is not None and products.cost(index := products.upright(law.inner)) < np.inf:
        candidates = map(products.rounded, _along(law.outer, index))
        shapes.append((products.nearest(candidates, law.outer, index), (products.factor(index),)))
        extra = tuple({products.factor(index)} - set(columns))
    if law.is_separable.any():
        shapes.append(
            (nearest * law.is_separable, (*(columns[column] for column in np.flatnonzero(~law.is_separable)), *extra))
        )
    shapes.append((nearest, (*columns, *extra)))
    return [
        _Shape(products.factor(powers), variables) for powers, variables in shapes if products.cost(powers) < np.inf
    ]


def _by_units(
    dimensions: Dimensions, law: PowerLaw | None, products: Products, random_state: np.random.Generator
) -> list[_Shape]:
    """By Buckingham's theorem, every sound law is a factor of the target's dimension times a function of pure numbers.

    E. Buckingham, "On physically similar systems", Physical Review 4, 1914.
    """
    (columns, target), n_columns = dimensions.binding, dimensions.columns.shape[1]
    orders = [
        np.argsort(products.has_zero, kind="stable"),
        *(random_state.permutation(n_columns) for _ in range(_ORDERS)),
    ]
    bases, eye = bases_of(columns, orders), np.eye(n_columns)

    def factors(*guesses: np.ndarray) -> list[np.ndarray]:
        return [completed(columns, basis, products.rounded(guess), target) for guess in guesses for basis in bases]

    simplest = min(factors(np.zeros(n_columns)), key=products.cost)
    if products.cost(simplest) == np.inf:
        needed = " ".join(f"{power:.3g}" for power in simplest[simplest != 0])
        raise ValueError(
            f'the target\'s unit needs columns to the powers {needed}; add "/", "sqrt" or "pow" to the primitives'
        )
    sets = [
        [
            products.upright(completed(columns, basis, eye[column], 0 * target))
            for column in range(n_columns)
            if column not in basis
        ]
        for basis in bases[: 1 + 2000 // n_columns]
    ]
    sets = [[group for group in groups if products.cost(group) < np.inf] for groups in sets]
    first = min(sets, key=lambda groups: (-len(groups), sum(map(products.cost, groups))))
    ranked = sorted(
        {tuple(group) for groups in sets for group in groups}, key=lambda each: (products.cost(np.array(each)), each)
    )
    groups = [
        np.array(group) for group in dict.fromkeys([*map(tuple, first), *ranked[: len(first) + _MOST_SPARE_GROUPS]])
    ]
    shapes = [(simplest, groups)]
    if law is not None and groups:
        nearest = products.nearest([simplest, *factors(law.exponents)], law.exponents)
        shapes = []
        if law.inner is not None and products.cost(index := products.upright(law.inner)) < np.inf:
            candidates = [simplest, *factors(*_along(law.outer, index))]
            shapes, groups = [(products.nearest(candidates, law.outer, index), [index])], [index, *groups]
        if law.is_separable.any():
            shapes.append((nearest, [group for group in groups if not group[law.is_separable].any()]))
        shapes += [(nearest, groups), (simplest, groups)]
    changes = [
        _Shape(products.factor(powers), tuple(dict.fromkeys(map(products.factor, used)))) for powers, used in shapes
    ]
    if (simplest % 2 == 1)[products.has_zero & ~products.is_positive].any() and {"sqrt", "square"} <= set(
        products.functions
    ):
        # A law such as hypot(x, y) does not change its sign with any column, and pure numbers cannot make up for that.
        changes.append(changes[-1]._replace(factor=("sqrt", "square", *changes[-1].factor)))
    return changes


def _along(exponents: np.ndarray, index: np.ndarray) -> list[np.ndarray]:
    """The exponents, moved along the index until one of them is 0 or whole."""
    return [
        exponents + (goal - exponents[column]) / index[column] * index
        for column in np.flatnonzero(index)
        for goal in (0.0, np.round(exponents[column]))
    ]
