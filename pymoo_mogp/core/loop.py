"""pymoo's loop around our generations: the budget, the result, and the steps that pymoo takes."""

import warnings
from typing import Any

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_mogp.core.archive import BatchArchive
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.evaluation import evaluations_left, spend
from pymoo_mogp.core.generation import Generation
from pymoo_mogp.core.individuals import is_evaluated
from pymoo_mogp.core.parts import keeps_methods
from pymoo_mogp.core.scenarios import renew_scenarios, use_common_scenarios

# What pymoo's own `Algorithm` takes.
OPTIONS = (
    *("termination", "seed", "verbose", "callback", "save_history", "output", "display"),
    *("evaluator", "archive", "return_least_infeasible"),
)
_HOOKS = ("infill", "advance", "_initialize_infill", "_initialize_advance", "_infill", "_advance")


class BatchAlgorithm(Generation, Algorithm):
    """A subclass supplies `stages`, `_first_brood` and `_next_brood`."""

    archive: Any
    # Values that are not finite rank last here, so a problem need not replace them.
    sets_aside_non_finite = True

    def __init__(self, **options: Any) -> None:
        Generation.__init__(self)
        Algorithm.__init__(self, **options)
        self._unevaluated: Batch | None = None

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        kwargs = {name: value for name, value in kwargs.items() if value is not None or name not in OPTIONS}
        verbose = verbose or self.verbose
        if verbose and self.output is None:  # type: ignore[has-type]
            from pymoo.util.display.multi import MultiObjectiveOutput
            from pymoo.util.display.single import SingleObjectiveOutput

            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        return super().setup(problem, verbose=verbose, progress=progress, **kwargs)

    def next(self) -> None:
        try:
            if self.problem is None or not keeps_methods(self, self._with_our_steps(), *_HOOKS):
                super().next()
            else:
                self._next_on_batches()
        except Exception as error:
            if self.is_initialized or self._unevaluated is not None:
                _attach(self, error)
            raise

    def _with_our_steps(self) -> type:
        return BatchAlgorithm

    def result(self) -> Result:
        if self.start_time is None:
            raise ValueError("there is no result yet, as nothing has been evaluated")
        if self.is_initialized:
            self.take_in_changes()
            use_common_scenarios(self)
            self._set_optimum()
        result = super().result()
        handicaps = self._best().handicaps(strict=True) if self.is_initialized else np.zeros(1)
        if np.isinf(handicaps).all():
            warnings.warn("no individual has finite objectives and constraints, so there is no result", stacklevel=2)
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
        elif result.opt is None and self.is_initialized:
            warnings.warn("no feasible point was found; return_least_infeasible=True gives the nearest", stacklevel=2)
        return result

    def _next_on_batches(self) -> None:
        if self._unevaluated is None:
            if not self.is_initialized:
                self._initialize()
            # Kept, so that after an exception in the problem the run goes on with the same children.
            self._unevaluated = self._brood()
            self._unevaluated["n_gen"] = np.full(len(self._unevaluated), self.n_iter)
        children = self._evaluate(self._unevaluated)
        self._unevaluated, self.off = None, children
        if len(children):
            if not isinstance(self.archive, BatchArchive | None):  # `evaluate` has shown them to that kind.
                self.archive = self.archive.add(children.population())
            self._survive(children)
        self.is_initialized = True
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _brood(self) -> Batch:
        """The next individuals to evaluate, cut to what the budget still pays for."""
        if self.is_initialized:
            self.take_in_changes()
            renew_scenarios(self)
            if not (left := evaluations_left(self)):
                return self.parents.take([])
            brood = self._next_designs(left)
        else:
            brood = self._first_designs()
        if len(brood) <= (left := evaluations_left(self)):
            return brood
        costs = np.ones(len(brood))
        if brood.has_individuals:
            costs -= [is_evaluated(one) and one.evaluated.issuperset(self.extras) for one in brood.population()]
        return brood.take((np.cumsum(costs) <= left) | (costs == 0))

    def _first_designs(self) -> Batch:
        return self._first_brood()

    def _next_designs(self, most: float) -> Batch:
        return self._next_brood(most)

    # pymoo's own steps, which ask-and-tell, wrappers and subclasses use.

    def advance(self, infills: Any = None, **kwargs: Any) -> Any:
        was_renewed, outcome = self.scenario_seed is not None, super().advance(infills, **kwargs)
        if was_renewed and isinstance(outcome, Result) and isinstance(self.archive, BatchArchive):
            # pymoo adds the last children after the return to the common scenarios, with their values from before it.
            self.archive = outcome.archive
        return outcome

    def _initialize_infill(self) -> Population:
        self._ask_for_extras()
        return self._brood().population()

    def _infill(self) -> Population | None:
        self._ask_for_extras()
        children = self._brood()
        return children.population() if len(children) else None

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._admit_told(infills)

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        if infills is not None:
            self.take_in_changes()
            self._admit_told(infills)

    def _admit_told(self, infills: Any) -> None:
        batch = Batch.of(infills if isinstance(infills, Population | list) else [infills], self.columns)
        if len(batch) and "F" not in batch:
            raise ValueError("tell() needs evaluated individuals, but some have no F")
        if len(batch) and (missing := [name for name in self.extras if name not in batch]):
            warnings.warn(
                f"the individuals come without {' and '.join(missing)}, which weakens this algorithm's search; "
                "evaluate them with algorithm.evaluator.eval(problem, individuals)",
                stacklevel=2,
            )
        spend(self, 0)
        if len(batch):
            self._survive(batch)
        # A wrapper may change what the individuals count as feasible, so they stay the ones that are read.
        self._show()

    def _first_brood(self) -> Batch:
        raise NotImplementedError

    def _next_brood(self, most: float) -> Batch:
        raise NotImplementedError


def _attach(algorithm: BatchAlgorithm, error: Exception) -> None:
    """`minimize` runs a copy of the algorithm, which would be lost with the exception."""
    error.add_note(f"the run's state after generation {algorithm.n_iter - 1} is in this exception's .algorithm")
    error.__dict__ = _Attributes(vars(error), algorithm=algorithm)


class _Attributes(dict[str, Any]):
    """On its way out of a worker an exception is pickled, which the run may not survive."""

    def __reduce__(self) -> Any:
        return dict, ({name: value for name, value in self.items() if name != "algorithm"},)
