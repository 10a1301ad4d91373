"""Keeps the individuals that master cases which others fail."""

import numpy as np
from pymoo.core.problem import Problem
from pymoo.core.survival import Survival

from pymoo_mogp._checks import flag, probability
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.running import Running
from pymoo_mogp.core.survival import WrappingSurvival, survivors_of
from pymoo_mogp.operators.selection.lexicase import lexicase_winners


class LexicaseSurvival(WrappingSurvival):
    """Another survival fills a share of the places, and lexicase selection the rest, with each candidate at most once.

    Sorting on mean fitness and size drops a program that masters rare cases, or that must grow before it gets better.
    Here it stays. Where the problem gives no results by case, the other survival fills all places.

    Parameters
    ----------
    survival : Survival
    share : float
        Of the places that `survival` fills, which are at least two.
    epsilon : bool
        As in `Lexicase`.

    References
    ----------
    W. La Cava and J. Moore, "A general feature engineering wrapper for machine learning using epsilon-lexicase
    survival", European Conference on Genetic Programming, 2017.

    Examples
    --------
    >>> from pymoo.optimize import minimize
    >>> from pymoo_mogp import MOGP, SemanticSurvival, Spiral
    >>> minimize(Spiral(), MOGP(survival=LexicaseSurvival(SemanticSurvival())), ("n_gen", 5), seed=1).F.shape[1]
    2
    """

    reads = ("hits", "errors")

    def __init__(self, survival: Survival, share: float = 0.2, *, epsilon: bool = False) -> None:
        super().__init__(survival)
        self.share, self.epsilon = probability("share", share), flag("epsilon", epsilon)

    def choose(
        self, problem: Problem, candidates: Batch, n_survive: int, algorithm: Running, random_state: np.random.Generator
    ) -> Batch:
        is_fit, by_case = candidates.handicaps() == 0, "hits" if "hits" in candidates else "errors"
        if by_case not in candidates or np.count_nonzero(is_fit) <= n_survive:
            return survivors_of(self.survival, problem, candidates, n_survive, algorithm, random_state)
        candidates.identify()
        n_first = min(n_survive, max(2, round(self.share * n_survive)))
        first = survivors_of(self.survival, problem, candidates, n_first, algorithm, random_state)
        taken = set(first.identities())
        is_left = is_fit & [key not in taken for key in candidates.identities()]
        count = min(n_survive - len(first), int(np.count_nonzero(is_left)))
        if not count:
            return first
        rows = lexicase_winners(
            candidates[by_case], by_case == "hits", is_left, count, random_state, self.epsilon, True
        )
        rest = candidates.take(rows)
        rest["rank"], rest["crowding"] = np.full(count, np.max(first.get("rank", 0)) + 1), -rest["F"][:, 0]
        return first.join(rest)
