"""What a study is: problems, algorithms, seeds and a budget."""

import os
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from pymoo_mogp._checks import flag, one_of, positive_number, whole_number
from pymoo_mogp.core.preferences import as_values, checked_points
from pymoo_mogp.studies.definition.algorithm_kinds import Recipe
from pymoo_mogp.studies.definition.entry_checks import check_held_out, check_scale
from pymoo_mogp.studies.definition.front_files import read_front
from pymoo_mogp.studies.definition.indicators import MEASURES, IndicatorEntry, measures_of
from pymoo_mogp.studies.definition.settings import check_name

RunName = tuple[str, str, int]  # problem, algorithm, seed
MAX_RUNS = 100_000
MAX_FRONT = 10_000
_TERMINATIONS = {"generations": "n_gen", "evaluations": "n_eval", "seconds": "time"}


@dataclass(frozen=True, init=False)
class Budget:
    """When a run ends.

    Parameters
    ----------
    **limit
        Exactly one of `generations`, `evaluations` and `seconds`.

    Examples
    --------
    >>> print(Budget(evaluations=20_000))
    20,000 evaluations
    """

    unit: str
    amount: float

    def __init__(self, **limit: float) -> None:
        if len(limit) != 1:
            raise ValueError("a budget takes exactly one of generations, evaluations and seconds")
        [(unit, amount)] = limit.items()
        object.__setattr__(self, "unit", one_of("budget", unit, _TERMINATIONS))
        if unit != "seconds" and isinstance(amount, float) and amount.is_integer():
            amount = int(amount)  # 1e6 is a float
        checked = positive_number(unit, amount) if unit == "seconds" else whole_number(unit, amount, 1)
        object.__setattr__(self, "amount", checked)

    def termination(self) -> tuple[str, float]:
        """The same limit as pymoo's `minimize` takes it."""
        return _TERMINATIONS[self.unit], self.amount

    def __str__(self) -> str:
        return f"{self.amount:,.12g} {self.unit}"


@dataclass(frozen=True, eq=False)
class ProblemEntry:
    """A problem of a `Study`, and how fronts are judged on it. All points are in pymoo's minimised `F`.

    Parameters
    ----------
    problem : Problem
    reference : array_like or "origin", optional
        The hypervolume's reference point. Without `ideal` and `nadir`, values are then left unnormalised.
    ideal, nadir : array_like, optional
        The points that are normalised to 0 and to 1.
    front : array_like or path, optional
        The reference front, or a file with a row for each of its points. By default it is the problem's own.
    budget : Budget, optional
        Overrides the study's.
    identity : object, optional
        Stands for the problem in the keys of saved runs. Without it, the problem's whole state does.
    held_out : Problem, optional
        The same problem on other rows or scenarios. The solutions of each run are judged on it too. By default it
        is the problem's own `held_out_problem()`.
    ref_points : array_like, optional
        The preferred regions, as in `recommended`. The indicators "asf" and "asf_spread" judge by them, and each
        `Recipe` that takes `ref_points` and has none gets them. One with `ref_points=False` runs without.

    Examples
    --------
    >>> import numpy as np
    >>> from pymoo_mogp import Primitives, Regression
    >>> X = np.linspace(0, 1, 30)[:, None]
    >>> train, test = (Regression(Primitives(variables=["x"]), rows, rows[:, 0] ** 2) for rows in (X[::2], X[1::2]))
    >>> entry = ProblemEntry(train, held_out=test)
    """

    problem: Problem
    reference: ArrayLike | str | None = None
    ideal: ArrayLike | None = None
    nadir: ArrayLike | None = None
    front: ArrayLike | str | os.PathLike[str] | None = None
    budget: Budget | None = None
    identity: Any = None
    held_out: Problem | None = None
    ref_points: ArrayLike | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise TypeError(f"a problem must be a pymoo Problem object, not {self.problem!r}")
        _check_budget(self.budget)
        if isinstance(self.front, str | os.PathLike):
            object.__setattr__(self, "front", read_front(self.front, self.problem.n_obj))
        check_scale(self.problem.n_obj, self.reference, self.ideal, self.nadir, self.front)
        if self.ref_points is not None:
            object.__setattr__(self, "ref_points", points := checked_points(self.ref_points))
            as_values(points, self.problem)
        if self.held_out is None and callable(own := getattr(self.problem, "held_out_problem", None)):
            object.__setattr__(self, "held_out", own())
        if self.held_out is not None:
            check_held_out(self.problem, self.held_out)


@dataclass(frozen=True, eq=False)
class AlgorithmEntry:
    """An algorithm of a `Study` that runs on some problems only, or has its own budget.

    Parameters
    ----------
    algorithm : Algorithm or callable
        A pymoo algorithm, or a function from a problem to one, such as a `Recipe`.
    problems : list of str, optional
        The names of the problems that it runs on; all by default.
    budget : Budget, optional
        Overrides the problem's and the study's.

    Examples
    --------
    >>> entry = AlgorithmEntry(Recipe("MOEA/D"), problems=["zdt1"], budget=Budget(generations=500))
    """

    algorithm: Algorithm | Callable[[Problem], Algorithm]
    problems: Sequence[str] | None = None
    budget: Budget | None = None

    def __post_init__(self) -> None:
        if isinstance(self.algorithm, type) or not (isinstance(self.algorithm, Algorithm) or callable(self.algorithm)):
            raise TypeError(
                f"an algorithm must be a pymoo Algorithm object or a function from a problem to one, "
                f"not {self.algorithm!r}"
            )
        if self.problems is not None and (isinstance(self.problems, str) or not len(self.problems)):
            raise ValueError(f"problems must be a list of names, not {self.problems!r}")
        _check_budget(self.budget)


class Study:
    """A comparison: every algorithm on every problem, once for each seed.

    Parameters
    ----------
    problems : dict
        From names to pymoo problems or to `ProblemEntry` objects. `suite` returns such a dict.
    algorithms : dict or list of str
        From names to pymoo algorithms, functions from a problem to an algorithm (such as a `Recipe`), or
        `AlgorithmEntry` objects. A text such as "NSGA-III" stands for its `Recipe`, and a list may hold those alone.
    seeds : int or list of int
        10 means the seeds 1 to 10.
    budget : Budget
    indicators : list, optional
        Names of built-in indicators, and your own as `IndicatorEntry` objects, functions or "module:name". By default,
        all the built-in ones that apply.
    baseline : str, optional
        The algorithm that the tests compare with; the first by default.
    judge_on : {"final", "evaluated"}
        Judge a run on its final population, or on everything that it evaluated.
    max_front : int, optional
        The size to which each front is cut before it is judged: by default 100, or 10,000 for "evaluated".
    pooled_fronts : bool
        Where a problem's true front is not known, let the non-dominated points of all runs be the reference front.
    name : str
        The report's title.

    Examples
    --------
    >>> from pymoo_mogp.studies import suite
    >>> study = Study(suite("wfg"), ["NSGA-III", "RVEA"], seeds=31, budget=Budget(evaluations=30_000))
    >>> len(study.pairs())
    18
    """

    def __init__(
        self,
        problems: Mapping[str, Problem | ProblemEntry],
        algorithms: Mapping[str, Algorithm | Callable[[Problem], Algorithm] | AlgorithmEntry | str] | Sequence[str],
        seeds: int | Iterable[int],
        budget: Budget,
        *,
        indicators: Sequence[str | IndicatorEntry | Callable[..., float]] = tuple(MEASURES),
        baseline: str | None = None,
        judge_on: str = "final",
        max_front: int | None = None,
        pooled_fronts: bool = False,
        name: str = "Study",
    ) -> None:
        self.name = check_name(name)
        self.problems: dict[str, ProblemEntry] = _entries("problems", problems, ProblemEntry)
        self.algorithms: dict[str, AlgorithmEntry] = _entries("algorithms", _with_recipes(algorithms), AlgorithmEntry)
        self.seeds = _seeds(seeds)
        self.budget = _check_budget(budget) or Budget()
        self.measures = measures_of(indicators, any(entry.held_out is not None for entry in self.problems.values()))
        self.indicators = list(self.measures)
        self.baseline = None if baseline is None else one_of("baseline", baseline, self.algorithms)
        self.judge_on = one_of("judge_on", judge_on, ["final", "evaluated"])
        usual_size = 100 if judge_on == "final" else MAX_FRONT
        self.max_front = whole_number("max_front", usual_size if max_front is None else max_front, 1, MAX_FRONT)
        self.pooled_fronts = flag("pooled_fronts", pooled_fronts)
        for entry in self.algorithms.values():
            for problem in entry.problems or ():
                one_of("problem", problem, self.problems)
        whole_number("the number of runs in a study", len(self.pairs()) * len(self.seeds), 1, MAX_RUNS)
        if idle := self.problems.keys() - {problem for problem, _ in self.pairs()}:
            warnings.warn(f"no algorithm runs on {', '.join(map(repr, sorted(idle)))}", stacklevel=2)

    def pairs(self) -> list[tuple[str, str]]:
        """The names of each problem and algorithm that meet."""
        return [
            (problem, algorithm)
            for problem in self.problems
            for algorithm, entry in self.algorithms.items()
            if entry.problems is None or problem in entry.problems
        ]

    def algorithm_of(self, problem: str, algorithm: str) -> Algorithm | Callable[[Problem], Algorithm]:
        """The algorithm as it meets one problem: a `Recipe` may get the problem's `ref_points`."""
        given, entry = self.algorithms[algorithm].algorithm, self.problems[problem]
        if not isinstance(given, Recipe) or entry.ref_points is None:
            return given
        return given.preferring(checked_points(entry.ref_points), entry.problem)

    def budget_of(self, problem: str, algorithm: str) -> Budget:
        """The budget of the runs of one algorithm on one problem."""
        return self.algorithms[algorithm].budget or self.problems[problem].budget or self.budget


def _check_budget(budget: Any) -> Budget | None:
    if budget is not None and not isinstance(budget, Budget):
        raise TypeError(f"a budget must be like Budget(generations=200), not {budget!r}")
    return budget


def _with_recipes(algorithms: Any) -> Any:
    if isinstance(algorithms, list | tuple) and all(isinstance(kind, str) for kind in algorithms):
        if len(set(algorithms)) < len(algorithms):
            raise ValueError(f"algorithms lists a name twice: {algorithms!r}")
        algorithms = {kind: kind for kind in algorithms}
    if not isinstance(algorithms, Mapping):
        return algorithms
    return {name: Recipe(each) if isinstance(each, str) else each for name, each in algorithms.items()}


def _entries(what: str, given: Any, entry_type: type) -> dict[str, Any]:
    if not isinstance(given, Mapping) or not given:
        raise ValueError(f"{what} must be a dict from names to {what}, with one at least")
    return {
        check_name(name): each if isinstance(each, entry_type) else entry_type(each) for name, each in given.items()
    }


def _seeds(seeds: Any) -> list[int]:
    if isinstance(seeds, str | Mapping) or not isinstance(seeds, Iterable):
        return list(range(1, whole_number("seeds", seeds, 1, MAX_RUNS) + 1))
    listed = [whole_number("a seed", seed, 0, 2**63 - 1) for seed in seeds]
    if not listed:
        raise ValueError("seeds must name one seed at least")
    seed, count = Counter(listed).most_common(1)[0]
    if count > 1:
        raise ValueError(f"the seed {seed} is listed {count} times, and would count as that many independent runs")
    return listed
