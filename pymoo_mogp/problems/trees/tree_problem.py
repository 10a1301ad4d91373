"""The problem of finding trees that are both good and small."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._arrays import as_words
from pymoo_mogp._checks import whole_number
from pymoo_mogp._kernel import kernel
from pymoo_mogp._random import fold, scramble
from pymoo_mogp.core.populations import Populations
from pymoo_mogp.core.protocols import DEFAULT_MAX_SIZE
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.problems.trees.workers import ScoreCache, Scores, Workers, join_scores
from pymoo_mogp.trees.evaluation.cases import Cases
from pymoo_mogp.trees.evaluation.interpreter import evaluate_forest
from pymoo_mogp.trees.nodes import MAX_TREE_SIZE, tree_starts
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import Tree, pack

# Trees are scored in groups whose outputs stay in cache, so memory does not grow with rows times population.
_OUTPUTS_AT_ONCE = 2**16
_WORST = 1e30

Judge = Callable[[Any], Any]


class TreeProblem(Problem):
    """Maximise one or more goodness functions and 1 / size. So `F` is `-(goodness..., 1 / size)`.

    With a table `X`, each function gets a tree's outputs on the table's rows; without one, it gets the tree.
    A constraint holds where its function is at most 0. If the goodness functions return several numbers, give their
    total as `n_goodness`. `cache_size=0` turns the cache off, as noisy functions need.

    >>> problem = TreeProblem(Primitives(variables=["x"]), lambda outputs: -abs(outputs - 4).sum(), X=[[2.0]])
    >>> problem.evaluate(np.array([[problem.primitives.parse("x")]]))
    array([[ 2., -1.]])
    """

    def __init__(
        self,
        primitives: Primitives,
        goodness: Judge | Sequence[Judge],
        X: Any = None,
        *,
        constraints: Judge | Sequence[Judge] = (),
        n_goodness: int | None = None,
        max_size: int = DEFAULT_MAX_SIZE,
        cache_size: int = 100_000,
        executor: Any = None,
        dtype: Any = np.float64,
    ) -> None:
        if not isinstance(primitives, Primitives):
            raise TypeError(f"primitives must be a Primitives, not {primitives!r}")
        self.primitives = primitives
        self.goodness, self.constraints = _functions("goodness", goodness), _functions("constraints", constraints)
        self.n_goodness = whole_number(
            "the number of goodness objectives", len(self.goodness) if n_goodness is None else n_goodness, 1
        )
        self.max_size = whole_number("max_size", max_size, primitives.smallest_size, MAX_TREE_SIZE)
        self.cases = None if X is None else Cases(X, primitives.variables, dtype)
        if self.cases is not None and not self.cases.n_rows:
            raise ValueError("X has no rows")
        self._cache = ScoreCache(whole_number("cache_size", cache_size, 0))
        self.workers = Workers(executor)
        counts = {"n_obj": self.n_goodness + 1, "n_ieq_constr": len(self.constraints)}
        super().__init__(n_var=1, vtype=object, requires_kwargs=True, **counts)

    def __setattr__(self, name: str, value: Any) -> None:
        # The table, the cache and the sizes were all checked against these, and kernels trust that.
        if name == "primitives" and "cases" in vars(self) and value != self.primitives:
            raise AttributeError("a problem's primitives cannot be replaced; make a new problem with them")
        super().__setattr__(name, value)

    @property
    def extras(self) -> tuple[str, ...]:
        """The further outputs that `evaluate` can give. "signature" is equal for trees that behave alike."""
        return () if self.cases is None else ("signature",)

    @property
    def smooth_target(self) -> SmoothTarget | None:
        return None

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        trees = np.asarray(X, object).reshape(-1)
        if not len(trees):
            return
        wanted = {"F", *(["G"] if self.constraints else []), *(name for name in self.extras if name in out)}
        scorer = partial(self.workers.score, partial(self._score, wanted))
        out.update(self._cache.score(scorer, trees, self.primitives, wanted))
        algorithm = kwargs.get("algorithm")
        if algorithm is not None and not isinstance(algorithm, Populations):
            _make_finite(out)

    def _score(self, wanted: set[str], trees: np.ndarray) -> Scores:
        forest = pack(trees, self.primitives)
        starts = tree_starts(forest)
        if self.cases is None:
            scores = self._judge(trees, trees, wanted)
        else:
            parts, step = [], max(1, _OUTPUTS_AT_ONCE // self.cases.n_rows)
            for first in range(0, len(trees), step):
                group = trees[first : first + step]
                nodes = forest[starts[first] : starts[first + len(group)]]
                parts.append(
                    self._judge(group, evaluate_forest(nodes, len(group), self.primitives, self.cases), wanted)
                )
            scores = join_scores(parts)
        F = np.empty((len(trees), self.n_obj))
        F[:, :-1], F[:, -1] = -scores.pop("goodness"), -1.0 / (starts[1:] - starts[:-1])
        return {"F": F, **scores}

    def _judge(self, trees: np.ndarray, subjects: np.ndarray, wanted: set[str]) -> Scores:
        """The goodness of some trees, and what else is wanted. `subjects` are their outputs, or the trees."""
        scores = {"signature": signatures(subjects)} if "signature" in wanted else {}
        scores["goodness"] = _call_each(self.goodness, "goodness", self.n_goodness, trees, subjects)
        if self.constraints:
            scores["G"] = _call_each(self.constraints, "constraint", self.n_ieq_constr, trees, subjects)
        return scores


def _make_finite(out: dict[str, Any]) -> None:
    """In stock algorithms NaN would win. They get a huge goodness value and the worst size in its place."""
    is_bad = ~np.isfinite(out["F"]).all(axis=1)
    out["F"][is_bad, :-1], out["F"][is_bad, -1] = _WORST, 0.0
    if out.get("G") is not None:
        out["G"] = np.nan_to_num(out["G"], nan=_WORST, posinf=_WORST, neginf=-_WORST)


def signatures(rows: np.ndarray) -> np.ndarray:
    """A hash of each row. Rounding to float32 hides the last digits, in which equivalent formulas differ."""
    with np.errstate(over="ignore", invalid="ignore"):
        return row_hashes(as_words(rows.astype(np.float32) + np.float32(0.0)))


@kernel
def row_hashes(words: np.ndarray) -> np.ndarray:
    hashes = np.empty(len(words))
    for row in range(len(words)):
        digest = np.uint64(0)
        for column in range(words.shape[1]):
            digest = fold(digest, words[row, column])
        hashes[row] = scramble(digest) >> np.uint64(11)  # pymoo casts outputs to float, which holds 53 bits.
    return hashes


def _functions(name: str, given: Any) -> tuple[Judge, ...]:
    functions = tuple(given) if isinstance(given, Sequence) and not isinstance(given, str) else (given,)
    if not all(map(callable, functions)):
        raise TypeError(f"{name} must be a function or a list of functions, not {given!r}")
    return functions


def _call_each(
    functions: Sequence[Judge], role: str, count: int, trees: np.ndarray, subjects: np.ndarray
) -> np.ndarray:
    values = np.empty((len(trees), count))
    with np.errstate(all="ignore"):  # Trees overflow all the time, and a non-finite score simply loses.
        for row, subject in enumerate(subjects):
            try:
                results = [function(subject if isinstance(subject, Tree) else subject.copy()) for function in functions]
                if any(result is None for result in results):
                    raise TypeError(f"a {role} function returned None, not a number")
                numbers = np.concatenate([np.ravel(result) for result in results])
                if numbers.dtype.kind == "c":
                    raise TypeError(f"a {role} function returned a complex number, not a real one")
                if len(numbers) != count:
                    hint = "; give n_goodness if that is meant" if role == "goodness" else ""
                    raise ValueError(f"the {role} functions returned {len(numbers)} numbers, not {count}{hint}")
                values[row] = numbers.astype(float)
            except Exception as error:
                error.add_note(f"raised while judging the tree {trees[row]}")
                raise
    return values
