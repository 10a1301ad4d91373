"""Dimensional analysis. A dimension holds the exponents of base dimensions, such as length and time."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.grammar import Symbol
from pymoo_mogp.trees.nodes import CONSTANT, FOREIGN, VARIABLE
from pymoo_mogp.trees.tree import Tree
from pymoo_mogp.trees.walking import fold

_TOLERANCE = 1e-7
# A node's dimension, as a known part and a multiple of each constant's unknown one; and its value, if it is a constant.
Measured = tuple[np.ndarray, float | None]


@dataclass(frozen=True, eq=False)
class Dimensions:
    """Each matrix has one row a base dimension. A constant may have any product of powers of `constants`' columns."""

    names: tuple[str, ...]
    columns: np.ndarray
    target: np.ndarray
    constants: np.ndarray

    @cached_property
    def binding(self) -> tuple[np.ndarray, np.ndarray]:
        """What is left of `columns` and `target` for a formula's own shape to balance, since no constant can."""
        rest = np.eye(len(self.names)) - _projection(self.constants)
        return (rest @ self.columns).round(12), (rest @ self.target).round(12)

    def lacking(self) -> np.ndarray | None:
        """A dimension that a constant would need for the target to be made, with few base dimensions; or None."""
        have = np.column_stack([self.columns, self.constants])
        if _spans(have, self.target):
            return None
        needed = list(np.flatnonzero(self.target))
        bases = np.eye(len(self.names))
        for base in needed[::-1]:
            if _spans(np.column_stack([have, bases[:, [other for other in needed if other != base]]]), self.target):
                needed.remove(base)
        lacking = np.zeros(len(self.names))
        lacking[needed] = np.linalg.lstsq(np.column_stack([have, bases[:, needed]]), self.target)[0][have.shape[1] :]
        return lacking.round(9)

    def of_constants(self, tree: Tree) -> np.ndarray | None:
        """The exponents of `constants` that make the tree sound, with one row a constant of it; None if none do."""
        n_bases, n_constants = len(self.names), len(tree.constants)
        zeros, unknowns = list[np.ndarray](), list(np.eye(n_constants, n_bases + n_constants, n_bases))

        def measure(_: int, symbol: Symbol, value: float, arguments: list[Measured]) -> Measured:
            if symbol.opcode == CONSTANT:
                return unknowns.pop(), value
            if symbol.opcode == VARIABLE:
                return np.concatenate([self.columns[:, symbol.column], np.zeros(n_constants)]), None
            rule = "none" if symbol.opcode == FOREIGN else BUILTIN_NAMED[symbol.name].units
            result, must_vanish = dimension_of_call(rule, arguments, np.zeros(n_bases + n_constants))
            zeros.extend(must_vanish)
            return result, None

        whole = fold(tree.nodes, tree.primitives.layout, measure)[0]
        equations = np.array([*zeros, whole - np.concatenate([self.target, np.zeros(n_constants)])])
        known, multiples = equations[:, :n_bases], equations[:, n_bases:]
        exponents = np.zeros((n_constants, self.constants.shape[1]))
        if exponents.size:
            exponents = np.linalg.lstsq(multiples, -known)[0] @ np.linalg.pinv(self.constants).T
        is_sound = np.abs(known + multiples @ exponents @ self.constants.T).max(initial=0) < _TOLERANCE
        return exponents.round(9) if is_sound else None


def dimension_of_call(rule: str, arguments: list[Measured], none: np.ndarray) -> tuple[np.ndarray, list]:
    """A function's dimension, and the dimensions that must vanish for it to have one."""
    given = [dimension for dimension, _ in arguments]
    if rule in ("same", "compared"):
        return given[0] if rule == "same" else none, [given[0] - other for other in given[1:]]
    if rule == "chosen":
        return given[1], [given[1] - given[2]]
    if rule in ("product", "quotient"):
        return given[0] + given[1] if rule == "product" else given[0] - given[1], []
    if rule in ("square", "root"):
        return given[0] * (2.0 if rule == "square" else 0.5), []
    if rule == "power" and arguments[1][1] is not None:
        return given[0] * arguments[1][1], given[1:]
    return none, given


def _projection(dimensions: np.ndarray) -> np.ndarray:
    return dimensions @ np.linalg.pinv(dimensions) if dimensions.size else np.zeros((len(dimensions),) * 2)


def _spans(dimensions: np.ndarray, goal: np.ndarray) -> bool:
    return bool(np.abs(goal - _projection(dimensions) @ goal).max(initial=0) < _TOLERANCE)


def bases_of(columns: np.ndarray, orders: list[np.ndarray]) -> list[list[int]]:
    """For each order of the columns, the first that are independent and make all others; without repeats."""
    found: dict = {}
    for order in orders:
        basis, rest = [], columns.copy()
        while (is_new := np.abs(rest[:, order]).max(axis=0, initial=0) > _TOLERANCE).any():
            basis.append(int(order[is_new.argmax()]))
            direction = rest[:, basis[-1]] / np.linalg.norm(rest[:, basis[-1]])
            rest -= np.outer(direction, direction @ rest)
        found[tuple(sorted(basis))] = None
    return [list(basis) for basis in found]


def completed(columns: np.ndarray, basis: list[int], exponents: np.ndarray, goal: np.ndarray) -> np.ndarray:
    """The exponents, with those of the basis changed so that the product has the dimension `goal`."""
    whole = exponents.astype(float)
    whole[basis] = 0.0
    if basis:
        whole[basis] = np.linalg.lstsq(columns[:, basis], goal - columns @ whole)[0]
    return np.where(np.abs(whole - np.round(120 * whole) / 120) < _TOLERANCE, np.round(120 * whole) / 120, whole) + 0.0
