"""The equations that a template's dimensions must meet, and the dimensions of its constants and functions that do."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.templates.parsing import Call
from pymoo_mogp.templates.template import Template, numbered
from pymoo_mogp.trees.analysis.dimensions import Dimensions, Measured, dimension_of_call
from pymoo_mogp.trees.builtin import BUILTIN_NAMED
from pymoo_mogp.trees.rewriting.reading import UFUNCS
from pymoo_mogp.trees.rewriting.tokens import Tokens

TOLERANCE = 1e-7


class _Number(NamedTuple):
    """It keeps its node when functions are written out, since equal numbers may differ in their units."""

    value: float
    node: int


class _Equations(NamedTuple):
    """Each row is a dimension that must vanish: a known part, and a multiple of each unknown one.

    The unknowns are the constants', and then others that may be anything. `calls` has the dimensions of each unknown
    function's arguments and of its result.
    """

    rows: np.ndarray
    nodes: list[int]
    calls: dict[int, list[np.ndarray]]


class Balance:
    """`dimensions` has the used columns in order, `numbers` a column for each node, `values` the named constants."""

    def __init__(self, template: Template, dimensions: Dimensions, numbers: np.ndarray, values: list[float]) -> None:
        self.template, self.dimensions, self._numbers = template, dimensions, numbers
        self._tokens = tuple(
            _Number(token, node) if isinstance(token, float) else token
            for node, token in enumerate(template.parsed.tokens)
        )
        self._open = self._equations(self._tokens, values)

    def solved(self, count: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The unknown dimensions that best meet the equations, or the first `count`; and the misfit of each."""
        known, multiples = np.split(self._open.rows[:count], [len(self.dimensions.names)], axis=1)
        solution = -_inverse(multiples) @ known
        return solution, known + multiples @ solution

    def holds(self, count: int | None = None) -> bool:
        return bool(np.abs(self.solved(count)[1]).max(initial=0) <= TOLERANCE)

    def first_fault(self) -> int | None:
        """The node at which the units first disagree, or -1 if only the target's does."""
        return next((node for count, node in enumerate(self._open.nodes, 1) if not self.holds(count)), None)

    def of_function(self, function: int) -> np.ndarray:
        """A row for each argument and one for the result, of NaN if the template leaves it open."""
        known, multiples = np.split(np.array(self._open.calls[function]), [len(self.dimensions.names)], axis=1)
        bound = self._open.rows[:, len(self.dimensions.names) :]
        is_open = np.abs(multiples - multiples @ _inverse(bound) @ bound).max(axis=1) > TOLERANCE
        return np.where(is_open[:, None], np.nan, known + multiples @ self.solved()[0])

    def sizes_of_named(self) -> np.ndarray:
        """The unknown functions get only what no constant can take. NaN is for those that then stay open."""
        known, multiples = np.split(self._open.rows, [n_bases := len(self.dimensions.names)], axis=1)
        is_result = np.zeros(multiples.shape[1], bool)
        for own in self._open.calls.values():
            is_result |= own[-1][n_bases:] != 0
        solution, is_open = _solved_last(known, multiples, is_result, np.eye(n_bases))
        return np.where(is_open, np.nan, solution[:, -1])[: len(self.template.names)]

    def of_constants(self, bodies: Sequence[Tokens], named: np.ndarray) -> np.ndarray | None:
        """A row for each named constant and each of the bodies' own, of NaN if it is open; None if they are unsound."""
        n_named, n_bases = len(self.template.names), len(self.dimensions.names)
        bodies, own = numbered(bodies, n_named)
        values = [*self.template.layout.typical(named).tolist(), *own]
        rows = self._equations(self.template.form(bodies, self._tokens), values).rows
        known, multiples = rows[:, :n_bases], rows[:, n_bases:]
        is_own = np.isin(np.arange(multiples.shape[1]), range(n_named, len(values)))
        allowed = self.dimensions.constants @ _inverse(self.dimensions.constants)
        solution, is_open = _solved_last(known, multiples, is_own, allowed)
        if np.abs(known + multiples @ solution).max(initial=0) > TOLERANCE:
            return None
        solution[is_open] = np.nan
        return solution[: len(values)].round(9)

    @np.errstate(all="ignore")
    def _equations(self, tokens: Tokens, values: Sequence[float]) -> _Equations:
        n_constants = len(values)
        template, n_bases, used = self.template, len(self.dimensions.names), sorted(self.template.numbers)
        n_open = sum(isinstance(token, Call) or token == "pow" or _is_zero(token) for token in tokens)
        unknowns = np.eye(n_constants + n_open, n_bases + n_constants + n_open, n_bases)
        spare, none = iter(unknowns[n_constants:]), np.zeros(unknowns.shape[1])
        rows, nodes, calls, stack = list[np.ndarray](), list[int](), dict[int, list[np.ndarray]](), list[Measured]()

        def known(dimension: np.ndarray) -> np.ndarray:
            return np.concatenate([dimension, none[n_bases:]])

        for node, token in reversed([*enumerate(tokens)]):
            arity = template.arity_of(token)
            arguments, must_vanish = [stack.pop() for _ in range(arity)], list[np.ndarray]()
            if isinstance(token, _Number):
                stack.append((next(spare) if _is_zero(token) else known(self._numbers[:, token.node]), token.value))
            elif is_constant(token):  # NaN is a value that differs by group.
                stack.append((unknowns[~token], np.nan if ~token in template.layout.grouped else values[~token]))
            elif isinstance(token, Call):
                own = [dimension for dimension, _ in arguments]
                first = calls.setdefault(token.function, [*own, next(spare)])
                must_vanish = [one - other for one, other in zip(own, first, strict=False)]
                stack.append((first[-1], None))
            elif isinstance(token, int):
                stack.append((known(self.dimensions.columns[:, used.index(token)]), None))
            else:
                is_builtin, numbers = token in template.primitives.functions, [value for _, value in arguments]
                rule = BUILTIN_NAMED[token].units if is_builtin else "none"
                if rule == "power" and numbers[1] is not None and not np.isfinite(numbers[1]):
                    result, must_vanish = next(spare), [arguments[1][0]]
                else:
                    result, must_vanish = dimension_of_call(rule, arguments, none)
                is_known = is_builtin and token in UFUNCS and None not in numbers
                stack.append((result, float(UFUNCS[token](*numbers)) if is_known else None))
            rows, nodes = rows + must_vanish, nodes + [node] * len(must_vanish)
        return _Equations(np.array([*rows, stack[0][0] - known(self.dimensions.target)]), [*nodes, -1], calls)


def _solved_last(
    known: np.ndarray, multiples: np.ndarray, is_last: np.ndarray, allowed: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The marked unknowns get only what no other can take, projected by `allowed`. Also which others are open."""
    free, solution = multiples[:, ~is_last], np.zeros((multiples.shape[1], known.shape[1]))
    inverse, is_open = _inverse(free), np.zeros(len(is_last), bool)
    rest = np.eye(len(known)) - free @ inverse
    solution[is_last] = -_inverse((rest @ multiples[:, is_last]).round(12)) @ rest @ known @ allowed
    solution[~is_last] = -inverse @ (known + multiples @ solution)
    is_open[~is_last] = np.diag(inverse @ free) < 1 - TOLERANCE
    return solution, is_open


def _is_zero(token: Any) -> bool:
    """Zero is zero in every unit."""
    return isinstance(token, _Number) and not token.value


def _inverse(matrix: np.ndarray) -> np.ndarray:
    return np.linalg.pinv(matrix, 1e-9) if matrix.size else matrix.T
