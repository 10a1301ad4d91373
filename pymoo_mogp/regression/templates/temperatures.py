"""Where a template needs absolute temperatures. A zero other than 0 K passes through sums, and through nothing else."""

from typing import Any

import numpy as np

from pymoo_mogp.fitting.curves.layout import is_constant
from pymoo_mogp.templates.parsing import Call
from pymoo_mogp.templates.template import Template
from pymoo_mogp.trees.rewriting.tokens import arities_of

_TOLERANCE = 1e-6
# So that least squares gives a zero to a named constant, if there is one to take it.
_RELUCTANCE = 1e-3


def balanced_zeros(template: Template, zeros: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`zeros` has the kelvins at which each column starts, and last the target. Those that cannot stay become 0.

    The second result has the zero that each named constant then needs.
    """
    rows = _sums(template)
    known, multiples = rows[:, : len(zeros)], rows[:, len(zeros) :]
    while True:
        solution = np.linalg.lstsq(multiples, -known @ zeros)[0]
        is_faulty = np.abs(known @ zeros + multiples @ solution) > _TOLERANCE
        if not is_faulty.any():
            return zeros, solution[: len(template.names)]
        # The target comes last, since a constant may take its zero once the columns have lost theirs.
        has_to_go = known[is_faulty].any(axis=0) & (zeros != 0)
        has_to_go[-1] &= not has_to_go[:-1].any()
        zeros = np.where(has_to_go, 0.0, zeros)


def _sums(template: Template) -> np.ndarray:
    """A row for each sum that must start at 0, with how often it has each column, the target, and each constant.

    Last come the numbers and unknown functions, which may start anywhere unless they stand alone.
    """
    tokens, arities, n_known = template.parsed.tokens, arities_of(template.primitives), len(template.columns) + 1
    n_open = sum(isinstance(token, Call | float) for token in tokens)
    unit = np.eye(n_known + len(template.names) + n_open)
    spare, rows, stack = iter(_RELUCTANCE * unit[len(unit) - n_open :]), list[np.ndarray](), list[Any]()
    for token in reversed(tokens):
        arguments = [stack.pop() for _ in range(token.arity if isinstance(token, Call) else arities.get(token, 0))]
        if token in ("+", "-"):
            stack.append(arguments[0] + arguments[1] * (1 if token == "+" else -1))
        elif token == "neg":
            stack.append(-arguments[0])
        elif type(token) is int:
            stack.append(unit[n_known + ~token if is_constant(token) else token])
        else:
            rows += arguments
            stack.append(next(spare) if isinstance(token, Call | float) else 0 * unit[0])
    return np.array([*rows, stack[0] - unit[n_known - 1]])
