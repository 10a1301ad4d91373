"""Newton steps onto equality constraints, which random variation meets only by chance."""

from typing import Any

import numpy as np
from pymoo.core.infill import InfillCriterion
from pymoo.core.problem import Problem

from pymoo_mogp._checks import probability
from pymoo_mogp.core.batch import EQUALITY_TOLERANCE, Batch
from pymoo_mogp.core.mating import MatingWrapper, breed, join_broods, operator_names, with_operator
from pymoo_mogp.core.running import Running
from pymoo_mogp.operators.vector.reals import bounds_of

MAX_VARIABLES = 100
_REMEMBERED, _MOST_STEPS = 400, 100
# A point gets a further step only if the last one has cut its error to this share.
_LEAST_GAIN = 0.7


class EqualityProjection(MatingWrapper):
    """Gives children that miss the equality constraints a Newton step towards them, in the next generation.

    The Jacobian is fitted to the nearest points that were evaluated lately, so it costs no evaluation of its own.

    Parameters
    ----------
    mating : InfillCriterion
        Breeds the other children, from at most 100 real variables. Within `AsReals`, a step moves only the `Real` ones.
    share : float
        At most this share of a generation are such steps.

    References
    ----------
    P. Chootinan and A. Chen, "Constraint handling in genetic algorithms using a gradient-based repair method",
    Computers and Operations Research 33(8), 2006.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo.problems import get_problem
    >>> from pymoo_mogp import PPDNSGA2, DifferentialMating
    >>> algorithm = PPDNSGA2(30, mating=EqualityProjection(DifferentialMating()))
    >>> minimize(get_problem("g13"), algorithm, ("n_gen", 50), seed=1).CV
    array([0.])
    """

    writes = ("error_before",)
    state_names = ("seen_X", "seen_H", "pending")

    def __init__(self, mating: InfillCriterion | None = None, share: float = 0.5) -> None:
        super().__init__(mating)
        self.share = probability("share", share)
        # The latest points come first. `pending` holds the rows that deserve a step, the nearest to feasible first.
        self.seen_X, self.seen_H, self.pending = np.empty(0), np.empty(0), np.empty(0, int)

    @property
    def operator_names(self) -> tuple[str, ...]:
        return (*operator_names(self.mating), "projection")

    def prepare(self, problem: Problem, algorithm: Running) -> None:
        if not problem.n_eq_constr or problem.n_var > MAX_VARIABLES:
            raise ValueError(f"EqualityProjection needs equality constraints and at most {MAX_VARIABLES} variables")

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        self.prepare(problem, algorithm)
        rows = self.pending[: min(int(self.share * n_children), n_children - 1, _MOST_STEPS)]
        self.pending = self.pending[len(rows) :]  # Another ask may come before these are told.
        children = breed(self.mating, problem, parents, n_children - len(rows), algorithm, random_state)
        children = with_operator(children)
        if not len(rows):
            return children
        X = self._stepped(rows, *bounds_of(problem, self.seen_X, self), getattr(problem, "is_whole", False))
        operators = np.full(len(rows), len(self.operator_names) - 1)
        return join_broods([children, Batch(X=X, operator=operators, error_before=_errors(self.seen_H[rows]))])

    def _stepped(self, rows: np.ndarray, low: np.ndarray, high: np.ndarray, is_whole: Any) -> np.ndarray:
        span = np.where(high > low, high - low, 1.0)
        moves = (self.seen_X - self.seen_X[rows, None]) / span
        squares = np.einsum("ijk,ijk->ij", moves, moves)
        squares[squares < 1e-24] = np.inf
        nearest = np.argsort(squares, axis=1, kind="stable")[:, : 3 * len(span) + 5]
        own = np.arange(len(rows))[:, None]
        # A linear model's error grows with the square of the distance.
        weights = 1 / (squares[own, nearest, None] + 1e-12)
        changes = self.seen_H[nearest] - self.seen_H[rows, None]
        slopes = np.linalg.pinv(moves[own, nearest] * weights) @ (changes * weights)
        slopes[:, is_whole] = 0.0  # Rounding would undo a step in these.
        steps = np.where(is_whole, 0.0, (self.seen_H[rows, None] @ np.linalg.pinv(slopes))[:, 0])
        return np.clip(self.seen_X[rows] - steps * span, low, high)

    def hear(self, children: Batch, survived: np.ndarray, algorithm: Running) -> None:
        before = children.get("error_before", np.zeros(len(children)))
        if (inner := before == 0).any():
            super().hear(children.take(inner), survived[inner], algorithm)
        errors = _errors(children["H"])
        usable = np.flatnonzero((errors < 1e100) & np.isfinite(children["F"]).all(axis=1))[:_REMEMBERED]
        X, H, errors, before = children["X"][usable], children["H"][usable], errors[usable], before[usable]
        if len(self.seen_X):
            X, H = np.concatenate([X, self.seen_X]), np.concatenate([H, self.seen_H])
        self.seen_X, self.seen_H = X[:_REMEMBERED], H[:_REMEMBERED]
        rows = np.flatnonzero((errors > EQUALITY_TOLERANCE) & ((before == 0) | (errors < _LEAST_GAIN * before)))
        self.pending = rows[np.lexsort((errors[rows], before[rows] == 0))]


def _errors(H: np.ndarray) -> np.ndarray:
    return np.abs(H).max(axis=1)
