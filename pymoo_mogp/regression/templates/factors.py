"""Which factors balance the sizes of a template's units: those that are written in, and those that its numbers are.

A size is the logarithm of a unit's factor. Each factor shifts the sizes by a fixed amount, so the choice is an integer
program.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import LinearConstraint, milp

from pymoo_mogp.regression.templates.balance import TOLERANCE

_ROUNDED = 3e-4
# Three numbers, as in `t/60/60/24`, still cost less than to convert a column.
_NUMBER_COST, _TARGET_COST = 0.3, 1.01
_MOST_BRANCHES = 2000


def size_of(number: float, sizes: np.ndarray) -> float:
    """Of a number that converts, as 100 is in percent, and 180 and 360 are in degrees. It may be rounded."""
    own = np.log(np.array([1, np.pi, 2 * np.pi]) / abs(number))
    return float(next((size for size in (*sizes, *-sizes) if np.abs(own - size).min() < _ROUNDED), own[0]))


def is_factor(number: float, sizes: np.ndarray) -> bool:
    """Whether it converts to or from one of the sizes."""
    return bool(np.isclose(abs(size_of(number, sizes)), np.abs(sizes[sizes != 0])).any())


def fewest_factors(
    misfit: np.ndarray, shifts: np.ndarray, numbers: Sequence[float], is_evident: np.ndarray
) -> np.ndarray | None:
    """Which columns of `shifts` cancel the misfit, or None. They are those of the columns, target and numbers.

    An evident number, such as 100 beside a percentage, converts wherever it can. Nothing that shifts nothing is chosen.
    """
    n_columns, matters = shifts.shape[1] - len(numbers), np.abs(shifts).max(axis=0) > TOLERANCE
    _, which, repeats = np.unique(np.abs(numbers), return_inverse=True, return_counts=True)
    own = np.where(is_evident, -shifts.shape[1], _NUMBER_COST / repeats[which])
    found = milp(
        np.concatenate([np.ones(n_columns - 1), [_TARGET_COST], own]),
        integrality=1,
        bounds=(0, matters),
        constraints=LinearConstraint(shifts.round(12), -misfit - TOLERANCE, -misfit + TOLERANCE),
        options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 0},
    )
    return None if found.x is None else found.x > 0.5
