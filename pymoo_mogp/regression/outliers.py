"""The description length by which the pick is made: a formula may leave a few rows unexplained, at a price.

Otherwise a term that only fits one stray row would be worth more than it costs. Each such row gets a constant of its
own, as in the mean-shift model of R. D. Cook and S. Weisberg, "Residuals and Influence in Regression", 1982.
"""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import orth

from pymoo_mogp.fitting.loss_kernels import weights_near
from pymoo_mogp.fitting.losses import SQUARES
from pymoo_mogp.fitting.uncertainty import jacobian_of
from pymoo_mogp.regression.evidence import Evidence
from pymoo_mogp.trees.analysis.round_numbers import are_round
from pymoo_mogp.trees.tree import Tree, outputs_of, reals_of

_MOST_OUTLIERS, _ROWS_FOR_EACH = 10, 20
# Beyond these, the slopes of all formulas would take much of a time limit.
_MOST_ROWS = 20_000
# A row that fixes a constant by itself has no residual to lose.
_LEAST_FREEDOM = 1e-6


def lengths_with_outliers(evidence: Evidence, trees: Sequence[Tree]) -> np.ndarray:
    survey, most = evidence.survey(trees), min(_MOST_OUTLIERS, int(evidence.n_rows / _ROWS_FOR_EACH))
    fits = evidence.fit(survey)
    if most and evidence.target.loss.name in SQUARES and len(evidence.counts) <= _MOST_ROWS:
        for count, shares in enumerate(np.array([_shares_left(evidence, tree, most) for tree in trees]).T, 1):
            shifted = survey._replace(
                loss=survey.loss * shares, n_free=survey.n_free + count, n_slots=survey.n_slots + count
            )
            # Beside its constant, an outlier costs the choice of its row.
            fits = np.fmin(fits, evidence.fit(shifted) + count * np.log(evidence.n_rows))
    return fits + evidence.prior(survey) + evidence.hazard(survey)


@np.errstate(all="ignore")
def _shares_left(evidence: Evidence, tree: Tree, most: int) -> np.ndarray:
    """Of the loss without the worst 1 to `most` observations, if the constants were fitted again, to first order."""
    target, shares = evidence.target, np.ones(most)
    moves, curvatures = weights_near(target.loss.code, outputs_of([tree], target.cases)[0], target.y, target.weights)
    residuals = moves * np.sqrt(curvatures)
    if not 0 < (total := residuals @ residuals) < np.inf:
        return shares
    slopes = (jacobian_of(tree, target.cases)[~are_round(reals_of(tree))] * np.sqrt(curvatures)).T
    basis = orth(np.nan_to_num(slopes / np.linalg.norm(slopes, axis=0)), 1e-10) if slopes.size else slopes
    count = 0
    while count < most:
        freedom = 1 - (basis**2).sum(axis=1)
        gains = np.where(freedom > _LEAST_FREEDOM, residuals**2 / freedom / evidence.counts, 0.0)
        if not gains[row := gains.argmax()]:
            break
        shift = ((np.arange(len(basis)) == row) - basis @ basis[row]) / np.sqrt(freedom[row])
        residuals, basis = residuals - shift * (shift @ residuals), np.column_stack([basis, shift])
        count += int(np.ceil(evidence.counts[row]))
        shares[count - 1 :] = residuals @ residuals / total
    return shares
