"""A mutation that looks at a regression's residuals."""

from typing import Any

import numpy as np
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

from pymoo_mogp._checks import probability, shares, whole_number
from pymoo_mogp._random import stream_from
from pymoo_mogp.core.evaluation import affordable, spend
from pymoo_mogp.core.limits import within_limits
from pymoo_mogp.core.protocols import smooth_target_of
from pymoo_mogp.core.running import Running
from pymoo_mogp.fitting.scaling import can_scale
from pymoo_mogp.fitting.target import sample_of
from pymoo_mogp.operators.tree.term_insertion import insert_terms
from pymoo_mogp.operators.tree.terms import draw_terms
from pymoo_mogp.trees.analysis.poles import poles_in
from pymoo_mogp.trees.evaluation.interpreter import SUCCESS
from pymoo_mogp.trees.nodes import tree_starts
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.rewriting.simplification import simplified
from pymoo_mogp.trees.tree import pack, unpack

_TERMS_FOR_A_TRY = 6


class GuidedMutation(Mutation):
    """Changes a random subtree `v` with the best of `tries` terms `t`, judged by a linear model of the residuals.

    The terms are variables, parts of the other trees, and random functions of both. Every pass over the table, and so
    each try, counts as one evaluation.

    Parameters
    ----------
    prob : float
    tries : int
    add, multiply, replace, prune, loosen : float
        The weights of the ways: `v + c*t`; `v*(1 + c*t)`, `v*t` or `v/t`; `c0 + c*t`; the mean of `v`; and `1*v` or
        `0 + v`, for `LeastSquaresFit` to move.
    max_rows : int
        A larger table is sampled.

    Examples
    --------
    >>> from pymoo_mogp import MOGP, GeneticMating
    >>> algorithm = MOGP(mating=GeneticMating(None, GuidedMutation(tries=8)))
    """

    def __init__(
        self,
        prob: float = 1.0,
        *,
        tries: int = 32,
        add: float = 3.0,
        multiply: float = 3.0,
        replace: float = 3.0,
        prune: float = 2.0,
        loosen: float = 1.0,
        max_rows: int = 1024,
    ) -> None:
        super().__init__(prob=probability("prob", prob))
        self.tries, self.max_rows = whole_number("tries", tries, 1, 10_000), whole_number("max_rows", max_rows, 1)
        self.add, self.multiply, self.replace, self.prune, self.loosen = add, multiply, replace, prune, loosen
        self._shares = shares(add=add, multiply=multiply, replace=replace, prune=prune, loosen=loosen)

    def _do(
        self, problem: Problem, X: np.ndarray, algorithm: Running = None, random_state: Any = None, **kwargs: Any
    ) -> np.ndarray:
        if (whole := smooth_target_of(problem)) is None or not can_guide(problem.primitives):
            raise TypeError(
                'GuidedMutation needs a Regression whose primitives have "+", "*", constants and no types, '
                "and no automatically defined functions (ADFs) or template"
            )
        if algorithm is None:
            raise TypeError("GuidedMutation needs the algorithm, to count its evaluations; MOEAD does not pass it")
        primitives: Primitives = problem.primitives
        count = affordable(algorithm, len(X), self.tries + 2, _TERMS_FOR_A_TRY * self.tries)
        if count < len(X):
            return np.concatenate([self._do(problem, X[:count], algorithm, random_state), X[count:]]) if count else X
        target = sample_of(whole, self.max_rows, random_state)
        names, forest, stream = primitives.functions, pack(X[:, 0], primitives), stream_from(random_state)
        plus, times, over = (names.index(name) if name in names else -1 for name in "+*/")
        table = primitives.symbols, primitives.addresses(target.cases.dtype), target.cases.columns

        count = _TERMS_FOR_A_TRY * self.tries
        terms, values, passes, failed = draw_terms(forest, count, *table, len(target.y), plus, times, stream)
        if failed != SUCCESS:
            raise primitives.failure_at(terms, failed)
        starts = tree_starts(terms)
        usable = random_state.permutation(len(values))
        if getattr(problem, "pole_penalty", 1) > 1:
            usable = usable[~poles_in(terms, starts, primitives.symbols, problem.ranges)[usable]]

        ways = random_state.choice(len(self._shares), len(X), p=self._shares)
        stock = terms, starts[usable], values[usable], self.tries
        goal = target.y, target.weights, target.loss.code, target.scaled
        arithmetic = np.array([plus, times, over])
        grown, more_passes, failed = insert_terms(
            forest, ways, stock, problem.max_size, arithmetic, table, goal, stream
        )
        if failed != SUCCESS:
            raise primitives.failure_at(grown, failed)
        spend(algorithm, passes + more_passes)
        grown = simplified(grown, primitives, target.scaled)
        mutants = unpack(grown, primitives)
        return np.where(within_limits(problem, mutants)[:, None], mutants, X)


def can_guide(primitives: Primitives) -> bool:
    return can_scale(primitives) and not primitives.is_typed and bool(primitives.variables)
