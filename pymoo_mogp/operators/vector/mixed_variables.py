"""Sampling and mating of mixed variables.

pymoo puts a `Choice`'s options into a NumPy array, which turns 0.5 beside "auto" into text and takes tuples apart.
So its operators get the options' numbers here.
"""

from typing import Any

import numpy as np
from pymoo.core.duplicate import NoDuplicateElimination
from pymoo.core.mixed import MixedVariableMating, MixedVariableSampling
from pymoo.core.mutation import Mutation
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.selection import Selection
from pymoo.core.variable import Choice
from pymoo.operators.crossover.nox import NoCrossover

from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.mating import BatchMating
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.selection import select
from pymoo_mogp.operators.mating.genetic import mutated
from pymoo_mogp.operators.selection.tournament import Tournament


class MixedSampling(MixedVariableSampling):
    def _do(self, problem: Problem, n_samples: int, *args: Any, **kwargs: Any) -> list[dict[Any, Any]]:
        samples = super()._do(_numbered(problem), n_samples, *args, **kwargs)
        # Python's own numbers, as children have, so that a design can be written as JSON.
        plain = (
            {name: each.item() if isinstance(each, np.generic) else each for name, each in x.items()} for x in samples
        )
        return [_with_options(x, problem) for x in plain]


class MixedMating(BatchMating):
    """pymoo's operators for each type of variable, with any selection and a further `mutation` of the whole."""

    def __init__(self, selection: Any = None, mutation: Mutation | None = None) -> None:
        super().__init__()
        self.selection, self.mutation = selection or Tournament(), mutation

    def breed(
        self, problem: Problem, parents: Batch, n_children: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        rows = select(self.selection, problem, parents, (-(-n_children // 2), 2), algorithm, random_state)
        by_type = MixedVariableMating(selection=_Chosen(rows), eliminate_duplicates=NoDuplicateElimination())
        X = _bred(by_type, problem, parents["X"], n_children, algorithm=algorithm, random_state=random_state)
        children = Batch(X=X, parents=rows[np.arange(len(X)) % len(rows)])
        return mutated(self.mutation, problem, children, algorithm, random_state)


class MixedMutation(Mutation):
    """pymoo's mutation for each type of variable, which its mating of mixed variables applies after its crossovers."""

    def _do(self, problem: Problem, X: np.ndarray, *args: Any, random_state: Any = None, **kwargs: Any) -> np.ndarray:
        copying = dict.fromkeys(map(type, problem.vars.values()), NoCrossover(n_parents=2))
        by_type = MixedVariableMating(_Chosen(np.resize(np.arange(len(X)), (-(-len(X) // 2), 2))), copying)
        return _bred(by_type, problem, X, len(X), random_state=random_state)


def _bred(by_type: MixedVariableMating, problem: Problem, X: np.ndarray, count: int, **context: Any) -> np.ndarray:
    population = Population.new(X=[_with_numbers(x, problem) for x in X])
    brood = by_type._do(_numbered(problem), population, count, **context)
    return np.array([_with_options(child.X, problem) for child in brood[:count]])


class _Chosen(Selection):
    def __init__(self, rows: np.ndarray) -> None:
        super().__init__()
        self.rows = rows

    def _do(self, problem: Problem, pop: Population, *args: Any, **kwargs: Any) -> np.ndarray:
        return self.rows


def option_number(variable: Choice, value: Any) -> int:
    """1, 1.0 and True are equal, so an option of the value's own type comes first."""
    for number, option in enumerate(variable.options):
        if option is value:
            return number
    # Release 0.1 stored the options of several types as text.
    for matches in (lambda option: type(option) is type(value), lambda option: True):
        for number, option in enumerate(variable.options):
            if matches(option) and np.array_equal(option, value):
                return number
    texts = [str(option) for option in variable.options]
    if str(value) not in texts:
        raise ValueError(f"{value!r} is not one of the options {variable.options}")
    return texts.index(str(value))


def _choices(problem: Problem) -> dict[Any, Choice]:
    return {name: variable for name, variable in problem.vars.items() if isinstance(variable, Choice)}


def _numbered(problem: Problem) -> Problem:
    numbered = {name: Choice(options=list(range(len(each.options)))) for name, each in _choices(problem).items()}
    return Problem(vars=problem.vars | numbered)


def _with_numbers(x: dict[Any, Any], problem: Problem) -> dict[Any, Any]:
    return x | {name: option_number(variable, x[name]) for name, variable in _choices(problem).items()}


def _with_options(x: dict[Any, Any], problem: Problem) -> dict[Any, Any]:
    return x | {name: variable.options[int(x[name])] for name, variable in _choices(problem).items()}
