"""The problem of finding trees that are both good and small."""

import copy
import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.problem import Problem

from pymoo_mogp._checks import flag, whole_number
from pymoo_mogp.core.objectives import trees_of
from pymoo_mogp.core.populations import Populations
from pymoo_mogp.core.protocols import DEFAULT_MAX_SIZE, primitive_sets
from pymoo_mogp.fitting.target import SmoothTarget
from pymoo_mogp.problems.trees.judges import Judge, call_each, checked_judges
from pymoo_mogp.problems.trees.scenarios import ScenarioSets, ScenarioSource
from pymoo_mogp.problems.trees.signatures import signatures_of
from pymoo_mogp.problems.trees.tables import as_floats, outputs_on, tables_of
from pymoo_mogp.problems.trees.workers import ScoreCache, Scores, Workers, join_scores
from pymoo_mogp.trees.evaluation.cases import Cases, with_ints_checked
from pymoo_mogp.trees.grammar import least_depth
from pymoo_mogp.trees.nodes import MAX_TREE_SIZE, tree_starts
from pymoo_mogp.trees.primitive import may_reach_state
from pymoo_mogp.trees.primitives import Primitives
from pymoo_mogp.trees.tree import pack, unpack

DEFAULT_CACHE_BYTES = 2**28
MAX_TREES = 1000
# Trees are scored in groups whose outputs stay in cache, so memory does not grow with rows times population.
_OUTPUTS_AT_ONCE = 2**16
_WORST = 1e30


class TreeProblem(Problem):
    """Maximise one or more goodness (fitness) functions and 1 / size. So `F` is `-(goodness..., 1 / size)`.

    Parameters
    ----------
    primitives : Primitives, or a list of them
        A list gives an individual one tree for each set, in the columns of pymoo's `X`. The functions then get a tuple.
    goodness : callable, or a list of them
        With a table `X`, each gets a tree's outputs on the table's rows. Without one, it gets the tree.
    X : array, list of rows, dict of columns or DataFrame, optional
        One column for each variable. With several sets, that is each of their names once, in order of appearance.
    constraints : callable, or a list of them
        A constraint holds where its function is at most 0, in every scenario.
    n_goodness : int, optional
        The number of objectives, if the goodness functions return several.
    n_cases : int, optional
        Each objective is returned as so many scores, one for each case, and its goodness is their mean. `Lexicase`
        then selects by case.
    scenarios : list or callable, optional
        Each function is called once for each scenario, as `function(tree, scenario)`, and the scenarios are the cases.
        A callable gets a `numpy.random.Generator` and returns such a list.
    renew_every : int, optional
        Our algorithms draw fresh scenarios after so many generations, and judge the parents that may stay again.
        The result is always judged on the common set, which is the one that `evaluate` uses.
    seed : int
        Draws the common set of scenarios.
    held_out : list, callable or TreeProblem, optional
        Scenarios, or a whole problem, that the search never sees. Studies judge on them too.
    size_objective : bool
        False leaves size out of `F`.
    max_size : int
        The most nodes in all of an individual's trees.
    max_depth : int, optional
        The greatest depth of each tree. A single terminal has depth 0.
    cache_size : int
        The number of individuals whose scores are remembered, as far as 64 MB hold them. Noisy functions need 0.
    cache_bytes : int
        On a table of other values than numbers, the memory for the values of subtrees, which are then computed once.
    executor : concurrent.futures.Executor or Dask client, optional
    dtype : numpy.float64 or numpy.float32
        Of the table.

    Examples
    --------
    >>> problem = TreeProblem(Primitives(variables=["x"]), lambda outputs: -abs(outputs - 4).sum(), X=[[2.0]])
    >>> problem.evaluate(np.array([[problem.primitives.parse("x")]]))
    array([[ 2., -1.]])
    """

    primitives: Any
    # What a problem that was pickled by an earlier release lacks.
    size_objective, seed, cache_bytes = True, 1, DEFAULT_CACHE_BYTES
    max_depth: int | None = None
    n_cases: int | None = None
    renew_every: int | None = None
    scenarios: Any = None
    held_out: Any = None
    _scenario_sets: ScenarioSets | None = None
    # Whether `_judge` wants all outputs as one array of floats.
    _judges_floats = False

    def __init__(
        self,
        primitives: Primitives | Sequence[Primitives],
        goodness: Judge | Sequence[Judge],
        X: Any = None,
        *,
        constraints: Judge | Sequence[Judge] = (),
        n_goodness: int | None = None,
        n_cases: int | None = None,
        scenarios: ScenarioSource | None = None,
        renew_every: int | None = None,
        seed: int = 1,
        held_out: Any = None,
        size_objective: bool = True,
        max_size: int = DEFAULT_MAX_SIZE,
        max_depth: int | None = None,
        cache_size: int = 100_000,
        cache_bytes: int = DEFAULT_CACHE_BYTES,
        executor: Any = None,
        dtype: Any = np.float64,
    ) -> None:
        self.primitives = tuple(primitives) if isinstance(primitives, list | tuple) else primitives
        sets = primitive_sets(self)
        if not 0 < len(sets) <= MAX_TREES:
            raise TypeError(f"primitives must be a Primitives or a list of 1 to {MAX_TREES:,}, not {primitives!r:.200}")
        self.goodness = checked_judges("goodness", goodness)
        self.constraints = checked_judges("constraints", constraints)
        self.n_goodness = whole_number(
            "the number of goodness objectives", len(self.goodness) if n_goodness is None else n_goodness, 1
        )
        self.n_cases = None if n_cases is None else whole_number("n_cases", n_cases, 1)
        self.size_objective = flag("size_objective", size_objective)
        self.max_size = whole_number("max_size", max_size, sum(each.smallest_size for each in sets), MAX_TREE_SIZE)
        if max_depth is not None:
            least = max(least_depth(each.symbols) - bool(each.defined) for each in sets)
            self.max_depth = whole_number("max_depth", max_depth, least, MAX_TREE_SIZE)
        self.cache_bytes = whole_number("cache_bytes", cache_bytes, 0)
        self._take_scenarios(scenarios, renew_every, seed, held_out)
        self._take_table(X, dtype)
        self._cache = ScoreCache(whole_number("cache_size", cache_size, 0))
        self.workers = Workers(executor)
        self.workers.check_constants(sets)
        counts = {"n_obj": self.n_goodness + self.size_objective, "n_ieq_constr": len(self.constraints)}
        super().__init__(n_var=len(sets), vtype=object, requires_kwargs=True, **counts)

    def __setattr__(self, name: str, value: Any) -> None:
        # The table, the cache and the sizes were all checked against these, and kernels trust that.
        if name == "primitives" and "cases" in vars(self) and value != self.primitives:
            raise AttributeError("a problem's primitives cannot be replaced; make a new problem with them")
        super().__setattr__(name, value)

    def __deepcopy__(self, memo: dict[int, Any]) -> "TreeProblem":
        # Primitives are never copied, so nor is anything that the goodness functions may share with them.
        if any(may_reach_state(each) for primitives in primitive_sets(self) for each in primitives.own):
            # The state may be any attribute of a user's subclass.
            if not type(self).__module__.startswith("pymoo_mogp."):
                return self
            owners = [getattr(function, "__self__", function) for function in self._actors()]
            if any(owner is self for owner in owners[len(self.goodness + self.constraints) :]):
                return self
            owners += self._scenario_sets.common if self._scenario_sets else ()
            memo.update({id(owner): owner for owner in [*owners, self.scenarios]})
        twin: Any = object.__new__(type(self))
        memo[id(self)] = twin
        twin.__dict__.update(copy.deepcopy(vars(self), memo))
        return twin

    def _actors(self) -> list[Any]:
        """The user's functions, the judges first."""
        own = [primitive.function for primitives in primitive_sets(self) for primitive in primitives.own]
        return [*self.goodness, *self.constraints, *own]

    @property
    def extras(self) -> tuple[str, ...]:
        """The further outputs that `evaluate` can give.

        "signature" is equal for trees that behave alike, and "errors" holds the negated score of each case.
        """
        has_cases = (self.n_cases or 1) > 1 or (self._scenario_sets is not None and len(self._scenario_sets.common) > 1)
        return ("signature",) * (self.cases is not None or has_cases) + ("errors",) * has_cases

    @property
    def smooth_target(self) -> SmoothTarget | None:
        return None

    def evaluate(self, X: Any, *args: Any, **kwargs: Any) -> Any:
        """pymoo's, except that one individual's trees are not taken for several individuals."""
        X = np.array([X]) if self.n_var > 1 and np.ndim(X) == 1 else X
        if (
            np.size(X)
            and (given := np.shape(X)[-1] if np.ndim(X) else 1) != self.n_var
            and (self.n_var > 1 or np.ndim(X) > 1)
        ):
            raise ValueError(f"an individual of this problem has {self.n_var} tree(s), one for each set, not {given}")
        return super().evaluate(X, *args, **kwargs)

    def held_out_problem(self) -> "TreeProblem | None":
        """The same problem on what was given as `held_out`."""
        if self.held_out is None or isinstance(self.held_out, TreeProblem):
            return self.held_out
        twin = copy.copy(self)
        twin._cache = ScoreCache(self._cache.size)
        # Another stream than the common set's, in case one function draws both.
        twin._take_scenarios(self.held_out, None, self.seed + 2**62, None)
        return twin

    def _take_scenarios(self, scenarios: Any, renew_every: int | None, seed: int, held_out: Any) -> None:
        if renew_every is not None and not callable(scenarios):
            raise ValueError("renew_every needs scenarios= to be a function that draws them from a random_state")
        if held_out is not None and scenarios is None and not isinstance(held_out, TreeProblem):
            raise ValueError("held_out scenarios need scenarios= too; for held-out rows, give a whole problem")
        self.scenarios, self.held_out, self.seed = scenarios, held_out, whole_number("seed", seed, 0)
        self.renew_every = None if renew_every is None else whole_number("renew_every", renew_every, 1)
        self._scenario_sets = None if scenarios is None else ScenarioSets(scenarios, seed)

    def _take_table(self, X: Any, dtype: Any) -> None:
        self.cases: Any = None
        if X is not None:
            self.cases, self._tables = tables_of(X, primitive_sets(self), dtype, self.cache_bytes)
            if not self.cases.n_rows:
                raise ValueError("X has no rows")
            for table, primitives in zip(self._tables, primitive_sets(self), strict=True):
                if isinstance(table, Cases):
                    with_ints_checked(table, primitives.variables, primitives.variable_types)

    def _evaluate(self, X: np.ndarray, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        X, algorithm = np.asarray(X, object).reshape(-1, self.n_var), kwargs.get("algorithm")
        if not len(X):
            return
        is_ours = isinstance(algorithm, Populations)
        seed = algorithm.scenario_seed if isinstance(algorithm, Populations) and self.renew_every else None
        wanted = {"F", *(["G"] if self.n_ieq_constr else []), *(name for name in self.extras if name in out)}
        actors = self._actors() if any(primitives.has_side_effects for primitives in primitive_sets(self)) else ()
        scorer = partial(self.workers.score, partial(self._score, wanted, seed=seed), actors=actors)
        individuals = X[:, 0] if isinstance(self.primitives, Primitives) else X
        out.update(self._cache.score(scorer, individuals, primitive_sets(self), wanted, seed))
        if algorithm is not None and not is_ours:
            _make_finite(out, self.n_goodness)
            if self.renew_every:
                warnings.warn("a stock algorithm does not renew scenarios; it trains on the common set", stacklevel=2)

    def _score(self, wanted: set[str], individuals: np.ndarray, seed: int | None = None) -> Scores:
        """`individuals` are trees, or rows of them where the problem was given a list of sets."""
        sets, X = primitive_sets(self), individuals.reshape(len(individuals), -1)
        forests = [pack(X[:, column], primitives) for column, primitives in enumerate(sets)]
        starts = [tree_starts(forest) for forest in forests]
        judge = self._judge
        if self._scenario_sets is not None:
            judge = partial(self._judge_on, self._scenario_sets.of_seed(seed))
        if self.cases is None:
            # A tree from an equal set would call that set's functions.
            if any(tree.primitives is not own for trees, own in zip(X.T, sets, strict=True) for tree in trees):
                X = np.hstack([*map(unpack, forests, sets)])
            subjects = trees_of(X) if individuals.ndim == 1 else list(map(tuple, X.tolist()))
            scores = judge(individuals, subjects, wanted)
        else:
            tables = self._tables if len(sets) > 1 else [self.cases]
            are_floats = all(isinstance(table, Cases) for table in tables)
            parts, step = [], max(1, _OUTPUTS_AT_ONCE // self.cases.n_rows // len(sets)) if are_floats else 8
            for first in range(0, len(X), step):
                count = min(step, len(X) - first)
                outputs = [
                    outputs_on(table, forest[bounds[first] : bounds[first + count]], count, primitives)
                    for forest, bounds, primitives, table in zip(forests, starts, sets, tables, strict=True)
                ]
                subjects = as_floats(outputs[0], self.cases.n_rows) if self._judges_floats else outputs[0]
                if individuals.ndim > 1:
                    subjects = [None if any(one is None for one in row) else row for row in zip(*outputs, strict=True)]
                parts.append(judge(individuals[first : first + count], subjects, wanted))
            scores = join_scores(parts)
        F = np.empty((len(X), self.n_obj))
        F[:, : self.n_goodness] = -scores.pop("goodness")
        if self.size_objective:
            ends = starts[0] if len(sets) == 1 else np.sum(starts, axis=0)
            F[:, -1] = -1.0 / (ends[1:] - ends[:-1] - sum(bool(primitives.defined) for primitives in sets))
        return {"F": F, **scores}

    def _judge(self, trees: np.ndarray, subjects: Any, wanted: set[str]) -> Scores:
        """The goodness of some individuals, and what else is wanted. `subjects` are their outputs, or the trees."""
        return self._judge_on(None, trees, subjects, wanted)

    def _judge_on(self, scenarios: list[Any] | None, trees: np.ndarray, subjects: Any, wanted: set[str]) -> Scores:
        by_case = self._scores_by_case(scenarios, trees, subjects)
        with np.errstate(all="ignore"):
            scores = {"goodness": by_case.mean(axis=2)}
        if "errors" in wanted:
            scores["errors"] = -by_case.reshape(len(trees), -1)
        if "signature" in wanted:
            scores["signature"] = signatures_of(by_case if self.cases is None else subjects, by_case)
        if self.constraints:
            call = partial(call_each, self.constraints, "constraint", (self.n_ieq_constr, 1), trees, subjects)
            scores["G"] = call() if scenarios is None else np.max([call(scenario) for scenario in scenarios], axis=0)
        return scores

    def _scores_by_case(self, scenarios: list[Any] | None, trees: np.ndarray, subjects: Any) -> np.ndarray:
        """In the shape (individuals, objectives, cases)."""
        call = partial(call_each, self.goodness, "goodness", (self.n_goodness, self.n_cases or 1), trees, subjects)
        scores = [call()] if scenarios is None else [call(scenario) for scenario in scenarios]
        return np.concatenate([each.reshape(len(trees), self.n_goodness, -1) for each in scores], axis=2)


def _make_finite(out: dict[str, Any], n_goodness: int) -> None:
    """In stock algorithms NaN would win. They get a huge goodness value and the worst size in its place."""
    is_bad = ~np.isfinite(out["F"]).all(axis=1)
    out["F"][is_bad, :n_goodness], out["F"][is_bad, n_goodness:] = _WORST, 0.0
    if out.get("G") is not None:
        out["G"] = np.nan_to_num(out["G"], nan=_WORST, posinf=_WORST, neginf=-_WORST)
