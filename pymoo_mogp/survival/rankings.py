"""Rankings within a front. They decide who leaves the front that overflows, and they break ties in tournaments."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from pymoo_mogp._checks import one_of
from pymoo_mogp.core.batch import Batch
from pymoo_mogp.core.survival import Scoring

# A user's ranking: a score for each member of one front, the larger the better, from their `F` and `X`.
Ranking = Callable[[np.ndarray, np.ndarray], Any]

TREE_RANKINGS = ("sd", "cd", "sd+cd")


def checked_ranking(ranking: Any, names: tuple[str, ...]) -> str | Ranking:
    return ranking if callable(ranking) and not isinstance(ranking, type) else one_of("ranking", ranking, names)


def scoring_for(ranking: str | Ranking) -> Scoring | None:
    if callable(ranking):
        return partial(_by_user, ranking)
    return {"cd": None, "sd": _by_distance, "sd+cd": _by_distance_and_crowding}[ranking]


def _by_distance(batch: Batch, values: np.ndarray, ranks: np.ndarray, crowding: np.ndarray) -> np.ndarray:
    return batch["h3"]


def _by_distance_and_crowding(batch: Batch, values: np.ndarray, ranks: np.ndarray, crowding: np.ndarray) -> np.ndarray:
    """Their product, so a tree must stand apart in both. The best in each objective comes before all others."""
    finite = crowding < np.inf
    scores = (batch["h3"] + 1e-9) * np.where(finite, crowding, 2 * crowding[finite].max(initial=1.0))
    first = np.flatnonzero(ranks == 0)
    scores[first[values[first].argmin(axis=0)]] = np.inf
    return scores


def _by_user(ranking: Ranking, batch: Batch, values: np.ndarray, ranks: np.ndarray, crowding: np.ndarray) -> np.ndarray:
    scores = np.empty(len(ranks))
    for rank in range(ranks.max() + 1):
        members = np.flatnonzero(ranks == rank)
        answer = np.asarray(ranking(values[members], batch["X"][members]), float)
        if answer.shape != members.shape:
            raise ValueError(f"a ranking must return {len(members)} scores, one a row, not the shape {answer.shape}")
        scores[members] = np.where(np.isnan(answer), -np.inf, answer)
    return scores
