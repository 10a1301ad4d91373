"""How far children have got ahead of their parents' generation."""

import numpy as np

from pymoo_mogp._kernel import kernel
from pymoo_mogp.core.batch import Batch


def leads_of(children: Batch, survived: np.ndarray, parents: Batch) -> np.ndarray:
    """From 0 to 1. It is the additive epsilon indicator, in standard deviations of the parents' objectives.

    While no parent is feasible, it is the share of the least violation that the child has removed.
    """
    theirs, own = parents.handicaps(), children.handicaps()
    if (least := theirs.min()) > 0:
        return np.maximum(1 - own / least, 0.0) if least < np.inf else (own < np.inf).astype(float)
    front, F = np.array(parents["F"][theirs == 0], float, order="C"), np.array(children["F"], float, order="C")
    return _leads(F, survived & (own == 0), front)


@kernel
def _leads(F: np.ndarray, counts: np.ndarray, others: np.ndarray) -> np.ndarray:
    n_others, n_obj = others.shape
    scales, leads = np.empty(n_obj), np.zeros(len(F))
    for objective in range(n_obj):
        mean = variance = 0.0
        for other in range(n_others):
            mean += others[other, objective] / n_others
        for other in range(n_others):
            variance += (others[other, objective] - mean) ** 2 / n_others
        scales[objective] = 1 / max(np.sqrt(variance), 1e-300)
    for child in range(len(F)):
        lead = 1.0 if counts[child] else 0.0
        for other in range(n_others if counts[child] else 0):
            ahead = 0.0
            for objective in range(n_obj):
                gap = (others[other, objective] - F[child, objective]) * scales[objective]
                ahead = gap if gap > ahead else ahead
            lead = min(lead, ahead)
        leads[child] = lead
    return leads
