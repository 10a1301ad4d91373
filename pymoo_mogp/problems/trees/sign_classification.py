"""Two-class problems in which a tree's sign is its answer."""

from typing import Any

import numpy as np

from pymoo_mogp._arrays import as_words
from pymoo_mogp._kernel import kernel, summing_subkernel
from pymoo_mogp.fitting.losses import MSE
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.problems.trees.signatures import row_hashes
from pymoo_mogp.problems.trees.tables import require_numbers
from pymoo_mogp.problems.trees.tree_problem import DEFAULT_MAX_SIZE, TreeProblem
from pymoo_mogp.problems.trees.workers import Scores
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree

# Past this, hits by row would take memory in rows times population.
_MOST_ROWS_WITH_HITS = 4096


class SignClassification(TreeProblem):
    """Two classes, told apart by the sign of a tree's output. Goodness is the share of rows that are hit.

    An output of 0, infinity or NaN is a miss.

    Parameters
    ----------
    primitives : Primitives
    X : array or DataFrame
        One column for each variable.
    y : array
        +1 or -1 for each row. If it holds True and False, a tree answers with its truth instead, and 0 is false.
    groups : array, optional
        A label for each row. Each group's share of hits is then an objective.
    max_size, max_depth, executor, dtype
        See `TreeProblem`.

    Examples
    --------
    >>> problem = SignClassification(Primitives(variables=["x"]), [[-2.0], [1.0], [3.0]], [-1, -1, 1])
    >>> problem.hits(problem.primitives.parse("x - 2"))
    3
    """

    _judges_floats = True

    def __init__(
        self,
        primitives: Primitives,
        X: Any,
        y: Any,
        *,
        groups: Any = None,
        max_size: int = DEFAULT_MAX_SIZE,
        max_depth: int | None = None,
        executor: Any = None,
        dtype: Any = np.float64,
    ) -> None:
        require_numbers(primitives, "SignClassification")
        self.y = np.array(y, bool if np.asarray(y).dtype == bool else float)
        if self.y.shape != (len(X),) or (self.y.dtype != bool and not (np.abs(self.y) == 1).all()):
            raise ValueError(f"y must hold +1 or -1, or else True or False, for each of the {len(X)} rows of X")
        self.groups = group_numbers(groups, len(X))
        self._group_sizes = np.bincount(self.groups)
        super().__init__(
            primitives,
            (),
            X,
            n_goodness=len(self._group_sizes),
            max_size=max_size,
            max_depth=max_depth,
            cache_size=0,  # Looking a tree up would cost as much as evaluating it.
            executor=executor,
            dtype=dtype,
        )

    @property
    def X(self) -> np.ndarray:
        assert self.cases is not None
        return self.cases.X

    @property
    def extras(self) -> tuple[str, ...]:
        """Also "margin", the cosine between outputs and signs, and for a small table "hits", row by row."""
        has_hits, has_margin = len(self.y) <= _MOST_ROWS_WITH_HITS, self.y.dtype != bool
        return ("signature",) + ("hits",) * has_hits + ("margin",) * has_margin

    @property
    def smooth_target(self) -> SmoothTarget | None:
        if not isinstance(self.cases, Cases) or self.y.dtype == bool or self.primitives.defined:
            return None
        return SmoothTarget(self.cases, self.y, np.full(len(self.y), 1 / len(self.y)), MSE, scaled=True, exact=False)

    def hits(self, tree: Tree) -> int:
        """The number of rows that `tree` gets right."""
        return count_hits(tree, self.X, self.y)

    def _judge(self, trees: np.ndarray, subjects: np.ndarray, wanted: set[str]) -> Scores:
        hits, counts = _hits(*_as_signs(subjects, self.y), self.groups, self.n_goodness)
        scores = {"goodness": counts / self._group_sizes}
        if "signature" in wanted:
            scores["signature"] = row_hashes(as_words(hits))
        if "margin" in wanted:
            scores["margin"] = _margins(subjects, self.y)
        if "hits" in wanted:
            scores["hits"] = hits
        return scores


def count_hits(tree: Tree, X: np.ndarray, y: np.ndarray) -> int:
    return int(_hits(*_as_signs(tree.evaluate(X).astype(float)[None], y), np.zeros(len(y), np.int64), 1)[1][0, 0])


def _as_signs(outputs: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if y.dtype != bool:
        return outputs, y
    return np.where(outputs == 0, -1.0, np.abs(outputs)), np.where(y, 1.0, -1.0)


def group_numbers(groups: Any, n_rows: int) -> np.ndarray:
    """Labels as 0, 1, ... in their sorted order."""
    if groups is None:
        return np.zeros(n_rows, np.int64)
    if np.shape(groups) != (n_rows,):
        raise ValueError(f"groups must hold one label for each of the {n_rows} rows, but has shape {np.shape(groups)}")
    return np.unique(groups, return_inverse=True)[1].astype(np.int64)


@kernel
def _hits(outputs: np.ndarray, signs: np.ndarray, groups: np.ndarray, n_groups: int) -> tuple[np.ndarray, np.ndarray]:
    hits = np.empty(outputs.shape, np.bool_)
    counts = np.zeros((len(outputs), n_groups), np.int64)
    for tree in range(len(outputs)):
        total = 0
        for row in range(len(signs)):
            margin = outputs[tree, row] * signs[row]
            hit = (margin > 0.0) & (margin < np.inf)
            hits[tree, row] = hit
            total += hit
        if n_groups == 1:
            counts[tree, 0] = total
        else:
            for row in range(len(signs)):
                counts[tree, groups[row]] += hits[tree, row]
    return hits, counts


@kernel
def _margins(outputs: np.ndarray, signs: np.ndarray) -> np.ndarray:
    margins = np.empty(len(outputs))
    for tree in range(len(outputs)):
        cosine = _cosine(outputs[tree], signs)
        margins[tree] = cosine if abs(cosine) <= 2.0 else -1.0
    return margins


@summing_subkernel
def _cosine(outputs: np.ndarray, signs: np.ndarray) -> float:
    along = squares = 0.0
    for row in range(len(signs)):
        along += outputs[row] * signs[row]
        squares += outputs[row] * outputs[row]
    return along / np.sqrt(squares * len(signs))
