"""What constants are fitted to."""

from typing import NamedTuple

import numpy as np

from pymoo_mogp.trees.evaluation.cases import Cases


class SmoothTarget(NamedTuple):
    """What constants can be fitted to by least squares."""

    cases: Cases
    y: np.ndarray
    weights: np.ndarray
    loss: int
    scaled: bool  # whether outputs pass through the best line first
    exact: bool  # whether this is the goodness itself, and not just a guide to it


def sample_of(target: SmoothTarget, max_rows: int, random_state: np.random.Generator) -> SmoothTarget:
    """At most `max_rows` of the target, in float64."""
    cases = target.cases
    if cases.n_rows <= max_rows:
        return target if cases.dtype == np.float64 else target._replace(cases=Cases(cases.X, len(cases.columns)))
    rows = random_state.choice(cases.n_rows, max_rows, replace=False)
    sample = Cases(cases.X[rows], len(cases.columns))
    return target._replace(cases=sample, y=target.y[rows], weights=target.weights[rows])
