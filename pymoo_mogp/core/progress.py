"""How far a run has come. pymoo's `termination.perc` does not say that under every termination."""

import math
import time
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pymoo.core.termination import TerminateIfAll
from pymoo.termination.default import DefaultTermination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

from pymoo_mogp._checks import whole_number
from pymoo_mogp.core.running import Running, RunningAlgorithm

ASSUMED_GENERATIONS = 1000


@dataclass(frozen=True)
class Progress:
    share: float  # of the run that is done, from 0 to 1
    generations: float  # in the whole run; infinite if only the clock limits it


class Horizon:
    """Reads a run's length from `generations`, or else from the termination's generations, evaluations or time."""

    def __init__(self, generations: int | None = None) -> None:
        self.generations = None if generations is None else whole_number("horizon", generations, 1)
        self._announced = False

    def progress(self, algorithm: Running, generation: int) -> Progress:
        settings = {} if algorithm is None else vars(algorithm)
        if generations := self.generations or settings.get("horizon"):
            return _share_of(generation, generations)
        termination = settings.get("termination")
        progress = None if algorithm is None else _progress(termination, algorithm, generation)
        if progress is None:
            progress = _share_of(generation, ASSUMED_GENERATIONS)
            self._announce("the termination sets no limit of generations, evaluations or time", progress)
        elif isinstance(termination, DefaultTermination):
            self._announce("the default termination may stop at any time", progress)
        return progress

    def _announce(self, reason: str, progress: Progress) -> None:
        if not self._announced:
            self._announced = True
            warnings.warn(
                f"{reason}, so the schedule assumes a horizon of {progress.generations:,.0f} generations; "
                'pass horizon=... or a termination such as ("n_gen", 500)',
                stacklevel=2,
            )


def share_done(algorithm: RunningAlgorithm) -> float:
    """The share of the run that is done, from 0 to 1.

    Parameters
    ----------
    algorithm : Algorithm
        Its `horizon` counts, or else the nearest of its limits on generations, evaluations and time. With none of
        them, the run is taken to last 1,000 generations.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, Spiral
    >>> _ = minimize(Spiral(), MOGP(), ("n_gen", 2), callback=lambda algorithm: print(share_done(algorithm)))
    0.5
    1.0
    """
    return progress_of(algorithm).share


def progress_of(algorithm: RunningAlgorithm) -> Progress:
    generation, horizon = algorithm.n_iter or 0, vars(algorithm).get("horizon")
    progress = None if horizon else _progress(algorithm.termination, algorithm, generation)
    return progress or _share_of(generation, horizon or ASSUMED_GENERATIONS)


def evaluation_limit(termination: Any, per_generation: float = math.inf) -> float:
    """The number of evaluations at which the termination is sure to end the run."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return math.ceil(termination.n_max_evals) if _is_limit(termination.n_max_evals) else math.inf
    if isinstance(termination, MaximumGenerationTermination):
        return termination.n_max_gen * per_generation if _is_limit(termination.n_max_gen) else math.inf
    if not (parts := criteria_of(termination)):
        return math.inf
    limits = (evaluation_limit(part, per_generation) for part in parts)
    return (max if isinstance(termination, TerminateIfAll) else min)(limits)


def budget_of(algorithm: Running) -> float:
    """About the most evaluations that the run will make, whether it is limited by those or by generations."""
    if algorithm is None:
        return math.inf
    return evaluation_limit(algorithm.termination, getattr(algorithm, "n_offsprings", None) or math.inf)


def criteria_of(termination: Any) -> Sequence[Any]:
    """The terminations that this one is made of."""
    # pymoo has no common class for these, and users' own follow its names.
    held = getattr(termination, "__dict__", {})
    return held.get("criteria") or held.get("terminations") or ()


def _share_of(generation: int, generations: float) -> Progress:
    return Progress(min(1.0, generation / generations), generations)


def _progress(termination: Any, algorithm: RunningAlgorithm, generation: int) -> Progress | None:
    if isinstance(termination, MaximumGenerationTermination) and _is_limit(termination.n_max_gen):
        return _share_of(generation, termination.n_max_gen)
    if isinstance(termination, MaximumFunctionCallTermination) and _is_limit(termination.n_max_evals):
        brood = getattr(algorithm, "n_offsprings", None) or getattr(algorithm, "pop_size", None) or 1
        limit = termination.n_max_evals
        return Progress(min(1.0, algorithm.evaluator.n_eval / limit), math.ceil(limit / brood))
    if isinstance(termination, TimeBasedTermination) and _is_limit(termination.max_time):
        return Progress(min(1.0, (time.time() - algorithm.start_time) / termination.max_time), math.inf)
    parts = criteria_of(termination)
    known = [progress for part in parts if (progress := _progress(part, algorithm, generation)) is not None]
    if not known:
        return None
    shares, lengths = [progress.share for progress in known], [progress.generations for progress in known]
    if isinstance(termination, TerminateIfAll):
        return Progress(min(shares), max(lengths))
    # Where the clock is the nearer limit, the number of generations is not known.
    return max(known, key=lambda progress: progress.share)


def _is_limit(value: float | None) -> bool:
    return value is not None and 0 < value < math.inf
