"""Which factors balance the sizes of a template's units: those that are written in, and those that its numbers are.

A size is the logarithm of a unit's factor. Each factor shifts the sizes by a fixed amount, so the choice is an integer
program.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, milp

from pymoo_mogp.fitting.curves.layout import is_column
from pymoo_mogp.regression.templates.balance import TOLERANCE
from pymoo_mogp.templates.template import Template

_ROUNDED = 3e-4
# Three numbers, as in `t/60/60/24`, still cost less than to convert a column.
_NUMBER_COST, _TARGET_COST = 0.3, 1.01
_MOST_BRANCHES = 2000


class _Part(NamedTuple):
    """Of a template: its columns' size, and by node that of the numbers in its product, or in any of its terms."""

    size: float
    waiting: dict[int, float]
    outer: dict[int, float]


def size_of(number: float, sizes: np.ndarray) -> float:
    """Of a number that converts, as 100 is in percent, and 180 and 360 are in degrees. It may be rounded."""
    own = np.log(np.array([1, np.pi, 2 * np.pi]) / abs(number))
    return float(next((size for size in (*sizes, *-sizes) if np.abs(own - size).min() < _ROUNDED), own[0]))


def is_factor(number: float, sizes: np.ndarray) -> bool:
    """Whether it converts to or from one of the sizes."""
    return bool(np.isclose(abs(size_of(number, sizes)), np.abs(sizes[sizes != 0])).any())


def evident_numbers(template: Template, sizes: np.ndarray, nodes: Sequence[int]) -> list[int]:
    """Those that cancel the % or degrees of their own product, as in `p/100`, or give a term those of the target.

    `sizes` has those of the columns, and last of the target, with 0 for all that have a dimension.
    """
    evident, stack = list[int](), list[_Part]()
    for node, token in reversed([*enumerate(template.parsed.tokens)]):
        parts = [stack.pop() for _ in range(template.arity_of(token))]
        if token in ("*", "/"):
            (size, waiting, _), (other, more, _), sign = *parts, 1 if token == "*" else -1
            size, waiting = size + sign * other, waiting | {at: sign * each for at, each in more.items()}
            for at in [*waiting]:
                if abs(size + waiting[at]) < abs(size) - TOLERANCE:
                    size += waiting.pop(at)
                    evident.append(at)
            stack.append(_Part(size, waiting, waiting))
        elif token in ("+", "-", "neg"):
            outer = {at: each for part in parts for at, each in part.outer.items()}
            stack.append(_Part(max((part.size for part in parts), key=abs), outer if token == "neg" else {}, outer))
        else:
            waiting = {node: size_of(token, sizes)} if node in nodes and is_factor(token, sizes) else {}
            stack.append(_Part(sizes[token] if is_column(token) else 0.0, waiting, waiting))
    return evident + [at for at, size in stack[0].outer.items() if np.isclose(size, sizes[-1])]


def fewest_factors(
    misfit: np.ndarray, shifts: np.ndarray, numbers: Sequence[float], is_evident: np.ndarray
) -> np.ndarray | None:
    """Which columns of `shifts` cancel the misfit, or None. They are those of the columns, target and numbers.

    An evident number converts wherever it can. The repeats of any other share its cost.
    """
    n_columns = shifts.shape[1] - len(numbers)
    _, which, repeats = np.unique(np.abs(numbers), return_inverse=True, return_counts=True)
    own = np.where(is_evident, -shifts.shape[1], _NUMBER_COST / repeats[which])
    found = milp(
        np.concatenate([np.ones(n_columns - 1), [_TARGET_COST], own]),
        integrality=1,
        bounds=(0, 1),
        constraints=LinearConstraint(shifts.round(12), -misfit - TOLERANCE, -misfit + TOLERANCE),
        options={"node_limit": _MOST_BRANCHES, "mip_rel_gap": 0},
    )
    return None if found.x is None else found.x > 0.5
