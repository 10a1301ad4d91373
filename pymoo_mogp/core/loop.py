"""pymoo's generation loop on batches. `pop`, `off` and `opt` become individuals only when somebody reads them."""

import difflib
import inspect
import warnings
from typing import Any, Self

import numpy as np
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.result import Result

from pymoo_mogp._checks import suggestion
from pymoo_mogp.core.batch import Batch, keeps_methods
from pymoo_mogp.core.evaluation import evaluate

OPTIONS = (
    *("termination", "seed", "verbose", "callback", "save_history", "output", "display"),
    *("evaluator", "archive", "return_least_infeasible"),
)
_HOOKS = ("infill", "advance", "_initialize_infill", "_initialize_advance", "_infill", "_advance")


class _LazyPopulation:
    """An attribute that holds a batch until it is read. From then on it holds individuals, which may be changed."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = f"_{name}"

    def __get__(self, algorithm: Any, owner: type | None = None) -> Any:
        if algorithm is None:
            return self
        held = getattr(algorithm, self._name)
        if isinstance(held, Batch):
            held = held.population()
            setattr(algorithm, self._name, held)
        return held

    def __set__(self, algorithm: Any, value: Any) -> None:
        setattr(algorithm, self._name, value)


class BatchAlgorithm(Algorithm):
    """A subclass supplies `_first_brood`, `_next_brood`, `_survivors` and `_best`."""

    pop, off = _LazyPopulation(), _LazyPopulation()
    _pop: Batch | Population | None
    _opt: Any
    is_initialized: bool
    sets_aside_non_finite = True
    # Further outputs to ask the problem for.
    extras: tuple[str, ...] = ()
    # What the constructor was given, from which a checkpoint builds the algorithm again.
    arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        algorithm = super().__new__(cls)
        algorithm.arguments = args, kwargs
        return algorithm

    def __init__(self, **options: Any) -> None:
        for name in options:
            if name not in OPTIONS:
                hint = suggestion(name, [*OPTIONS, *self._argument_names()])
                raise TypeError(f"{type(self).__name__} has no argument {name!r}; {hint}")
        super().__init__(**options)
        self._unevaluated: Batch | None = None

    def setup(self, problem: Problem, verbose: bool = False, progress: bool = False, **kwargs: Any) -> Any:
        # pymoo keeps any keyword as an attribute. Only one that looks like a slip is refused.
        for name in kwargs:
            nearest = difflib.get_close_matches(name, (*OPTIONS, "progress", *self._argument_names()), n=1, cutoff=0.75)
            if nearest and name != nearest[0]:
                raise TypeError(f"unknown argument {name!r}; did you mean {nearest[0]!r}?")
        kwargs = {name: value for name, value in kwargs.items() if value is not None or name not in OPTIONS}
        verbose = verbose or self.verbose
        if verbose and self.output is None:  # type: ignore[has-type]
            from pymoo.util.display.multi import MultiObjectiveOutput
            from pymoo.util.display.single import SingleObjectiveOutput

            self.output = MultiObjectiveOutput() if problem.n_obj > 1 else SingleObjectiveOutput()
        return super().setup(problem, verbose=verbose, progress=progress, **kwargs)

    @property
    def opt(self) -> Population | None:
        if self._opt_is_stale:
            best = self._best()
            self.opt = best.population()
            if np.isinf(best.handicaps()).all():
                # pymoo's terminations and displays fail on NaN, but they pass over the infeasible.
                self._opt[0].CV = np.array([np.finfo(np.float32).max], float)
        return self._opt

    @opt.setter
    def opt(self, value: Population | None) -> None:
        self._opt, self._opt_is_stale = value, False

    @property
    def parents(self) -> Batch:
        """The population as a batch."""
        return self._pop if isinstance(self._pop, Batch) else Batch.of(self._pop)

    def front(self) -> np.ndarray:
        """The `F` of the non-dominated feasible points so far. It is much cheaper than reading `opt`."""
        best = self._best()
        return best["F"][best.handicaps() == 0]

    def next(self) -> None:
        try:
            if self.problem is None or not keeps_methods(self, BatchAlgorithm, *_HOOKS):
                super().next()
            else:
                self._next_on_batches()
        except Exception as error:
            if self.is_initialized or self._unevaluated is not None:
                _attach(self, error)
            raise

    def result(self) -> Result:
        result = super().result()
        handicaps = self._best().handicaps() if self.is_initialized else np.zeros(1)
        if np.isinf(handicaps).all():
            warnings.warn("no individual has finite objectives and constraints, so there is no result", stacklevel=2)
            result.opt = result.X = result.F = result.CV = result.G = result.H = None
        elif result.opt is None and self.is_initialized:
            warnings.warn("no feasible point was found; return_least_infeasible=True gives the nearest", stacklevel=2)
        return result

    def _argument_names(self) -> list[str]:
        return [name for name in inspect.signature(type(self).__init__).parameters if name not in ("self", "options")]

    def _next_on_batches(self) -> None:
        if self._unevaluated is None:
            if not self.is_initialized:
                self._initialize()
            # Kept, so that after an exception in the problem the run goes on with the same children.
            self._unevaluated = self._next_brood() if self.is_initialized else self._first_brood()
            self._unevaluated["n_gen"] = np.full(len(self._unevaluated), self.n_iter)
        children = self._evaluated(self._unevaluated)
        self._unevaluated, self.off = None, children
        if self.archive is not None and len(children):  # type: ignore[has-type]
            self.archive = self.archive.add(children.population())  # type: ignore[has-type]
        self._admit(children)
        self.is_initialized = True
        self._post_advance()
        if self.termination.has_terminated():
            self.finalize()

    def _evaluated(self, children: Batch) -> Batch:
        return evaluate(children, self.problem, self, self.extras)

    def _admit(self, children: Batch) -> None:
        if len(children):
            self.pop = self._survivors(self.parents.join(children) if self.is_initialized else children)

    # pymoo's own steps, which ask-and-tell and subclasses use.

    def _initialize_infill(self) -> Population:
        self._ask_for_extras()
        return self._first_brood().population()

    def _infill(self) -> Population | None:
        self._ask_for_extras()
        children = self._next_brood()
        return children.population() if len(children) else None

    def _initialize_advance(self, infills: Any = None, **kwargs: Any) -> None:
        self._admit(_evaluated_batch(infills, self.extras))

    def _advance(self, infills: Any = None, **kwargs: Any) -> None:
        if infills is not None:
            self._admit(_evaluated_batch(infills, self.extras))

    def _ask_for_extras(self) -> None:
        # A new list, since all of pymoo's evaluators share their default one.
        self.evaluator.evaluate_values_of = list(dict.fromkeys([*self.evaluator.evaluate_values_of, *self.extras]))

    def _set_optimum(self) -> None:
        self._opt_is_stale = True

    def _first_brood(self) -> Batch:
        raise NotImplementedError

    def _next_brood(self) -> Batch:
        raise NotImplementedError

    def _survivors(self, candidates: Batch) -> Batch:
        raise NotImplementedError

    def _best(self) -> Batch:
        raise NotImplementedError


def _attach(algorithm: BatchAlgorithm, error: Exception) -> None:
    """`minimize` runs a copy of the algorithm, which would be lost with the exception."""
    error.add_note(f"the run's state after generation {algorithm.n_iter - 1} is in this exception's .algorithm")

    def reduce_without_the_run(protocol: Any) -> Any:
        # On its way out of a worker the exception is pickled, which the run may not survive.
        reduced = type(error).__reduce_ex__(error, protocol)
        return *reduced[:2], {name: value for name, value in vars(error).items() if name not in attached}

    attached = {"algorithm": algorithm, "__reduce_ex__": reduce_without_the_run}
    vars(error).update(attached)


def _evaluated_batch(infills: Any, extras: tuple[str, ...]) -> Batch:
    batch = Batch.of(infills if isinstance(infills, Population | list) else [infills])
    if len(batch) and "F" not in batch:
        raise ValueError("tell() needs evaluated individuals, but some have no F")
    if len(batch) and (missing := [name for name in extras if name not in batch]):
        warnings.warn(
            f"the individuals come without {' and '.join(missing)}, which weakens this algorithm's search; "
            "evaluate them with algorithm.evaluator.eval(problem, individuals)",
            stacklevel=2,
        )
    return batch
