"""What a study is: problems, algorithms, seeds and a budget."""

import unicodedata
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from pymoo_mogp._checks import one_of, positive_number, whole_number
from pymoo_mogp.studies.measures import MEASURES
from pymoo_mogp.studies.scales import check_scale

MAX_RUNS = 100_000
MAX_NAME_LENGTH = 120
_TERMINATIONS = {"generations": "n_gen", "evaluations": "n_eval", "seconds": "time"}
BUDGET_UNITS = tuple(_TERMINATIONS)


@dataclass(frozen=True, init=False)
class Budget:
    """When a run ends: `Budget(generations=200)`, `Budget(evaluations=20_000)` or `Budget(seconds=10)`."""

    unit: str
    amount: float

    def __init__(self, **limit: float) -> None:
        if len(limit) != 1:
            raise ValueError("a budget takes exactly one of generations, evaluations and seconds")
        [(unit, amount)] = limit.items()
        object.__setattr__(self, "unit", one_of("budget", unit, BUDGET_UNITS))
        if unit != "seconds" and isinstance(amount, float) and amount.is_integer():
            amount = int(amount)  # 1e6 is a float
        checked = positive_number(unit, amount) if unit == "seconds" else whole_number(unit, amount, 1)
        object.__setattr__(self, "amount", checked)

    def termination(self) -> tuple[str, float]:
        return _TERMINATIONS[self.unit], self.amount

    def __str__(self) -> str:
        return f"{self.amount:,.12g} {self.unit}"


@dataclass(frozen=True, eq=False)
class ProblemEntry:
    """A problem and how to judge fronts on it. All points are in pymoo's minimised `F`.

    `reference` is the hypervolume's reference point, or "origin". `ideal` and `nadir` normalise the objectives.
    `front` is the true front, for IGD+. `identity` stands for the problem in the keys of saved runs; without it,
    the object's whole state does.
    """

    problem: Problem
    reference: ArrayLike | str | None = None
    ideal: ArrayLike | None = None
    nadir: ArrayLike | None = None
    front: ArrayLike | None = None
    budget: Budget | None = None
    identity: Any = None

    def __post_init__(self) -> None:
        if not isinstance(self.problem, Problem):
            raise TypeError(f"a problem must be a pymoo Problem object, not {self.problem!r}")
        _check_budget(self.budget)
        check_scale(self)


@dataclass(frozen=True, eq=False)
class AlgorithmEntry:
    """A pymoo algorithm, or a function from a problem to one; for some `problems` only, or with its own `budget`."""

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
    """Every algorithm on every problem, once for each seed. `seeds=10` means the seeds 1 to 10.

    The other arguments shape the report only: its `indicators`, the `baseline` that the tests compare with (the
    first algorithm), and `max_front`, the size to which every front is cut before it is judged.
    """

    def __init__(
        self,
        problems: Mapping[str, Problem | ProblemEntry],
        algorithms: Mapping[str, Algorithm | Callable[[Problem], Algorithm] | AlgorithmEntry],
        seeds: int | Iterable[int],
        budget: Budget,
        *,
        indicators: Sequence[str] = tuple(MEASURES),
        baseline: str | None = None,
        max_front: int = 100,
        name: str = "Study",
    ) -> None:
        self.name = check_name(name)
        self.problems: dict[str, ProblemEntry] = _entries("problems", problems, ProblemEntry)
        self.algorithms: dict[str, AlgorithmEntry] = _entries("algorithms", algorithms, AlgorithmEntry)
        self.seeds = _seeds(seeds)
        self.budget = _check_budget(budget) or Budget()
        if not isinstance(indicators, list | tuple) or not indicators:
            raise ValueError(f"indicators must be a list of names, not {indicators!r}")
        self.indicators = list(dict.fromkeys(one_of("indicator", each, MEASURES) for each in indicators))
        self.baseline = None if baseline is None else one_of("baseline", baseline, self.algorithms)
        self.max_front = whole_number("max_front", max_front, 1, 10_000)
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

    def budget_of(self, problem: str, algorithm: str) -> Budget:
        return self.algorithms[algorithm].budget or self.problems[problem].budget or self.budget


def check_name(name: Any) -> str:
    if not isinstance(name, str) or not name.strip() or len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"a name must be text of 1 to {MAX_NAME_LENGTH} characters, not {name!r}")
    if any(unicodedata.category(letter) in ("Cc", "Cs", "Zl", "Zp") for letter in name):
        raise ValueError(f"the name {name!r} holds a line break or another control character")
    return name


def _check_budget(budget: Any) -> Budget | None:
    if budget is not None and not isinstance(budget, Budget):
        raise TypeError(f"a budget must be like Budget(generations=200), not {budget!r}")
    return budget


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
